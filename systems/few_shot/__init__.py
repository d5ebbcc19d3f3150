"""Prompting a language model with a few worked examples."""
