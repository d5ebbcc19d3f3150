"""Delimited text, as spreadsheets and scripts write it."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..limits import MAX_LINE_BYTES
from .text import Line

DELIMITERS = "\t,;"
_TITLE_LINES = 10


class Row(NamedTuple):
    line: int
    cells: list[str]


class Header(NamedTuple):
    position: int
    delimiter: str
    names: list[str]


def is_blank(text: str) -> bool:
    """Spreadsheets save an empty row as its delimiters alone."""
    return not text.strip().strip(DELIMITERS + ' "')


def column_name(cell: str) -> str:
    """Spell a header's cell in lower case, with underscores between its words."""
    unquoted = cell.strip().strip('"').strip()
    return re.sub(r"[\s-]+", "_", unquoted.lower())


def repeated_name(names: Sequence[str]) -> str | None:
    """Find a name that two columns share."""
    return next((name for name, count in Counter(names).items() if name and count > 1), None)


def find_header(lines: Sequence[Line], is_header: Callable[[list[str]], bool]) -> Header | None:
    """Find the header among the first lines. What stands above it is a title."""
    for position, line in enumerate(lines[:_TITLE_LINES]):
        delimiter = max(DELIMITERS, key=line.text.count)
        names = [column_name(cell) for cell in line.text.split(delimiter)]
        if is_header(names):
            while not names[-1]:
                names.pop()
            if repeated := repeated_name(names):
                raise InputError(f"The header on line {line.number} has two columns named '{repeated}'. Remove one.")
            return Header(position, delimiter, names)
    return None


def split_rows(path: Path, lines: Sequence[Line], delimiter: str) -> list[Row]:
    """Split lines into rows of cells. A quoted cell may hold delimiters, doubled quotes and line breaks."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    has_padded_quotes = any(re.match(rf'[^{delimiter}]*{delimiter} +"', line.text) for line in lines[:_TITLE_LINES])
    texts = (line.text.rstrip(" ") + "\n" for line in lines)
    reader = csv.reader(texts, delimiter=delimiter, strict=True, skipinitialspace=has_padded_quotes)
    rows: list[Row] = []
    start = 0
    try:
        for cells in reader:
            rows.append(Row(lines[start].number, cells))
            start = reader.line_num
    except csv.Error as error:
        cause = "a quote is never closed, so the file may be cut short" if "end of data" in str(error) else str(error)
        raise InputError(
            f"The row cannot be read: {cause}. Fix its quotes, or save the file again.",
            path=path,
            line=lines[start].number,
        ) from None
    return rows


def without_padding(cells: list[str], keep: int = 0) -> list[str]:
    """Drop the empty cells at the end of a row, but keep the first `keep`."""
    end = len(cells)
    while end > keep and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def read_column(path: Path, lines: Sequence[Line]) -> list[Line]:
    """Read the lines of a one-column file, without the quotes and padding that a spreadsheet adds."""
    if any(line.text.startswith('"') for line in lines):
        for delimiter in DELIMITERS:
            try:
                rows = split_rows(path, lines, delimiter)
            except InputError:
                continue  # Perhaps another delimiter; failing all, the quotes are the text's own.
            lines = [Line(row.line, delimiter.join(without_padding(row.cells)), True) for row in rows]
            break
    return [line._replace(text=_without_trailing_delimiters(line.text)) for line in lines]


def _without_trailing_delimiters(text: str) -> str:
    return "" if is_blank(text) else text.rstrip(",\t ").strip()


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    looks_like_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if looks_like_formula else text
