"""One line of a board, from a submission or from a paper."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Literal

from ..harness.benchmarks import named_benchmark
from ..harness.storage import digest
from ..metrics.judges import BLEURT, OVERLAP
from ..metrics.names import AUROC, JUDGED_METRICS, METRICS, SECONDS
from ..metrics.scoring import mean_metrics, measures, metrics_by_depth
from ..metrics.statistics import Interval, Rows, auroc_interval, clusters, mean_interval
from .submission import GOLD, SHIPPED, Record, StoredValidation, Submission, find_submissions, slug

STANDARD, OWN_RETRIEVAL, ORACLE, CEILING = "standard", "own retrieval", "oracle", "ceiling"
ENTAILMENTWRITER_FORMAT = "EntailmentWriter's format"
RETRIEVES = "+IR"
REIMPLEMENTED = "reimpl."
REIMPLEMENTED_NOTE = f"{REIMPLEMENTED} marks a reimplementation, which is not its authors' system."
OFFICIAL_JUDGE = "bleurt-large-512"
SCORE_ABLATIONS = ("nlproofs-no-prover-score", "nlproofs-no-verifier-score")
REPORTED_FOLDER = Path(__file__).with_name("reported")

Provenance = Literal["run", "rescored", "reported"]
Board = tuple[str, str]
"""A benchmark and a split."""

_LONGEST_SETTING_IN_LABEL = 24
_SHORT_NAMES = {"ms-marco-MiniLM-L6-v2": "MiniLM"}
_JOINS_PREMISES = "chart-offline"
_IS_AN_ORACLE = "This is an oracle"
_NAMING_COLUMNS = ("system", "model", "benchmark", "split", "source")
_TEXT_COLUMNS = (*_NAMING_COLUMNS, "track", "tables", "cite", "label", "variant", "note")


@dataclass(frozen=True, kw_only=True)
class Row:
    """A system's figures on one board, and where they come from."""

    system: str
    name: str
    """Unique among all rows."""
    model: str
    """The base model, with any setting that tells the row apart."""
    title: str = ""
    """Printed in place of the system and its model."""
    benchmark: str
    split: str
    provenance: Provenance
    track: str = STANDARD
    """Rows rank only against rows of the same track."""
    judge: str | None = None
    judge_signature: str | None = None
    validation: StoredValidation | None = None
    """Names the checker behind the row's valid steps and valid proofs."""

    figures: Mapping[str, float]
    """Metrics and measures by name. A figure at one depth is `name@depth`."""
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    spread: Mapping[str, float] = field(default_factory=dict)
    """Standard deviations over seeds or repeats."""
    ranges: Mapping[str, Interval] = field(default_factory=dict)
    """The lowest and highest figures over seeds or repeats."""

    source: str = ""
    cite: str = ""
    """A reported row's key in the bibliography."""
    notes: tuple[str, ...] = ()
    """Sentences that stand under every table that has the row."""
    tables: tuple[str, ...] = ()
    """The paper's tables that a reported row stands in."""
    submissions: tuple[Submission, ...] = ()

    is_variant: bool = False
    """An ablation, an oracle or a lesser setting, which a board shows only with `--all`."""
    is_added: bool = False
    """It came by `--with`, and is shown whatever else is."""
    is_floor: bool = False
    above_floor: bool | None = None
    """Whether it is significantly above its board's floor. None where that was not tested."""

    @property
    def label(self) -> str:
        """The name that boards print, and that `compare` and `--only` take."""
        if self.title:
            return self.title
        return f"{self.system} ({self.model})" if self.model else self.system

    @property
    def board(self) -> Board:
        return self.benchmark, self.split

    @property
    def record(self) -> Record | None:
        """The record of its first submission. A reported row has none."""
        return self.submissions[0].record if self.submissions else None

    @property
    def is_estimate(self) -> bool:
        return self.judge_signature not in (None, OFFICIAL_JUDGE)

    @property
    def is_own(self) -> bool:
        """Whether it is the user's, rather than one that ships with the package."""
        return any(submission.folder.parent != SHIPPED for submission in self.submissions)

    @property
    def failed(self) -> int:
        """How many examples the system failed on, over all of the row's submissions. They score 0."""
        return sum(submission.record.counts.get("failed", 0) for submission in self.submissions)

    @property
    def caveats(self) -> list[str]:
        """What its runs knew against their scores. That it is an oracle is left to its section to say."""
        caveats: list[str] = []
        for submission in self.submissions:
            caveats += [caveat for caveat in submission.record.caveats if not caveat.startswith(_IS_AN_ORACLE)]
        return list(dict.fromkeys(caveats))

    @cached_property
    def examples(self) -> Rows:
        """The scores of each example, averaged over the row's submissions."""
        return mean_examples(self.submissions)


