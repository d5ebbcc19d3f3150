"""What the options that commands share need from below. Importing it loads nothing heavy."""

from collections.abc import Sequence
from pathlib import Path


def parse_option_pairs(pairs: Sequence[str]) -> dict[str, str]:
    """Read the `KEY=VALUE` pairs of `--option`."""
    from ..harness.options import parse_options

    return parse_options(pairs)


def save_text(path: Path, text: str) -> None:
    """Write a command's output to a file, whole or not at all."""
    from ..harness.storage import write_text

    write_text(path, text)
