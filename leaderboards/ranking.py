"""Rank rows, and mark the best and second, only against rows that were scored alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..metrics.judges import OVERLAP
from ..metrics.names import JUDGED_METRICS, PROOF_LENGTH, SECONDS
from .repeats import describe_runs
from .rows import CEILING, ORACLE, OWN_RETRIEVAL, STANDARD, Row
from .table import HEADLINES, VALIDITY, Cell, Column, Line, Place, Section, decimals, range_text

OFFICIAL_TITLE = "BLEURT, the official judge"

_PLACES: tuple[Place, ...] = ("best", "second")
_TRACK_TITLES = {
    STANDARD: "",
    OWN_RETRIEVAL: "own retrieval",
    ORACLE: "oracles, which see the gold",
    CEILING: "ceiling",
}
_TIE = 1e-9


class _Peers(NamedTuple):
    """What rows must share to stand in one section. Sections are in the order of these."""

    track_order: int
    track: str
    is_estimate: bool
    judge: str
    checker: str


def ranked_sections(
    rows: Iterable[Row], columns: Sequence[Column], *, by: str | None = None, board: str = ""
) -> list[Section]:
    """Make one section for each track and judge, so that an estimate never ranks against an official score.

    `by` ranks by that metric rather than the headline. If a checker made it, each checker has a section too.
    """
    keys = [column.key for column in columns]
    is_judged = any(key in JUDGED_METRICS for key in keys)
    groups: dict[_Peers, list[Row]] = defaultdict(list)
    for row in rows:
        if any(key in row.figures for key in keys):
            groups[_peers_of(row, is_judged=is_judged, is_checked=by in VALIDITY)].append(row)

    sections = []
    for peers in sorted(groups):
        parts = [peers.track, peers.judge, peers.checker]
        title = "; ".join(part for part in parts if part)
        sections.append(Section(title, _ranked_lines(groups[peers], keys, by), board))
    return sections


def best_first(rows: Sequence[Row], metric: str | None, tie_breakers: Sequence[str] = ()) -> list[Row]:
    """Sort rows by a metric. Those that lack it come last."""
    if metric is None:
        return list(rows)
    keys = [metric, *tie_breakers]
    return sorted(rows, key=lambda row: [-row.figures.get(key, -1) for key in keys])


def shared_headline(rows: Sequence[Row], keys: Iterable[str] = HEADLINES) -> str | None:
    """Find the most telling of `keys` that every row has a figure for."""
    shared = set(keys)
    for row in rows:
        shared &= row.figures.keys()
    return next((key for key in HEADLINES if key in shared), None)


def row_notes(rows: Sequence[Row]) -> list[str]:
    """Collect what the rows have to say for themselves, each sentence once."""
    notes: list[str] = []
    labels_by_caveat = defaultdict(list)
    for row in rows:
        notes += row.notes
        for caveat in row.caveats:
            labels_by_caveat[caveat].append(row.label)
    notes += [f"{', '.join(labels)}: {caveat}" for caveat, labels in labels_by_caveat.items()]
    if any(row.failed for row in rows):
        notes.append("An example on which a system failed scores 0.")
    return list(dict.fromkeys(notes))


def _peers_of(row: Row, *, is_judged: bool, is_checked: bool) -> _Peers:
    tracks = [*_TRACK_TITLES, row.track]
    return _Peers(
        track_order=tracks.index(row.track),
        track=_TRACK_TITLES.get(row.track, row.track),
        is_estimate=is_judged and row.is_estimate,
        judge=_judge_title(row) if is_judged else "",
        checker=_checker_title(row) if is_checked else "",
    )


def _judge_title(row: Row) -> str:
    if row.judge == OVERLAP:
        return "overlap judge: Intermediates and Overall are estimates"
    return f"not official: {row.judge_signature}" if row.is_estimate else OFFICIAL_TITLE


def _checker_title(row: Row) -> str:
    return f"checker {row.validation.checker_signature}" if row.validation else "not checked"


def _ranked_lines(rows: Sequence[Row], keys: Sequence[str], by: str | None) -> list[Line]:
    official_keys = [key for key in keys if key not in VALIDITY]
    metric = by or shared_headline(rows, official_keys)
    # A checker's figures single nobody out unless they were asked for.
    placed_keys = keys if by in VALIDITY else official_keys
    places = {key: _places(rows, key) for key in placed_keys}
    return [
        Line(
            label=_distinct_label(row, rows),
            kind=row.provenance,
            cells=_cells(row, keys, places),
            rank=_rank(row, rows, metric),
            row=row,
            marks=_marks(row),
            runs=_runs(row, metric),
        )
        for row in best_first(rows, metric, official_keys)
    ]


def _cells(row: Row, keys: Sequence[str], places: Mapping[str, Mapping[float, Place]]) -> dict[str, Cell]:
    cells = {}
    for key in keys:
        if key in row.figures:
            value = row.figures[key]
            cells[key] = Cell(
                value,
                spread=row.spread.get(key),
                interval=row.intervals.get(key),
                place=places.get(key, {}).get(_as_shown(value)),
                is_estimate=row.is_estimate and key in JUDGED_METRICS,
            )
    return cells


def _rank(row: Row, rows: Sequence[Row], metric: str | None) -> str:
    if metric is None or metric not in row.figures or row.track == CEILING:
        return ""
    above = [other for other in rows if other.figures.get(metric, 0) > row.figures[metric] + _TIE]
    return str(len(above) + 1)


def _marks(row: Row) -> list[str]:
    marks = []
    if row.failed:
        marks.append(f"[{row.failed} failed]")
    if row.record and "extract" in row.record.signed:
        marks.append("[extracted]")
    return marks


def _runs(row: Row, metric: str | None) -> str:
    if metric and metric in row.ranges:
        return f"{describe_runs(row)}, range {range_text(row.ranges[metric])}"
    return describe_runs(row)


def _distinct_label(row: Row, rows: Sequence[Row]) -> str:
    namesakes = [
        other for other in rows if (other.label, bool(other.submissions)) == (row.label, bool(row.submissions))
    ]
    return row.label if len(namesakes) == 1 else f"{row.label} [{row.name}]"


def _places(rows: Sequence[Row], key: str) -> dict[float, Place]:
    """Place figures as they are shown, so that two cells that read alike are marked alike. The last has no place."""
    shown = [_as_shown(row.figures[key]) for row in rows if key in row.figures]
    if len(shown) < 2 or key == PROOF_LENGTH:
        return {}
    order = sorted(set(shown), reverse=key != SECONDS)
    return dict(zip(order, _PLACES[: len(shown) - 1], strict=False))


def _as_shown(value: float) -> float:
    return round(value, decimals(value))
