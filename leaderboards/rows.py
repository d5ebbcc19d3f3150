"""One line of a board, from a submission, from several seeds of one system, or from a paper."""

import csv
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, Literal

from ..harness.benchmarks import BENCHMARKS
from ..harness.storage import digest
from ..metrics.judges import BLEURT
from ..metrics.names import AUROC, JUDGED_METRICS, METRICS, SECONDS
from ..metrics.scoring import mean_metrics, measures, metrics_by_depth
from ..metrics.statistics import Interval, auroc_interval, clusters, mean_interval
from .submission import GOLD, Submission, find_submissions, slug

STANDARD, OWN_RETRIEVAL, ORACLE, CEILING = "standard", "own retrieval", "oracle", "ceiling"
ENTAILMENTWRITER_FORMAT = "EntailmentWriter's format"
OFFICIAL_JUDGE = "bleurt-large-512"
# What may differ between the seeds of one system.
_PER_SEED_SETTINGS = ("weights", "examples_seen", "minutes")
_LONGEST_SETTING_IN_LABEL = 24


@dataclass(frozen=True, kw_only=True)
class Row:
    system: str
    name: str
    model: str
    benchmark: str
    split: str
    provenance: Literal["run", "rescored", "reported"]
    track: str = STANDARD
    """Rows rank only against rows of the same track."""
    judge: str | None = None
    judge_signature: str | None = None
    figures: Mapping[str, float]
    """Metrics and measures by name. A figure at one depth is `name@depth`."""
    spread: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    source: str = ""
    tables: tuple[str, ...] = ()
    """The paper's tables that a reported row stands in."""
    submissions: tuple[Submission, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.system} ({self.model})" if self.model else self.system

    @property
    def is_estimate(self) -> bool:
        return self.judge_signature not in (None, OFFICIAL_JUDGE)

    def to_dict(self) -> dict[str, Any]:
        by_depth: dict[str, dict[str, float]] = defaultdict(dict)
        for key, value in self.figures.items():
            if "@" in key:
                by_depth[key.partition("@")[2]][key.partition("@")[0]] = value
        record = self.submissions[0].record if self.submissions else None
        return {
            **{
                key: getattr(self, key)
                for key in ("system", "name", "model", "benchmark", "split", "provenance", "track", "judge")
            },
            "estimate": self.is_estimate,
            "metrics": {key: value for key, value in self.figures.items() if key in METRICS},
            "measures": {key: value for key, value in self.figures.items() if key not in METRICS and "@" not in key},
            "by_depth": dict(by_depth),
            "intervals": dict(self.intervals),
            "spread": dict(self.spread),
            "source": self.source,
            "signature": record and record.signature,
            "card": record and record.card.model_dump(),
            "submissions": [submission.record.card.name for submission in self.submissions],
        }


def load_rows(store: Path | None = None) -> list[Row]:
    """One for each submission and each reported line."""
    return [*_told_apart(list(map(submission_row, find_submissions(store)))), *reported_rows()]


def _told_apart(rows: Sequence[Row]) -> list[Row]:
    """Where one system stands on a board under several values of a setting, each row of that model names its own."""
    namesakes: dict[tuple[object, str], list[dict[str, str]]] = defaultdict(list)
    for row in rows:
        namesakes[_model_on_board(row), row.system].append(_short_settings(row))
    varied: dict[object, set[str]] = defaultdict(set)
    for (model, _), settings in namesakes.items():
        varied[model] |= {key for own in settings for key in own if any(own[key] != s.get(key) for s in settings)}

    def with_settings(row: Row) -> Row:
        named = [f"{key}={value}" for key, value in _short_settings(row).items() if key in varied[_model_on_board(row)]]
        return replace(row, model=", ".join(filter(None, [row.model, *named])))

    return list(map(with_settings, rows))


def _model_on_board(row: Row) -> object:
    return row.benchmark, row.split, row.track, row.model or row.system


def _short_settings(row: Row) -> dict[str, str]:
    settings = row.submissions[0].record.settings
    plain = {key: str(value) for key, value in settings.items() if not isinstance(value, dict | list)}
    return {key: value for key, value in plain.items() if len(value) <= _LONGEST_SETTING_IN_LABEL}