def mean_examples(submissions: Sequence[Submission]) -> Rows:
    """Average each example's scores over several runs on one split."""
    if len(submissions) == 1:
        return submissions[0].examples
    averaged = []
    for runs in zip(*(submission.examples for submission in submissions), strict=True):
        metrics = [name for name in METRICS if name in runs[0]]
        means = {name: fmean([run[name] for run in runs]) for name in metrics}
        averaged.append({**runs[0], **means})
    return averaged


def load_rows(store: Path | None = None, added: Iterable[Submission] = ()) -> list[Row]:
    """Make a row of each shipped, stored and added submission, and of each reported line."""
    rows = [submission_row(submission) for submission in find_submissions(store)]
    rows += [replace(submission_row(submission), is_added=True) for submission in added]
    rows = _name_differing_settings(_demote_untuned(rows))
    return [*_name_own_retrieval(rows), *reported_rows()]


def by_board(rows: Iterable[Row]) -> dict[Board, list[Row]]:
    boards: dict[Board, list[Row]] = defaultdict(list)
    for row in rows:
        boards[row.board].append(row)
    return dict(boards)


def submission_row(submission: Submission) -> Row:
    record, card = submission.record, submission.record.card
    figures = figures_of(submission.examples)
    intervals = intervals_of(submission.examples)
    if record.seconds_per_example is not None:
        figures[SECONDS] = record.seconds_per_example
    if record.validation:
        figures |= record.validation.metrics
        intervals |= record.validation.intervals

    model, track = _model_of(record), _track_of(record)
    is_ablation = card.system in SCORE_ABLATIONS or ENTAILMENTWRITER_FORMAT in model
    return Row(
        system=card.system or card.name,
        name=card.name,
        model=model,
        title=_title_of(record),
        benchmark=_benchmark_of(record),
        split=record.split,
        provenance=record.provenance,
        track=track,
        judge=record.judge.name if record.judge else None,
        judge_signature=record.judge.signature if record.judge else None,
        validation=record.validation,
        figures=figures,
        intervals=intervals,
        source=card.paper,
        notes=_notes_of(record),
        submissions=(submission,),
        is_variant=is_ablation or track == ORACLE or record.earlier_training,
    )


def intervals_of(examples: Rows) -> dict[str, Interval]:
    """Give the 95% interval of each metric that the examples have, in percent."""
    groups = clusters(examples)
    shares = {}
    for name in METRICS:
        if name in examples[0]:
            shares[name] = mean_interval([example[name] for example in examples], groups)
    if AUROC in measures(examples):
        shares[AUROC] = auroc_interval(examples)
    return {name: (100 * low, 100 * high) for name, (low, high) in shares.items()}


def figures_of(examples: Rows) -> dict[str, float]:
    """Give the means of per-example scores, over all and at each depth, and the measures that follow from them."""
    figures = mean_metrics(examples) | measures(examples)
    for depth, found in metrics_by_depth(examples).items():
        figures |= {f"{name}@{depth}": value for name, value in found.items() if name in METRICS}
    return figures


def _benchmark_of(record: Record) -> str:
    """Give other data a board of its own: two users' files may share a name, and a release may have been changed."""
    benchmark = named_benchmark(record.benchmark)
    is_as_released = benchmark and benchmark.checksums.get(record.split, record.data) == record.data
    return record.benchmark if is_as_released else f"{record.benchmark} ({record.data})"


def _model_of(record: Record) -> str:
    model = record.card.base_model.rpartition("/")[2]
    if record.rerun_by:
        model = f"{model} rerun".strip()
    if _is_reimplementation(record):
        model = f"{_SHORT_NAMES.get(model, model)} {REIMPLEMENTED}".strip()
    if record.settings.get("input_format") == "entailmentwriter":
        return _listed([model, ENTAILMENTWRITER_FORMAT])
    return model


def _is_reimplementation(record: Record) -> bool:
    return "reimplements" in record.settings


def _title_of(record: Record) -> str:
    """Prefer the name that the user chose to an import path such as `mine.py:Prover`."""
    if record.run_name:
        return record.run_name
    return record.card.name if ":" in record.card.system and record.provenance == "run" else ""


def _track_of(record: Record) -> str:
    if record.fetched == GOLD:
        return CEILING
    if record.card.oracle:
        return ORACLE
    return OWN_RETRIEVAL if record.card.own_retrieval else STANDARD


