"""A board's floor: its best system that needs neither training nor logic."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..metrics.names import JUDGED_METRICS, METRICS
from ..metrics.statistics import clusters, paired_p_value
from .ranking import best_first, shared_headline
from .rows import OWN_RETRIEVAL, STANDARD, Row, by_board
from .table import BELOW_FLOOR, Cell, Column, Line

FLOOR_SYSTEMS = ("no-proof", "look-up", "all-facts", "bm25")

_ALPHA = 0.05
_WITHOUT_JUDGE = "steps_all_correct"


def mark_floors(rows: Iterable[Row]) -> list[Row]:
    """Mark each board's floor, and test the rows that were run here, or are the user's, against it."""
    marked = []
    for board_rows in by_board(rows).values():
        floors = {track: _floor(board_rows, track) for track in (STANDARD, OWN_RETRIEVAL)}
        for row in board_rows:
            floor = floors.get(row.track)
            if row is floor:
                marked.append(replace(row, is_floor=True))
            elif floor and _is_tested(row, floor):
                marked.append(replace(row, above_floor=_is_above(row, floor)))
            else:
                marked.append(row)
    return marked


def with_floor_mark(line: Line) -> Line:
    """Add to a line the mark of the floor, or that of a row that does not clear it."""
    assert line.row
    if line.row.is_floor:
        return replace(line, marks=["[floor]", *line.marks])
    if line.row.above_floor is False:
        return replace(line, marks=[BELOW_FLOOR, *line.marks])
    return line


def floor_notes(board_rows: Sequence[Row], shown: Sequence[Row]) -> list[str]:
    """Name the floor, and explain the marks that the shown rows have."""
    floors = [row for row in board_rows if row.is_floor]
    floor = next((row for row in floors if row.track == STANDARD), None)
    if floor is None or not any(row.submissions for row in shown):
        return []
    metric = _metric_of(floor)
    figure = Cell(floor.figures[metric], is_estimate=floor.is_estimate).text()
    note = f"Floor: {floor.label}, {Column(metric).heading[0]} {figure}."
    if any(row.above_floor is False for row in shown):
        note += f" {BELOW_FLOOR} Run here, not significantly above it."
    notes = [note]
    if any(row.above_floor is not None and row.judge_signature != floor.judge_signature for row in shown):
        notes.append(f"Rows of another judge are tested against it on {Column(_WITHOUT_JUDGE).label}.")
    return notes


def _floor(board_rows: Sequence[Row], track: str) -> Row | None:
    """Find the floor of one track. A system that retrieves its own facts must also beat those that do not."""
    candidates = [row for row in board_rows if _may_be_floor(row) and row.track in (STANDARD, track)]
    # Figures of different judges are not compared, so the shipped rows' judge decides.
    candidates.sort(key=lambda row: row.is_own)
    alike = [row for row in candidates if row.judge_signature == candidates[0].judge_signature]
    return best_first(alike, _metric_of(alike[0]), METRICS)[0] if alike else None


def _may_be_floor(row: Row) -> bool:
    is_trivial = row.system in FLOOR_SYSTEMS and row.provenance == "run"
    return is_trivial and not row.is_variant and not row.is_added and shared_headline([row], METRICS) is not None


def _metric_of(floor: Row) -> str:
    metric = shared_headline([floor], METRICS)
    assert metric
    return metric


def _is_tested(row: Row, floor: Row) -> bool:
    is_ours = row.provenance == "run" or row.is_own
    return is_ours and row.submissions[0].record.data == floor.submissions[0].record.data


def _is_above(row: Row, floor: Row) -> bool:
    """Run `compare`'s paired test on the headline, or, where the judges differ, on a metric that needs none."""
    metric = _metric_of(floor)
    if metric in JUDGED_METRICS and row.judge_signature != floor.judge_signature:
        metric = _WITHOUT_JUDGE
    if row.figures.get(metric, 0) <= floor.figures[metric]:
        return False
    pairs = zip(row.examples, floor.examples, strict=True)
    differences = [example[metric] - floor_example[metric] for example, floor_example in pairs]
    return paired_p_value(differences, clusters(floor.examples)) <= _ALPHA
