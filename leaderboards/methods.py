"""Lay out the table of methods: each run with its reported row under it, and the floor at the foot."""

from collections.abc import Sequence
from dataclasses import replace

from ..metrics.names import SECONDS
from .paper_layouts import METHODS, PAPER_TABLES
from .ranking import ranked_sections
from .rows import Row
from .table import Column, Line, Section


def method_sections(rows: Sequence[Row], columns: Sequence[Column], board: str) -> list[Section]:
    """Make one board's sections. Reported rows had other models, so they take no place and show no time."""
    reported = [row for row in rows if row.provenance == "reported"]
    # One column of intervals would serve only one kind of benchmark. The boards have them.
    runs = [replace(row, intervals={}) for row in rows if row.provenance != "reported"]
    untimed = [column for column in columns if column.key != SECONDS]
    beside: list[Line] = []
    for row in reported:
        for section in ranked_sections([row], untimed):
            beside += section.lines

    first, *others = ranked_sections(runs, columns, board=board) or [Section("", [], board)]
    lines = sorted([*first.lines, *beside], key=_position)
    return [replace(first, lines=list(map(_with_floor_mark, lines))), *others]


def _position(line: Line) -> tuple[bool, int]:
    assert line.row
    systems = [*(slot.system for slot in PAPER_TABLES[METHODS].slots), line.row.system.casefold()]
    return line.row.is_floor, systems.index(line.row.system.casefold())


def _with_floor_mark(line: Line) -> Line:
    return replace(line, marks=["[floor]", *line.marks]) if line.row and line.row.is_floor else line
