"""`train chart`: the examples, the losses and the loops."""