def _notes_of(record: Record) -> tuple[str, ...]:
    notes = []
    if record.rerun_by:
        notes.append(f"Reruns are a third party's ({record.rerun_by}), not the paper's runs.")
    if _is_reimplementation(record):
        notes.append(REIMPLEMENTED_NOTE)
    if record.published_scores:
        notes.append("The reruns' Intermediates and Overall by BLEURT are read from their files.")
    if record.card.system == _JOINS_PREMISES and record.judge and record.judge.name == OVERLAP:
        notes.append(f"overlap flatters {_JOINS_PREMISES}, whose conclusions mostly join premises.")
    return tuple(notes)


def _listed(parts: Iterable[str]) -> str:
    return ", ".join(part for part in parts if part)


def _demote_untuned(rows: Sequence[Row]) -> list[Row]:
    """Where a system has a row with settings chosen on dev, make variants of its other shipped rows."""
    tuned = {(row.board, row.track, row.system) for row in rows if _is_tuned(row)}
    demoted = []
    for row in rows:
        is_untuned = (row.board, row.track, row.system) in tuned and not _is_tuned(row)
        demoted.append(replace(row, is_variant=True) if is_untuned and not row.is_own else row)
    return demoted


def _is_tuned(row: Row) -> bool:
    return bool(row.record and row.record.chosen_on_dev)


def _name_differing_settings(rows: Sequence[Row]) -> list[Row]:
    """Where a system stands on a board under several values of a setting, add it to every row of that model."""
    first_settings: dict[object, dict[str, str]] = {}
    differing: dict[object, set[str]] = defaultdict(set)
    for row in rows:
        if row.title:
            continue
        settings = _short_settings(row)
        first = first_settings.setdefault((_model_on_board(row), row.system), settings)
        differing[_model_on_board(row)] |= {key for key, _ in settings.items() ^ first.items()}

    renamed = []
    for row in rows:
        keys = differing[_model_on_board(row)]
        named = [f"{key}={value}" for key, value in _short_settings(row).items() if key in keys]
        renamed.append(replace(row, model=_listed([row.model, *named])))
    return renamed


def _name_own_retrieval(rows: Sequence[Row]) -> list[Row]:
    """Add `+IR` to a system that retrieves its own facts, where it also stands on the board without doing so."""
    standard = {(row.board, row.system) for row in rows if row.track == STANDARD}
    renamed = []
    for row in rows:
        if row.track == OWN_RETRIEVAL and not row.title and (row.board, row.system) in standard:
            row = replace(row, title=replace(row, system=row.system + RETRIEVES).label)
        renamed.append(row)
    return renamed


def _model_on_board(row: Row) -> object:
    return row.board, row.track, row.model or row.system


def _short_settings(row: Row) -> dict[str, str]:
    settings = row.submissions[0].record.settings
    plain = {key: str(value) for key, value in settings.items() if not isinstance(value, dict | list)}
    return {key: value for key, value in plain.items() if len(value) <= _LONGEST_SETTING_IN_LABEL}


def reported_rows() -> list[Row]:
    """Read the figures that are copied from papers."""
    rows = []
    for path in sorted(REPORTED_FOLDER.glob("*.csv")):
        with path.open(encoding="utf-8") as file:
            rows += [_reported_row(line) for line in csv.DictReader(file)]
    return rows


def _reported_row(line: Mapping[str, str]) -> Row:
    figures, spread = {}, {}
    for name, cell in line.items():
        if cell and name not in _TEXT_COLUMNS:
            value, _, deviation = cell.partition("±")
            figures[name] = float(value)
            if deviation:
                spread[name] = float(deviation)

    is_judged = any(name in figures for name in JUDGED_METRICS)
    identity = digest({column: line[column] for column in _NAMING_COLUMNS})
    return Row(
        system=line["system"],
        name=f"reported-{slug(line['system'])}-{identity[:6]}",
        model=line["model"],
        title=line["label"],
        benchmark=line["benchmark"],
        split=line["split"],
        provenance="reported",
        track=line["track"] or STANDARD,
        judge=BLEURT if is_judged else None,
        judge_signature=OFFICIAL_JUDGE if is_judged else None,
        figures=figures,
        spread=spread,
        source=line["source"],
        cite=line["cite"],
        notes=(line["note"],) if line["note"] else (),
        tables=tuple(line["tables"].split()),
        is_variant=bool(line["variant"]) or line["system"] in SCORE_ABLATIONS or line["track"] == ORACLE,
    )
