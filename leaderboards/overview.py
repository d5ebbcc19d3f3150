"""The best rows of every test board, for one screen."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from .boards import benchmark_caveats
from .ranking import shared_headline
from .rows import OWN_RETRIEVAL, STANDARD, Row
from .table import BELOW_FLOOR, ESTIMATE, MAIN_FIGURE, Column, Line, Section, Table

_MOST_OWN_ROWS = 2
_HINTS = (
    "One board:         proofarena leaderboard --benchmark entailmentbank-task2",
    "With your own run: proofarena leaderboard --with RUN",
    "More: --split dev, --all, --by METRIC, --table NAME, --site DIR, --help",
)


def build_overview(boards: Iterable[Table]) -> Table:
    """Take from each test board its leaders, its best run, its floor, and from any board the user's best rows."""
    sections = []
    for board in boards:
        metric = shared_headline(board.rows)
        lines = _highlights(board)
        if metric and lines:
            shown = [_reduced(line, metric) for line in lines]
            sections.append(Section(f"{board.title}: {Column(metric).label}", shown))

    table = Table("overview", "The best rows of each test board", [Column(MAIN_FIGURE)], sections, is_brief=True)
    notes = benchmark_caveats(table.rows)
    if any(row.is_estimate for row in table.rows):
        notes.insert(0, f"{ESTIMATE} An estimate, not by the official judge, and not comparable with BLEURT's.")
    if any(row.above_floor is False for row in table.rows):
        notes.append(f"{BELOW_FLOOR} Not significantly above the floor, the best system without training or logic.")
    return replace(table, notes=notes, hints=_HINTS)


def _highlights(board: Table) -> list[Line]:
    if board.rows[0].split != "test" and not any(row.is_own for row in board.rows):
        return []
    chosen = set()
    for section in board.sections:
        rows = _rows_of(section.lines)
        own = [row.name for row in rows if row.is_own]
        chosen.update(own[:_MOST_OWN_ROWS])
        leader = rows[0]
        if leader.track == STANDARD:
            leaders = rows[:1] if leader.is_estimate else rows[:2]
            runs = [row for row in rows if row.provenance == "run"]
            floors = [row for row in rows if row.is_floor]
            chosen |= {row.name for row in (*leaders, *runs[:1], *floors)}
        elif leader.track == OWN_RETRIEVAL and not leader.is_estimate:
            chosen.add(leader.name)
    return [line for line in board.lines if line.row and line.row.name in chosen]


def _rows_of(lines: Sequence[Line]) -> list[Row]:
    return [line.row for line in lines if line.row]


def _reduced(line: Line, metric: str) -> Line:
    """Keep a line's main figure. It loses its rank and its section, so its kind names its track and judge."""
    assert line.row
    kinds = [line.kind]
    if line.row.track != STANDARD:
        kinds.append(line.row.track)
    if line.row.judge:
        kinds.append(line.row.judge if line.row.is_estimate else "BLEURT")
    return replace(line, kind=", ".join(kinds), cells={MAIN_FIGURE: line.cells[metric]}, rank="", runs="")
