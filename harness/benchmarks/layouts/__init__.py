"""The layouts of benchmark files. Each is a module with a `Layout` in it, and a line in `user_file.LAYOUTS`."""
