"""Merge the seeds or repeats of one system into one row."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean, stdev

from ..harness.storage import digest
from ..metrics.names import AUROC
from ..metrics.statistics import Interval
from .rows import Row, intervals_of, mean_examples
from .table import VALIDITY

# What may differ between the models of two seeds.
_PER_SEED_SETTINGS = ("weights", "examples_seen", "minutes")


def merge_repeats(rows: Iterable[Row]) -> list[Row]:
    """Replace submissions that differ only in their seed, or in the number of their repeat, by their mean."""
    groups: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        groups[_identity(row)].append(row)
    merged = []
    for group in groups.values():
        if len(group) > 1 and _are_distinct_runs(group):
            merged.append(_mean_row(group))
        else:
            merged += group
    return merged


def describe_runs(row: Row) -> str:
    """Say what a merged row is the mean of, such as `5 seeds`. It is empty for any other row."""
    if len(row.submissions) < 2:
        return ""
    seeds = {submission.record.card.seed for submission in row.submissions}
    return f"{len(row.submissions)} {'seeds' if len(seeds) > 1 else 'repeats'}"


def _identity(row: Row) -> object:
    record = row.record
    if record is None:
        return row.name
    settings = dict(record.settings)
    for key, model in settings.items():
        if isinstance(model, dict):
            settings[key] = {name: value for name, value in model.items() if name not in _PER_SEED_SETTINGS}
    system = (row.system, row.model, record.card.size, record.card.training_data, digest(settings))
    return system, row.provenance, row.track, row.is_variant, row.is_added, record.signature


def _are_distinct_runs(group: Sequence[Row]) -> bool:
    records = [row.submissions[0].record for row in group]
    runs = {(record.card.seed, record.repeat) for record in records}
    return len(runs - {(None, None)}) == len(group)


def _mean_row(group: Sequence[Row]) -> Row:
    first = group[0]
    submissions = tuple(row.submissions[0] for row in group)
    values = {}
    for name in first.figures:
        if name not in VALIDITY and all(name in row.figures for row in group):
            values[name] = [row.figures[name] for row in group]
    intervals = intervals_of(mean_examples(submissions))
    if AUROC in intervals:
        intervals[AUROC] = _mean_ends(group, AUROC)

    title = first.title if all(row.title == first.title for row in group) else ""
    merged = replace(first, title=title, submissions=submissions)
    notes = list(first.notes)
    checked = _checked_alike(group)
    if checked:
        for name in VALIDITY:
            if all(name in row.figures and name in row.intervals for row in checked):
                values[name] = [row.figures[name] for row in checked]
                intervals[name] = _mean_ends(checked, name)
        if len(checked) < len(group):
            notes.append(f"{merged.label}: validity is of {len(checked)} of its {describe_runs(merged)}.")

    repeated = {name: found for name, found in values.items() if len(found) > 1}
    return replace(
        merged,
        validation=checked[0].validation if checked else None,
        figures={name: fmean(found) for name, found in values.items()},
        intervals=intervals,
        spread={name: stdev(found) for name, found in repeated.items()},
        ranges={name: (min(found), max(found)) for name, found in repeated.items()},
        notes=tuple(notes),
    )


def _checked_alike(group: Sequence[Row]) -> list[Row]:
    """Find the runs whose steps were checked, by the first checker among them."""
    by_checker: dict[str, list[Row]] = defaultdict(list)
    for row in group:
        if row.validation:
            by_checker[row.validation.checker_signature].append(row)
    return next(iter(by_checker.values()), [])


def _mean_ends(group: Sequence[Row], name: str) -> Interval:
    """Average the ends of the runs' intervals, for a figure that is not a mean over examples."""
    lows, highs = zip(*(row.intervals[name] for row in group), strict=True)
    return fmean(lows), fmean(highs)
