"""Draw tables for a terminal."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .outline import printable

_UNLIMITED_WIDTH = 100_000


@dataclass(frozen=True)
class Column:
    header: str = ""
    """May hold line breaks."""
    is_number: bool = False
    """Numbers are set flush right and never wrapped."""


def draw_table(
    columns: Sequence[Column], rows: Iterable[Sequence[str]], *, width: int | None = None, gap: int = 2, indent: int = 0
) -> str:
    """Lay out a table as plain text, wrapping its text columns to `width` if one is given.

    Cells are never read as markup, and the result is the same on a terminal and in a pipe.
    """
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    has_headers = any(column.header for column in columns)
    table = Table(box=None, show_header=has_headers, pad_edge=False, padding=(0, gap, 0, 0))
    for column in columns:
        table.add_column(
            Text(printable(column.header)),
            justify="right" if column.is_number else "left",
            no_wrap=column.is_number,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))

    drawn = io.StringIO()
    console = Console(
        file=drawn,
        width=(width or _UNLIMITED_WIDTH) - indent,
        height=1,  # rich asks the terminal for its size unless it is given both.
        color_system=None,
        force_jupyter=False,
        legacy_windows=False,
    )
    console.print(table)
    return "\n".join((" " * indent + line).rstrip() for line in drawn.getvalue().splitlines())
