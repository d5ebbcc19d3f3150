"""Score a split's predictions."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from ..harness.benchmarks.split import Split
from ..harness.entry import MISSING, Entry
from ..harness.problem import Example
from ..harness.proof import Proof, find_faults
from .answers import score_answer
from .judges import Judge
from .names import AUROC, METRICS, NO_DEPTH, PROOF_LENGTH
from .result import Result
from .statistics import auroc
from .trees import Pair, TreeComparison, TreeScore, compare_trees

SCORING_VERSION = 1
"""Raised by any change that can alter a score."""


class JudgedTree(NamedTuple):
    example: Example
    gold: Proof
    comparison: TreeComparison
    score: TreeScore


class Scoring(NamedTuple):
    result: Result
    trees: list[JudgedTree]
    verdicts: dict[Pair, bool]


def scored_against(split: Split) -> Sequence[Example]:
    """The official scorer keeps its gold by id, so rows that share an id all meet the last one's."""
    if not split.record.repeated_ids_share_gold:
        return split.examples
    last = {example.problem.id: example for example in split.examples}
    return [last[example.problem.id] for example in split.examples]


def judge_trees(split: Split, entries: Sequence[Entry], judge: Judge) -> tuple[list[JudgedTree], dict[Pair, bool]]:
    """Where an example has several gold proofs, a prediction is scored against the one that suits it best."""
    candidates = [
        [(example, gold, compare_trees(entry.proof, gold, example, entry.prediction.facts)) for gold in example.proofs]
        for entry, example in zip(entries, scored_against(split), strict=False)
    ]
    pairs = list(
        dict.fromkeys(pair for options in candidates for *_, comparison in options for pair in comparison.pairs)
    )
    verdicts = dict(zip(pairs, judge.accepts(pairs), strict=True))
    judged = (
        (JudgedTree(example, gold, comparison, comparison.score(verdicts)) for example, gold, comparison in options)
        for options in candidates
    )
    return [max(options, key=lambda tree: sum(match.f1 for match in tree.score)) for options in judged], verdicts


def score_split(
    split: Split,
    entries: Sequence[Entry],
    judge: Judge | None,
    *,
    caveats: Sequence[str] = (),
    signed: Mapping[str, str] | None = None,
) -> Result:
    """Score one entry for each example.

    Args:
        split: The examples and their gold.
        entries: They may stop short of the split's end, as in a run with a limit. The result then says so.
        judge: Needed only where the split is scored as trees.
        caveats: The caller's own reasons why the result is not official.
        signed: More parts for the signature, such as how the predictions were read.
    """
    return score_in_full(split, entries, judge, caveats=caveats, signed=signed).result


def score_in_full(
    split: Split,
    entries: Sequence[Entry],
    judge: Judge | None,
    *,
    caveats: Sequence[str] = (),
    signed: Mapping[str, str] | None = None,
) -> Scoring:
    """Do as `score_split` does, and keep the aligned trees and the judge's verdicts."""
    examples = split.examples[: len(entries)]
    judge = judge if split.is_scored_as_trees else None
    assert judge or not split.is_scored_as_trees, "trees need a judge"
    trees, verdicts = judge_trees(split, entries, judge) if judge else ([], {})
    rows = [_describe(entry, example) for entry, example in zip(entries, examples, strict=True)]
    for row, figures in zip(rows, _figures(split, entries, trees), strict=True):
        row.update(figures)

    counts = _counts(entries, rows, split)
    caveats = [*_caveats(split, counts, judge), *caveats]
    result = Result(
        signature=_signature(split, counts, judge, signed or {}),
        benchmark=split.benchmark,
        split=split.name,
        judge=judge.label.name if judge else None,
        official=not caveats,
        metrics=mean_metrics(rows),
        measures=measures(rows),
        by_depth=metrics_by_depth(rows),
        counts=counts,
        ill_formed_reasons=dict(Counter(fault.partition(":")[0] for row in rows for fault in row.get("faults", ()))),
        caveats=caveats,
        examples=rows,
    )
    return Scoring(result, trees, verdicts)


