"""Noticing that a system is no longer the one that a run was started with. docs/running.md has the rules."""