def figures_of(examples: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    by_depth = metrics_by_depth(examples)
    depths = {
        f"{name}@{depth}": value
        for depth, found in by_depth.items()
        for name, value in found.items()
        if name in METRICS
    }
    return mean_metrics(examples) | measures(examples) | depths


def intervals_of(examples: Sequence[Mapping[str, Any]]) -> dict[str, Interval]:
    groups = clusters(examples)
    intervals = {
        name: mean_interval([row[name] for row in examples], groups) for name in METRICS if name in examples[0]
    }
    if AUROC in measures(examples):
        intervals[AUROC] = auroc_interval(examples)
    return {name: (100 * low, 100 * high) for name, (low, high) in intervals.items()}


def submission_row(submission: Submission) -> Row:
    record, card = submission.record, submission.record.card
    variants = [
        card.base_model.rpartition("/")[2],
        ENTAILMENTWRITER_FORMAT * (record.settings.get("input_format") == "entailmentwriter"),
    ]
    seconds = {} if record.seconds_per_example is None else {SECONDS: record.seconds_per_example}
    return Row(
        system=card.system or card.name,
        name=card.name,
        model=", ".join(filter(None, variants)),
        # Two users' files may share a name, but never a board.
        benchmark=record.benchmark if record.benchmark in BENCHMARKS else f"{record.benchmark} ({record.data})",
        split=record.split,
        provenance=record.provenance,
        track=CEILING
        if record.fetched == GOLD
        else ORACLE
        if card.oracle
        else OWN_RETRIEVAL
        if card.own_retrieval
        else STANDARD,
        judge=record.judge.name if record.judge else None,
        judge_signature=record.judge.signature if record.judge else None,
        figures=figures_of(submission.examples) | seconds,
        intervals=intervals_of(submission.examples),
        source=card.paper,
        submissions=(submission,),
    )


def reported_rows() -> list[Row]:
    rows = []
    for path in sorted(Path(__file__).with_name("reported").glob("*.csv")):
        with path.open(encoding="utf-8") as file:
            for line in csv.DictReader(file):
                about: dict[str, Any] = {
                    key: line.pop(key) for key in ("system", "model", "benchmark", "split", "source")
                }
                track, tables = line.pop("track") or STANDARD, tuple(line.pop("tables").split())
                cells = {name: cell.partition("±") for name, cell in line.items() if cell}
                is_judged = any(name in cells for name in JUDGED_METRICS)
                row = Row(
                    **about,
                    name=f"reported-{slug(about['system'])}-{digest(about)[:6]}",
                    provenance="reported",
                    track=track,
                    tables=tables,
                    judge=BLEURT if is_judged else None,
                    judge_signature=OFFICIAL_JUDGE if is_judged else None,
                    figures={name: float(value) for name, (value, _, _) in cells.items()},
                    spread={name: float(spread) for name, (_, _, spread) in cells.items() if spread},
                )
                rows.append(row)
    return rows


def rows_json(rows: Sequence[Row]) -> str:
    """Every row by itself, and apart from them the means over seeds that the boards show in their place."""
    means = [row.to_dict() for row in merge_seeds(rows) if len(row.submissions) > 1]
    return json.dumps({"rows": [row.to_dict() for row in rows], "means_over_seeds": means})


def merge_seeds(rows: Iterable[Row]) -> list[Row]:
    """Submissions that differ only in their seed become one row, with the mean and the standard deviation."""
    groups: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        groups[_identity(row)].append(row)
    merged: list[Row] = []
    for group in groups.values():
        seeds = {submission.record.card.seed for row in group for submission in row.submissions}
        merged += [_mean_row(group)] if len(group) > 1 and len(seeds - {None}) == len(group) else group
    return merged


def _identity(row: Row) -> object:
    if not row.submissions:
        return row.name
    record = row.submissions[0].record
    settings = {
        key: {k: v for k, v in value.items() if k not in _PER_SEED_SETTINGS} if isinstance(value, dict) else value
        for key, value in record.settings.items()
    }
    return (
        row.label,
        row.provenance,
        row.track,
        record.signature,
        record.card.size,
        record.card.training_data,
        digest(settings),
    )


def _mean_row(group: Sequence[Row]) -> Row:
    submissions = tuple(submission for row in group for submission in row.submissions)
    values = {
        name: [row.figures[name] for row in group]
        for name in group[0].figures
        if all(name in row.figures for row in group)
    }
    averaged = [
        rows[0] | {name: fmean(row[name] for row in rows) for name in METRICS if name in rows[0]}
        for rows in zip(*(submission.examples for submission in submissions), strict=True)
    ]
    intervals = intervals_of(averaged)
    if AUROC in intervals:  # Scores of different models cannot be averaged, but their intervals' ends can.
        low, high = (fmean(row.intervals[AUROC][end] for row in group) for end in (0, 1))
        intervals[AUROC] = low, high
    return replace(
        group[0],
        figures={name: fmean(found) for name, found in values.items()},
        spread={name: stdev(found) for name, found in values.items()},
        intervals=intervals,
        submissions=submissions,
    )
