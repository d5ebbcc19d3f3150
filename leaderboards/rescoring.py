"""Score a submission again from its predictions, and say where its stored scores differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..harness.benchmarks import BENCHMARKS, load_split
from ..harness.benchmarks.downloads import fetch_entailmentbank
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.inputs.predictions import PREDICTIONS_FILE, read_predictions
from ..harness.problem import Prediction
from ..metrics.judges import OVERLAP, Judge, JudgeLabel, OverlapJudge
from ..metrics.scoring import score_in_full
from ..metrics.trees import Pair
from .submission import BENCHMARK_FILE, GOLD, Submission, pair_key, score_columns, slug


@dataclass(frozen=True)
class StoredJudge:
    """The verdicts that BLEURT gave at submission, so that checks and the viewer need no model."""

    label: JudgeLabel
    verdicts: Mapping[str, bool]

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]:
        if any(pair_key(pair) not in self.verdicts for pair in pairs):
            raise InputError("A conclusion has no stored verdict, so the predictions were changed. Submit them again.")
        return [self.verdicts[pair_key(pair)] for pair in pairs]


def fetched_entries(name: str, split: Split) -> list[Entry]:
    if name == GOLD:
        return [Entry.of(Prediction(str(example.proofs[0]))) for example in split.examples]
    return read_predictions(fetch_entailmentbank(name), split)


def uses_own_retrieval(split: Split, entries: Sequence[Entry]) -> bool:
    return any(
        entry.prediction.facts is not None
        and not set(entry.prediction.facts.values()) <= set(example.problem.facts.values())
        for entry, example in zip(entries, split.examples, strict=True)
    )


class Reader:
    """Opens submissions against their data, loading each split once."""

    def __init__(self) -> None:
        self._load_split = lru_cache(maxsize=None)(load_split)

    def open(self, submission: Submission) -> tuple[Split, list[Entry], Judge | None]:
        record = submission.record
        if record.benchmark in BENCHMARKS:
            split = self._load_split(record.benchmark, record.split)
        else:
            split = Split(record.benchmark, record.split, load_split(submission.file(BENCHMARK_FILE)).examples)
        if split.checksum != record.data:
            raise InputError(
                f"It was scored on other data ({record.data}) than is here ({split.checksum}). Use the same release."
            )
        entries = (
            fetched_entries(record.fetched, split)
            if record.fetched
            else read_predictions(submission.file(PREDICTIONS_FILE), split)
        )
        if (record.judge is None) == split.is_scored_as_trees:
            raise InputError("Its judge does not fit its benchmark. Submit it again.")
        if record.judge is None:
            return split, entries, None
        return (
            split,
            entries,
            OverlapJudge() if record.judge.name == OVERLAP else StoredJudge(record.judge, submission.verdicts),
        )

    def differences(self, submission: Submission, bleurt: Judge | None = None) -> Iterator[str]:
        """With `bleurt`, stored BLEURT verdicts are made again rather than trusted."""
        try:
            split, entries, judge = self.open(submission)
            judge = bleurt if bleurt and isinstance(judge, StoredJudge) else judge
            yield from stored_differences(submission, split, entries, judge)
        except InputError as error:
            yield str(error)


def stored_differences(
    submission: Submission, split: Split, entries: Sequence[Entry], judge: Judge | None
) -> Iterator[str]:
    result, _, verdicts = score_in_full(split, entries, judge)
    record, fresh = submission.record, score_columns(result.examples)
    for name in fresh | submission.columns:
        stored, now = submission.columns.get(name, []), fresh.get(name, [])
        if len(stored) != len(now):
            yield f"{name} has {len(stored)} stored values, and should have {len(now)}"
        elif wrong := [index for index, (a, b) in enumerate(zip(stored, now, strict=True)) if a != b]:
            first = wrong[0]
            values = f"stored {stored[first]}, rescored {now[first]}"
            yield f"{name} differs on {len(wrong)} examples, first {fresh['id'][first]}: {values}"
    agreements = {
        "signature": record.signature == result.signature,
        "judge": record.judge == (judge and judge.label),
        "counts": record.counts == result.counts,
        "verdicts": not judge or {pair_key(pair): verdict for pair, verdict in verdicts.items()} == submission.verdicts,
        "own_retrieval": record.card.own_retrieval or not uses_own_retrieval(split, entries),
        "folder's name": submission.folder.name == slug(record.card.name),
    }
    yield from (f"the stored {what} is not what rescoring gives" for what, agrees in agreements.items() if not agrees)
