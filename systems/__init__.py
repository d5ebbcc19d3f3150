"""The built-in proof generators."""
