"""The one input layer: every file that a user brings is decoded, split and checked here."""
