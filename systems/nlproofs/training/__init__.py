"""The method's kinds of model: their examples, losses and recipes. `systems.training` has the loop."""
