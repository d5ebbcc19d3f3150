"""Score a submission from its predictions, and say where its stored scores differ.

Nothing here imports code that a submission names: a judge other than `overlap` is replayed from its stored verdicts.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from ..harness.benchmarks import WHOLE_FILE, load_split, named_benchmark
from ..harness.benchmarks.entailmentbank import fetch_entailmentbank
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, excerpt
from ..harness.inputs.predictions import PREDICTIONS_FILE, read_predictions
from ..harness.problem import Prediction
from ..metrics.bleurt import OFFICIAL
from ..metrics.judges import BLEURT, OVERLAP, Judge, JudgeLabel, OverlapJudge
from ..metrics.scoring import score_in_full
from ..metrics.statistics import Rows
from ..metrics.trees import Pair
from .reruns import reruns
from .submission import (
    BENCHMARK_FILE,
    GOLD,
    StoredValidation,
    Submission,
    keyed_verdicts,
    pair_key,
    score_columns,
    slug,
)


class Scores(NamedTuple):
    """All that a submission stores of its scoring."""

    signature: str
    judge: JudgeLabel | None
    counts: dict[str, int]
    examples: Rows
    verdicts: Mapping[Pair, bool]


class Opened(NamedTuple):
    """A submission's data and predictions, and a judge that needs no model."""

    split: Split
    entries: list[Entry]
    judge: Judge | None
    """For published scores, whose verdicts are not known, this is `overlap`: good for aligning trees, and no more."""


@dataclass(frozen=True)
class StoredJudge:
    """The verdicts that a judge gave at submission, so that checks and the viewer need no model."""

    label: JudgeLabel
    verdicts: Mapping[str, bool]

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]:
        keys = [pair_key(pair) for pair in pairs]
        if any(key not in self.verdicts for key in keys):
            raise InputError("A conclusion has no stored verdict, so the predictions were changed. Submit them again.")
        return [self.verdicts[key] for key in keys]


class _AbsentBleurt:
    """Gives a result BLEURT's signature, where published scores then replace all that a judge decides."""

    label = OFFICIAL

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]:
        return [False for _ in pairs]


def compute_scores(
    split: Split, entries: Sequence[Entry], judge: Judge | None, signed: Mapping[str, str] | None = None
) -> Scores:
    result, _, verdicts = score_in_full(split, entries, judge, signed=signed)
    return Scores(result.signature, judge.label if judge else None, result.counts, result.examples, verdicts)


def published_scores(fetched: str | None, split: Split, entries: Sequence[Entry]) -> Scores:
    """Compute a rerun's Leaves and Steps, and read its Intermediates and Overall from its published file."""
    rerun = reruns().get(fetched or "")
    if rerun is None or (rerun.benchmark, "test") != (split.benchmark, split.name):
        raise InputError("Scores are read only from the published reruns, on their own boards. Submit it again.")
    computed = compute_scores(split, entries, _AbsentBleurt())
    examples = [{**ours, **theirs} for ours, theirs in zip(computed.examples, rerun.judged_scores(), strict=True)]
    return computed._replace(examples=examples, verdicts={})


def fetched_entries(name: str, split: Split) -> list[Entry]:
    """Read predictions that are not ours to ship: the gold, or a file that is fetched like data."""
    if name == GOLD:
        return [Entry.of(Prediction(str(example.proofs[0]))) for example in split.examples]
    rerun = reruns().get(name)
    return read_predictions(rerun.fetch() if rerun else fetch_entailmentbank(name), split)


def uses_own_retrieval(split: Split, entries: Sequence[Entry]) -> bool:
    """Tell whether any prediction rests on a fact that its problem did not offer."""
    for entry, example in zip(entries, split.examples, strict=True):
        own_facts = entry.prediction.facts or {}
        if not set(own_facts.values()) <= set(example.problem.facts.values()):
            return True
    return False