def _figures(split: Split, entries: Sequence[Entry], trees: Sequence[JudgedTree]) -> list[dict[str, Any]]:
    pairs = zip(entries, split.examples, strict=False)
    if split.has_answers:
        return [{"depth": e.depth, **score_answer(entry, e, with_proofs=split.has_proofs)} for entry, e in pairs]
    if split.is_validity:
        return [{"valid": example.is_valid, "score": entry.prediction.score} for entry, example in pairs]
    if not split.has_proofs:
        return [{} for _ in entries]
    return [{"gold_steps": len(tree.gold.steps), **tree.score.metrics()} for tree in trees]


def _describe(entry: Entry, example: Example) -> dict[str, Any]:
    row: dict[str, Any] = {"id": example.problem.id, "steps": len(entry.proof.steps)}
    if example.theory:
        row["theory"] = example.theory
    own_facts = entry.prediction.facts
    if faults := find_faults(entry.proof, example.problem.facts if own_facts is None else own_facts):
        row["faults"] = faults
    if entry.error:
        row["error"] = entry.error
    return row


def mean_metrics(rows: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    return {name: 100 * fmean(row[name] for row in rows) for name in METRICS if name in rows[0]}


def measures(rows: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    if "valid" not in rows[0]:
        return {PROOF_LENGTH: fmean(row["steps"] for row in rows)}
    return {AUROC: 100 * auroc(rows)} if len({row["valid"] for row in rows}) == 2 else {}


def metrics_by_depth(rows: Sequence[Mapping[str, Any]]) -> dict[str, dict[str, float]]:
    groups: dict[int | None, list[Mapping[str, Any]]] = defaultdict(list)
    for row in rows:
        groups[row.get("depth")].append(row)
    if list(groups) == [None]:
        return {}
    return {
        NO_DEPTH if depth is None else str(depth): {"examples": len(groups[depth]), **mean_metrics(groups[depth])}
        for depth in sorted(groups, key=lambda depth: -1 if depth is None else depth)
    }


def _counts(entries: Sequence[Entry], rows: Sequence[Mapping[str, Any]], split: Split) -> dict[str, int]:
    reported: Counter[str] = Counter()
    for entry in entries:
        reported.update(entry.prediction.counts)
    missing = sum(entry.error == MISSING for entry in entries)
    return dict(reported) | {
        "examples": len(entries),
        "ill_formed": sum("faults" in row for row in rows),
        "no_proof": sum(not entry.error and not entry.proof.steps for entry in entries),
        "failed": sum(entry.error is not None for entry in entries) - missing,
        "missing": missing,
        "not_run": len(split.examples) - len(entries),
    }


def _signature(split: Split, counts: Mapping[str, int], judge: Judge | None, signed: Mapping[str, str]) -> str:
    parts = {
        "benchmark": split.benchmark,
        "data": split.checksum,
        "split": split.name,
        "judge": judge.label.signature if judge else "none",
        "scoring": SCORING_VERSION,
        "limit": counts["not_run"] and counts["examples"],
        "missing": counts["missing"],
        **signed,
    }
    return "|".join(f"{name}:{value}" for name, value in parts.items() if value)


def _caveats(split: Split, counts: Mapping[str, int], judge: Judge | None) -> list[str]:
    caveats = [judge.label.caveat] if judge and judge.label.caveat else []
    if counts["not_run"]:
        caveats.append(f"Only the first {counts['examples']} of {len(split.examples)} examples were run.")
    if counts["missing"]:
        caveats.append(f"{counts['missing']} missing examples are scored as 0.")
    return caveats + _data_caveats(split)


def _data_caveats(split: Split) -> list[str]:
    record = split.record
    caveats = [record.caveat] if record.caveat else []
    if split.is_as_published is False:
        caveats.append("The data differs from the release that the leaderboards use. Delete its files to fetch that.")
    elif split.is_as_published is None and not record.is_file and not record.caveat:
        caveats.append(f"No checksum of {split} is known, so this data cannot be shown to be the published release.")
    if split.metric_set is None:
        caveats.append("The benchmark has neither proofs nor answers, so there is nothing to score.")
    return caveats
