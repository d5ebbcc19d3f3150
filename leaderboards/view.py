"""Which rows a table shows, and what it ranks them by."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from ..harness.errors import unknown_name
from ..metrics.names import AUROC, METRICS
from .floors import mark_floors
from .names import has_name, split_names
from .ranking import best_first, shared_headline
from .repeats import merge_repeats
from .rows import Provenance, Row
from .table import VALIDITY

KINDS: tuple[str, ...] = get_args(Provenance)
RANKABLE = (*METRICS, AUROC, *VALIDITY)


@dataclass(frozen=True, kw_only=True)
class View:
    only: Sequence[str] = ()
    """Names of rows, or kinds of row such as `reported`."""
    shows_all: bool = False
    by: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in self.only if name not in KINDS]

    def has_kind(self, row: Row) -> bool:
        return row.provenance in self.only

    def has_name(self, row: Row) -> bool:
        return any(has_name(row, name) for name in self.names)


DEFAULT_VIEW = View()


def read_view(rows: Sequence[Row], *, only: Iterable[str], shows_all: bool, by: str | None) -> View:
    """Check `--only` and `--by` as a user typed them. Each item of `only` may list several names."""
    metric = by.lower().replace("-", "_") if by else None
    if metric and metric not in RANKABLE:
        raise unknown_name("metric", metric, RANKABLE)

    def is_known(name: str) -> bool:
        return any(has_name(row, name) for row in rows)

    chosen = []
    for text in only:
        for name in split_names(text, is_known):
            if name.lower() in KINDS:
                chosen.append(name.lower())
            elif is_known(name):
                chosen.append(name)
            else:
                labels = sorted({row.label for row in rows if not row.is_variant}, key=str.casefold)
                raise unknown_name("row", name, [*KINDS, *labels], ", or another that --all shows")
    return View(only=tuple(chosen), shows_all=shows_all, by=metric)


def prepared(rows: Iterable[Row]) -> list[Row]:
    """Merge seeds and repeats, and mark the floors, which must be found before any row is left out."""
    return mark_floors(merge_repeats(rows))


def choose_on_board(rows: Sequence[Row], view: View) -> list[Row]:
    """Choose among the prepared rows of one board."""
    if not view.only:
        return list(rows) if view.shows_all else one_for_each_system(rows, view.by)
    named = chosen_by_name(rows, view)
    return [row for row in rows if row.is_added or row.name in named or _is_chosen_by_kind(row, view)]


def chosen_by_name(rows: Sequence[Row], view: View) -> set[str]:
    """Give the unique names of the rows that `--only` names. A system's name leaves out its variants, if it can."""
    chosen: set[str] = set()
    for name in view.names:
        named = [row for row in rows if has_name(row, name)]
        main = [row for row in named if view.shows_all or not row.is_variant]
        chosen |= {row.name for row in main or named}
    return chosen


def _is_chosen_by_kind(row: Row, view: View) -> bool:
    return view.has_kind(row) and (view.shows_all or not row.is_variant)


def one_for_each_system(rows: Sequence[Row], by: str | None = None) -> list[Row]:
    """Keep the best row of each system in each section, a published figure beside it, and the user's own rows."""
    rivals: dict[object, list[Row]] = defaultdict(list)
    kept = []
    for row in rows:
        if row.is_added or row.is_floor or (row.is_own and not row.is_variant):
            kept.append(row)
        elif not row.is_variant:
            rivals[row.track, row.judge_signature, row.system.casefold(), row.provenance == "reported"].append(row)
    for group in rivals.values():
        kept.append(best_first(group, by or shared_headline(group))[0])
    return kept or list(rows)
