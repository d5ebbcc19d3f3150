"""The kinds of model that the reimplementations are made of."""