class Reader:
    """Opens submissions against their data, loading each split once."""

    def __init__(self) -> None:
        self._load_split = cache(load_split)

    def open(self, submission: Submission) -> Opened:
        record = submission.record
        split = self._split_of(submission)
        if split.checksum != record.data:
            raise InputError(
                f"It was scored on other data ({record.data}) than is here ({split.checksum}). Use the same release."
            )
        if record.fetched:
            entries = fetched_entries(record.fetched, split)
        else:
            entries = read_predictions(submission.file(PREDICTIONS_FILE), split)
        return Opened(split, entries, _judge_without_model(submission, split))

    def differences(self, submission: Submission, bleurt: Judge | None = None) -> Iterator[str]:
        """Say how rescoring differs from what is stored. With `bleurt`, BLEURT's verdicts are made again."""
        try:
            split, entries, judge = self.open(submission)
            if bleurt and judge and judge.label.name == BLEURT:
                judge = bleurt
            yield from stored_differences(submission, split, entries, judge)
        except InputError as error:
            yield str(error)

    def _split_of(self, submission: Submission) -> Split:
        record = submission.record
        if record.split == WHOLE_FILE:
            return replace(load_split(submission.file(BENCHMARK_FILE)), benchmark=record.benchmark)
        if named_benchmark(record.benchmark) is None:
            raise InputError(f"Its benchmark, {excerpt(record.benchmark)}, is not installed. Install its package.")
        return self._load_split(record.benchmark, record.split)


def _judge_without_model(submission: Submission, split: Split) -> Judge | None:
    label = submission.record.judge
    if (label is not None) != split.is_scored_as_trees:
        raise InputError("Its judge does not fit its benchmark. Submit it again.")
    if label is None:
        return None
    if label.name == OVERLAP or submission.record.published_scores:
        return OverlapJudge()
    return StoredJudge(label, submission.verdicts)


def stored_differences(
    submission: Submission, split: Split, entries: Sequence[Entry], judge: Judge | None
) -> Iterator[str]:
    """Score a submission again, and describe each way in which what it stores differs."""
    record = submission.record
    if record.published_scores:
        fresh = published_scores(record.fetched, split, entries)
    else:
        fresh = compute_scores(split, entries, judge, record.signed)
    yield from _column_differences(submission, fresh.examples)

    has_verdicts = record.judge is not None and not record.published_scores
    agreements = {
        "signature": record.signature == fresh.signature,
        "judge": record.judge == fresh.judge,
        "counts": record.counts == fresh.counts,
        "verdicts": not has_verdicts or submission.verdicts == keyed_verdicts(fresh.verdicts),
        "validation": _validation_fits(submission, entries),
        "own_retrieval": record.card.own_retrieval or not uses_own_retrieval(split, entries),
        "folder's name": submission.folder.name == slug(record.card.name),
    }
    for what, agrees in agreements.items():
        if not agrees:
            yield f"the stored {what} is not what rescoring gives"


def _validation_fits(submission: Submission, entries: Sequence[Entry]) -> bool:
    """Test all of a stored validation that needs no checker: its verdicts fit the proofs, and give its figures."""
    verdicts = submission.checker_verdicts
    if verdicts is None:
        return True
    fits_proofs = verdicts.fits([entry.proof for entry in entries])
    return fits_proofs and StoredValidation.of(verdicts) == submission.record.validation


def _column_differences(submission: Submission, examples: Rows) -> Iterator[str]:
    fresh = score_columns(examples)
    for name in fresh | submission.columns:
        stored, rescored = submission.columns.get(name, []), fresh.get(name, [])
        if len(stored) != len(rescored):
            yield f"{name} has {len(stored)} stored values, and should have {len(rescored)}"
            continue
        wrong = [position for position, value in enumerate(stored) if value != rescored[position]]
        if wrong:
            first = wrong[0]
            values = f"stored {stored[first]}, rescored {rescored[first]}"
            yield f"{name} differs on {len(wrong)} examples, first {fresh['id'][first]}: {values}"
