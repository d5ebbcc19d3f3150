"""A table, before it has a format. Rows are ranked, and marked best and second, only within a section."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..metrics.judges import OVERLAP
from ..metrics.names import AUROC, LABELS, NO_DEPTH, PROOF_LENGTH, SECONDS
from ..metrics.statistics import Interval
from .rows import CEILING, ORACLE, OWN_RETRIEVAL, STANDARD, Row

Place = Literal["best", "second"]
_PLACES: tuple[Place, ...] = ("best", "second")
FLOOR_SYSTEMS = ("all-facts", "bm25")
_HEADLINES = ("overall_all_correct", "full_accuracy", "proof_accuracy", "answer_accuracy", AUROC, "valid_steps")
_TRACKS = {
    STANDARD: "",
    OWN_RETRIEVAL: "own retrieval",
    ORACLE: "oracles, which see the gold",
    CEILING: "ceiling, the gold against itself",
}


@dataclass(frozen=True)
class Column:
    key: str

    @property
    def heading(self) -> tuple[str, str]:
        """Two lines: `Leaves` over `F1`, or `Answer` over a depth."""
        name, _, depth = self.key.partition("@")
        first, _, rest = LABELS[name].partition(" ")
        return first, depth if depth == NO_DEPTH else f"depth {depth}" if depth else rest

    @property
    def label(self) -> str:
        return " ".join(self.heading).strip()


@dataclass(frozen=True)
class Cell:
    value: float
    spread: float | None = None
    interval: Interval | None = None
    place: Place | None = None
    beats: str = ""
    """In a comparison, the letters of the systems that this one is significantly above."""

    def text(self) -> str:
        digits = 3 if 0 < self.value < 0.05 else 1
        return f"{self.value:.{digits}f}" + ("" if self.spread is None else f" ± {self.spread:.{digits}f}")


@dataclass(frozen=True)
class Line:
    label: str
    kind: str
    cells: Mapping[str, Cell]
    rank: str = ""
    row: Row | None = None


@dataclass(frozen=True)
class Section:
    title: str
    lines: Sequence[Line]


@dataclass(frozen=True)
class Gap:
    """A figure that nobody has made yet."""

    what: str
    command: str


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: Sequence[Column]
    sections: Sequence[Section]
    gaps: Sequence[Gap] = ()
    notes: Sequence[str] = field(default=())

    @property
    def rows(self) -> list[Row]:
        return [line.row for section in self.sections for line in section.lines if line.row]

    @property
    def headline_first(self) -> list[Column]:
        """For narrow screens, which show only the first figure without scrolling."""
        headline = next((Column(key) for key in _HEADLINES if Column(key) in self.columns), None)
        has_depths = any("@" in column.key for column in self.columns)
        return sorted(self.columns, key=lambda column: has_depths or column != headline)

    @property
    def interval_column(self) -> Column | None:
        """The one column whose interval there is room for in print."""
        shown = {key for s in self.sections for line in s.lines for key, cell in line.cells.items() if cell.interval}
        return next((Column(key) for key in _HEADLINES if key in shown), None)


def ranked_sections(rows: Iterable[Row], columns: Sequence[Column], *, prefix: str = "") -> list[Section]:
    """One section for each track and judge, so that an estimate never shares a ranking with an official score."""
    is_judged = any(column.key == "overall_all_correct" for column in columns)
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        if any(column.key in row.figures for column in columns):
            groups[row.track, _judge_title(row) if is_judged else ""].append(row)
    order = sorted(groups, key=lambda key: ([*_TRACKS, key[0]].index(key[0]), key[1]))
    return [
        Section(
            "; ".join(filter(None, [prefix, _TRACKS.get(track, track), judge])), _ranked(groups[track, judge], columns)
        )
        for track, judge in order
    ]


def _judge_title(row: Row) -> str:
    if row.judge == OVERLAP:
        return "overlap judge: Intermediates and Overall are estimates"
    return f"not official: {row.judge_signature}" if row.is_estimate else "BLEURT, the official judge"


def _ranked(rows: list[Row], columns: Sequence[Column]) -> list[Line]:
    keys = [column.key for column in columns]
    headline = next((key for key in _HEADLINES if key in keys and all(key in row.figures for row in rows)), None)
    places = {key: _places([row.figures[key] for row in rows if key in row.figures], key) for key in keys}
    if headline:
        rows = sorted(rows, key=lambda row: [-row.figures.get(key, 0) for key in (headline, *keys)])
    lines = []
    for row in rows:
        cells = {
            key: Cell(value, row.spread.get(key), row.intervals.get(key), places[key].get(round(value, 1)))
            for key in keys
            if (value := row.figures.get(key)) is not None
        }
        above = sum(other.figures[headline] > row.figures[headline] + 1e-9 for other in rows) if headline else 0
        is_floor = row.system in FLOOR_SYSTEMS and row.provenance == "run"
        notes = [row.provenance, "floor" * is_floor, f"{len(row.submissions)} seeds" * (len(row.submissions) > 1)]
        rank = str(above + 1) if headline and row.track != CEILING else ""
        lines.append(Line(_distinct_label(row, rows), ", ".join(filter(None, notes)), cells, rank, row))
    return lines


def _distinct_label(row: Row, rows: Sequence[Row]) -> str:
    if sum((other.label, other.provenance) == (row.label, row.provenance) for other in rows) == 1:
        return row.label
    return f"{row.label} [{row.name if row.submissions else row.source.rpartition(', ')[0]}]"


def _places(values: Sequence[float], key: str) -> dict[float, Place]:
    """By the figure as it is shown, so that two cells that read alike are marked alike."""
    if len(values) < 2 or key == PROOF_LENGTH:
        return {}
    order = sorted({round(value, 1) for value in values}, reverse=key != SECONDS)
    return dict(zip(order, _PLACES[: len(values) - 1], strict=False))
