"""Score a split's predictions."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from ..harness.benchmarks.split import Split
from ..harness.entry import MISSING, Entry
from ..harness.problem import Example
from ..harness.proof import Proof, find_faults
from .caveats import SCORING_VERSION as SCORING_VERSION
from .caveats import benchmark_notes, reasons_not_official, signature
from .judge_protocol import Judge, Pair
from .metric import Case
from .names import ALL_METRICS, AUROC, METRICS, NO_DEPTH, PROOF_LENGTH
from .result import ExampleRow, Result
from .statistics import auroc
from .trees import TreeComparison, TreeScore, compare_trees
from .trees import scored_against as scored_against

Rows = Sequence[Mapping[str, Any]]


class JudgedTree(NamedTuple):
    example: Example
    gold: Proof
    comparison: TreeComparison
    score: TreeScore


class Scoring(NamedTuple):
    result: Result
    trees: list[JudgedTree]
    verdicts: dict[Pair, bool]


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
    trees: list[JudgedTree] = []
    verdicts: dict[Pair, bool] = {}
    if split.is_scored_as_trees:
        assert judge, "trees need a judge"
        trees, verdicts = judge_trees(split, entries, judge)
    else:
        judge = None

    rows = []
    for position, entry in enumerate(entries):
        tree = trees[position] if trees else None
        rows.append(_score_example(entry, split.examples[position], split, tree))

    counts = _counts(entries, rows, split)
    judge_name = judge.label.name if judge else None
    not_official = [*reasons_not_official(split, counts, judge), *caveats]
    result = Result(
        signature=signature(split, counts, judge, signed or {}),
        benchmark=split.benchmark,
        split=split.name,
        judge=judge_name,
        official=not not_official,
        metrics=mean_metrics(rows),
        measures=measures(rows),
        by_depth=metrics_by_depth(rows),
        counts=counts,
        ill_formed_reasons=_count_faults(rows),
        caveats=[*not_official, *benchmark_notes(split, judge_name)],
        examples=rows,
    )
    return Scoring(result, trees, verdicts)


def judge_trees(split: Split, entries: Sequence[Entry], judge: Judge) -> tuple[list[JudgedTree], dict[Pair, bool]]:
    """Compare each prediction with its gold proofs, judge all their pairs in one batch, and keep each best match."""
    examples = scored_against(split)[: len(entries)]
    comparisons: list[list[TreeComparison]] = []
    pairs: dict[Pair, None] = {}
    for entry, example in zip(entries, examples, strict=True):
        with_each_gold = [compare_trees(entry.proof, gold, example, entry.prediction.facts) for gold in example.proofs]
        comparisons.append(with_each_gold)
        for comparison in with_each_gold:
            pairs.update(dict.fromkeys(comparison.pairs))
    verdicts = dict(zip(pairs, judge.accepts(list(pairs)), strict=True))

    trees = []
    for example, with_each_gold in zip(examples, comparisons, strict=True):
        candidates = [
            JudgedTree(example, gold, comparison, comparison.score(verdicts))
            for gold, comparison in zip(example.proofs, with_each_gold, strict=True)
        ]
        trees.append(max(candidates, key=_sum_of_f1))
    return trees, verdicts


def _sum_of_f1(tree: JudgedTree) -> float:
    return sum(match.f1 for match in tree.score)


def proof_faults(entry: Entry, example: Example, split: Split) -> list[str]:
    """Say why a predicted proof is ill-formed, allowing for what the benchmark's own notation adds to ours."""
    own_facts = entry.prediction.facts
    facts = example.problem.facts if own_facts is None else own_facts
    as_plain = split.record.as_plain_proof
    return find_faults(as_plain(entry.proof) if as_plain else entry.proof, facts)


def _score_example(entry: Entry, example: Example, split: Split, tree: JudgedTree | None) -> ExampleRow:
    row: ExampleRow = {"id": example.problem.id, "steps": len(entry.proof.steps)}
    if example.theory:
        row["theory"] = example.theory
    if faults := proof_faults(entry, example, split):
        row["faults"] = faults
    if entry.error:
        row["error"] = entry.error

    if tree:
        row["gold_steps"] = len(tree.gold.steps)
    elif split.is_validity:
        row.update(valid=example.is_valid, score=entry.prediction.score)
    elif split.has_answers:
        row["depth"] = example.depth

    case = Case(entry, example, split, tree.score if tree else None)
    for metric in ALL_METRICS:
        if metric.metric_set == split.metric_set:
            row.update(metric.score(case))
    return row


def mean_metrics(rows: Rows) -> dict[str, float]:
    """Average each metric that the rows have, in percent."""
    return {name: _mean_percent(rows, name) for name in METRICS if name in rows[0]}


def _mean_percent(rows: Rows, name: str) -> float:
    return 100 * fmean(row[name] for row in rows)


def measures(rows: Rows) -> dict[str, float]:
    """Work out the figures that are not accuracies: the proofs' mean length, or a validity benchmark's AUROC."""
    if "valid" not in rows[0]:
        return {PROOF_LENGTH: fmean(row["steps"] for row in rows)}
    has_both_labels = len({row["valid"] for row in rows}) == 2
    return {AUROC: 100 * auroc(rows)} if has_both_labels else {}


def metrics_by_depth(rows: Rows) -> dict[str, dict[str, float]]:
    """Average the metrics at each depth, with the questions that have none first."""
    groups: dict[int | None, list[Mapping[str, Any]]] = defaultdict(list)
    for row in rows:
        groups[row.get("depth")].append(row)
    if list(groups) == [None]:
        return {}
    by_depth = {}
    for depth in sorted(groups, key=lambda depth: -1 if depth is None else depth):
        label = NO_DEPTH if depth is None else str(depth)
        by_depth[label] = {"examples": len(groups[depth]), **mean_metrics(groups[depth])}
    return by_depth


def _counts(entries: Sequence[Entry], rows: Rows, split: Split) -> dict[str, int]:
    """Add up the system's own counts, and then ours."""
    reported: Counter[str] = Counter()
    for entry in entries:
        reported.update(entry.prediction.counts)
    errors = [entry.error for entry in entries if entry.error is not None]
    missing = errors.count(MISSING)
    return dict(reported) | {
        "examples": len(entries),
        "ill_formed": sum("faults" in row for row in rows),
        "no_proof": sum(not entry.error and not entry.proof.steps for entry in entries),
        "failed": len(errors) - missing,
        "missing": missing,
        "not_run": len(split.examples) - len(entries),
    }


def _count_faults(rows: Rows) -> dict[str, int]:
    kinds: Counter[str] = Counter()
    for row in rows:
        kinds.update(fault.partition(":")[0] for fault in row.get("faults", ()))
    return dict(kinds)
