"""Find rows by the names that boards print."""

import re
from collections.abc import Callable, Iterable, Sequence

from ..harness.benchmarks import split_name
from ..harness.errors import InputError, excerpt
from .repeats import merge_repeats
from .rows import STANDARD, Row, by_board

_MARKS = re.compile(r"(\s*(†|\[floor\]|\[extracted\]|\[\d+ failed\]))+$")


def rows_named(name: str, rows: Iterable[Row]) -> list[Row]:
    """Find the rows, of any board and judge, that a name means. Seeds and repeats come merged.

    A name is a label as a board prints it, a submission's name, or a system's. Case and punctuation do not count,
    so `nlproofs-t5-small` is `nlproofs (t5-small)`.
    """
    rows = list(rows)
    wanted = _folded(name)
    found = [row for row in merge_repeats(rows) if has_name(row, name)]
    # One run of a mean goes by its own name.
    runs = [row for row in rows if _folded(row.name) == wanted and wanted != _folded(row.system)]
    return runs or found


def has_name(row: Row, name: str) -> bool:
    names = [row.label, row.system, row.name, f"{row.label} [{row.name}]"]
    names += [submission.record.card.name for submission in row.submissions]
    return _folded(name) in map(_folded, names)


def find_row(
    name: str, rows: Iterable[Row], *, benchmark: str | None = None, split: str | None = None, judge: str | None = None
) -> Row | None:
    """Find the one row with predictions that a name means, or None if no row has the name.

    Of several, it takes that of the test split, of `judge` (or else the official one), and the one that boards show.
    """
    named = rows_named(name, rows)
    if not named:
        return None
    on_board = [row for row in named if is_on_board(row, benchmark, split)]
    if not on_board:
        raise InputError(f"{excerpt(name)} is not on that board, but on: {_boards_of(named)}.")
    found = [row for row in on_board if row.submissions]
    if not found:
        raise InputError(
            f"{excerpt(name)} is copied from a paper, so it has no predictions. Choose a run or rescored row."
        )

    found = _prefer(found, lambda row: row.split == "test")
    if len(by_board(found)) > 1:
        raise InputError(f"{excerpt(name)} is on several boards: {_boards_of(found)}. Add --benchmark and --split.")
    found = _prefer(found, lambda row: _folded(row.label) == _folded(name))
    found = _prefer(found, lambda row: row.judge == judge if judge else not row.is_estimate)
    found = _prefer(found, lambda row: not row.is_variant)
    found = _prefer(found, lambda row: row.track == STANDARD)
    if len(found) > 1:
        choices = ", ".join(f"'{row.label} [{row.name}]'" for row in found)
        raise InputError(f"{excerpt(name)} could be any of {choices}. Give one of these.")
    return found[0]


def is_on_board(row: Row, benchmark: str | None, split: str | None) -> bool:
    """Test a row against `--benchmark` and `--split`, either of which may be left out."""
    if split and row.split != split_name(split):
        return False
    return not benchmark or benchmark_name(row) == re.split(r"[/\\]", str(benchmark))[-1]


def benchmark_name(row: Row) -> str:
    """Give a row's benchmark without the checksum that tells users' files apart."""
    return row.record.benchmark if row.record else row.benchmark


def split_names(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """Split `NAME,NAME` at those commas that are not inside a known name, such as `GPT-4, ReAct`."""
    parts = [part for part in text.split(",") if part.strip()]
    names = []
    while parts:
        lengths = range(len(parts), 0, -1)
        length = next((n for n in lengths if _is_one_name(parts[:n], is_known)), 1)
        names.append(",".join(parts[:length]).strip())
        parts = parts[length:]
    return names


def _is_one_name(parts: Sequence[str], is_known: Callable[[str], bool]) -> bool:
    """Labels have a space after each comma, which keeps `chart,offline` from being read as `chart-offline`."""
    return all(part.startswith(" ") for part in parts[1:]) and is_known(",".join(parts))


def _folded(name: str) -> str:
    unmarked = _MARKS.sub("", name.strip())
    return " ".join(re.findall(r"[\w+.]+", unmarked.casefold())) or unmarked


def _prefer(rows: list[Row], is_preferred: Callable[[Row], bool]) -> list[Row]:
    return [row for row in rows if is_preferred(row)] or rows


def _boards_of(rows: Iterable[Row]) -> str:
    return ", ".join(f"{benchmark} {split}" for benchmark, split in by_board(rows))
