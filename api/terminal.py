"""What every command needs to talk to a terminal. It loads nothing heavy, so `--help` stays quick."""

from ..harness.errors import InputError, log
from ..harness.outline import printable
from ..harness.secrets import hide_secrets
from ..harness.terminal import Column, draw_table

__all__ = ["Column", "InputError", "draw_table", "hide_secrets", "log", "printable"]
