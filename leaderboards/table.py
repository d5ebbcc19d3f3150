"""A table, before it has a format."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from ..harness.outline import printable
from ..metrics.names import AUROC, LABELS, NO_DEPTH
from ..metrics.statistics import Interval
from ..metrics.validity.verdicts import VALID_PROOFS, VALID_STEPS
from .rows import Board, Row

VALIDITY = (VALID_STEPS, VALID_PROOFS)
BY_PEOPLE = "valid_steps_by_people"
HEADLINES = ("overall_all_correct", "full_accuracy", "proof_accuracy", "answer_accuracy", AUROC, VALID_STEPS)
"""The metrics that rank a table, the most telling first."""
MAIN_FIGURE = "main_figure"
"""The column of a table that has each board's own headline in it."""
EMPTY = "–"
ESTIMATE = "≈"
BELOW_FLOOR = "†"

Place = Literal["best", "second"]

_HEADINGS = {
    BY_PEOPLE: ("Valid steps,", "by people"),
    MAIN_FIGURE: ("Score", ""),
}


def one_line(text: str) -> str:
    """Make a user's text safe to print on one line."""
    return printable(" ".join(text.split()))


def decimals(value: float) -> int:
    """Say how many to show. A figure that would read 0.0, such as a fast system's seconds, gets more."""
    return 3 if 0 < value < 0.05 else 1


def range_text(interval: Interval) -> str:
    return f"{interval[0]:.1f}–{interval[1]:.1f}"


@dataclass(frozen=True)
class Column:
    key: str

    @property
    def heading(self) -> tuple[str, str]:
        """Two lines: `Leaves` over `F1`, or `Answer` over a depth."""
        name, _, depth = self.key.partition("@")
        if name in _HEADINGS:
            return _HEADINGS[name]
        first, _, rest = LABELS[name].partition(" ")
        if not depth:
            return first, rest
        return first, depth if depth == NO_DEPTH else f"depth {depth}"

    @property
    def label(self) -> str:
        return " ".join(self.heading).strip()

    @property
    def is_validity(self) -> bool:
        """Whether it holds a checker's figure, which stands apart from the official ones."""
        return self.key in VALIDITY


@dataclass(frozen=True)
class Cell:
    value: float
    spread: float | None = None
    interval: Interval | None = None
    place: Place | None = None
    beats: str = ""
    """In a comparison, the letters of the systems that this one is significantly above."""
    is_estimate: bool = False
    """Whether a judge other than the official one made it. Every format marks such a figure."""

    def text(self) -> str:
        digits = decimals(self.value)
        text = f"{self.value:.{digits}f}"
        if self.spread is not None:
            text += f" ± {self.spread:.{digits}f}"
        return ESTIMATE + text if self.is_estimate else text


@dataclass(frozen=True)
class Line:
    label: str
    kind: str
    cells: Mapping[str, Cell]
    rank: str = ""
    row: Row | None = None
    marks: Sequence[str] = ()
    """What follows the label and is no part of the name, such as `[2 failed]`."""
    runs: str = ""
    """For a mean, what it is the mean of, such as `5 seeds, range 30.1–32.4`."""
    paper_label: str = ""
    """What the paper calls the row. Leading spaces indent it."""
    beside: Row | None = None
    """A second row that has a figure on this line."""

    @property
    def marked_label(self) -> str:
        return " ".join([self.label, *self.marks])

    @property
    def full_kind(self) -> str:
        return f"{self.kind}, {self.runs}" if self.runs else self.kind


@dataclass(frozen=True)
class Section:
    """Lines that may be ranked against each other."""

    title: str
    lines: Sequence[Line]
    board: str = ""
    """In a table of several boards, which one this is."""

    @property
    def heading(self) -> str:
        return "; ".join(part for part in (self.board, self.title) if part)


@dataclass(frozen=True)
class Gap:
    """A figure that nobody has made yet."""

    what: str
    command: str
    board: Board


class Remark(NamedTuple):
    sentence: str
    command: str = ""


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: Sequence[Column]
    sections: Sequence[Section]
    gaps: Sequence[Gap] = ()
    notes: Sequence[str] = ()
    """What a reader needs in order not to misread the figures. They go into a caption."""
    hints: Sequence[str] = ()
    """Where to learn more. They stay out of a caption."""
    ranked_by: str | None = None
    """The metric that was asked for in place of the headline."""
    paper_caption: str = ""
    """Only the paper's tables have one. They keep the paper's order and layout."""
    is_brief: bool = False
    """Whether its text is to fit one screen."""
    left_out: int = 0
    """How many rows `--all` would add."""

    @property
    def lines(self) -> list[Line]:
        lines: list[Line] = []
        for section in self.sections:
            lines += section.lines
        return lines

    @property
    def rows(self) -> list[Row]:
        return [line.row for line in self.lines if line.row]

    @property
    def shows_ranks(self) -> bool:
        is_in_rank_order = not self.paper_caption or self.ranked_by is not None
        return is_in_rank_order and any(line.rank for line in self.lines)

    @property
    def headline(self) -> Column | None:
        return self._first_of([self.ranked_by, *HEADLINES, MAIN_FIGURE])

    @property
    def interval_column(self) -> Column | None:
        """The one column whose interval there is room for in print."""
        with_intervals: set[str] = set()
        for line in self.lines:
            with_intervals |= {key for key, cell in line.cells.items() if cell.interval}
        return self._first_of(key for key in (self.ranked_by, *HEADLINES, MAIN_FIGURE) if key in with_intervals)

    @cached_property
    def headline_first(self) -> list[Column]:
        """The columns for narrow screens, which show only the first figure without scrolling."""
        is_by_depth = any("@" in column.key for column in self.columns)
        if is_by_depth or not self._is_headline_on_every_board():
            return list(self.columns)
        return sorted(self.columns, key=lambda column: column != self.headline)

    @property
    def remarks(self) -> list[Remark]:
        """All that stands under the table."""
        return [*map(Remark, self.notes), *map(Remark, self.hints), *self.gap_remarks]

    @property
    def gap_remarks(self) -> list[Remark]:
        filled_by = defaultdict(list)
        for gap in self.gaps:
            filled_by[gap.command].append(gap.what)
        return [Remark(f"Not run yet: {'; '.join(whats)}. To fill:", command) for command, whats in filled_by.items()]

    def _is_headline_on_every_board(self) -> bool:
        """In a table of trees and of answers, one of them lacks it."""
        headline = self.headline
        with_headline = set()
        for section in self.sections:
            if headline and any(headline.key in line.cells for line in section.lines):
                with_headline.add(section.board)
        return all(section.board in with_headline for section in self.sections)

    def _first_of(self, keys: Iterable[str | None]) -> Column | None:
        columns = (Column(key) for key in keys if key)
        return next((column for column in columns if column in self.columns), None)
