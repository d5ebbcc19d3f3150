"""Why an example lost points: a verdict on each leaf, step and conclusion, and the reasons in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.problem import UNKNOWN, Example
from ..harness.proof import HYPOTHESIS, Proof
from .answers import Shapes, matching_proof, step_shapes
from .judge_protocol import Judge, Pair
from .scoring import JudgedTree, judge_trees, proof_faults
from .trees import TreeComparison

Reason = tuple[str, str]
"""A kind of error, and a sentence."""

_NAMED = 8


@dataclass(frozen=True)
class Marks:
    """In a gold proof, right means that the prediction found it."""

    leaves: Mapping[str, bool] = field(default_factory=dict)
    steps: Sequence[bool] = ()
    conclusions: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True)
class Diagnosis:
    example: Example
    """The one whose gold was used, which for a repeated id is the last."""
    gold: Proof
    predicted_marks: Marks
    gold_marks: Marks
    reasons: Sequence[Reason]


def diagnose(split: Split, entries: Sequence[Entry], judge: Judge | None) -> list[Diagnosis]:
    """Explain each example's score. `judge` is None where the split is scored by its answers."""
    cases = list(zip(entries, split.examples, strict=True))
    if judge is None:
        return [_diagnose_answer(entry, example, split) for entry, example in cases]
    trees, verdicts = judge_trees(split, entries, judge)
    return [
        _diagnose_tree(entry, example, split, tree, verdicts)
        for (entry, example), tree in zip(cases, trees, strict=True)
    ]


def _diagnose_tree(
    entry: Entry, shown: Example, split: Split, tree: JudgedTree, verdicts: Mapping[Pair, bool]
) -> Diagnosis:
    comparison = tree.comparison
    accepted = comparison.accepted(verdicts)
    predicted = _mark_prediction(comparison, accepted)
    gold = _mark_gold(comparison, accepted)

    reasons: list[Reason] = []
    if tree.example is not shown:
        reasons.append(
            ("benchmark fault", "A later row has the same id, and the official scorer uses that row's gold.")
        )
    reasons += _faults(entry, shown, split)
    reasons += _structure(entry.proof, tree.gold, predicted, gold)
    reasons += _wrong_conclusions(comparison, predicted)
    if entry.proof.steps:
        reasons += _listed("missing conclusion", "No accepted conclusion stands for the gold's", gold.conclusions)
    if not reasons and not tree.score.metrics()["overall_all_correct"]:
        reasons.append(("benchmark fault", "The gold repeats a step or a conclusion, which can be matched only once."))
    return Diagnosis(tree.example, tree.gold, predicted, gold, reasons)


def _mark_prediction(comparison: TreeComparison, accepted: Mapping[str, str]) -> Marks:
    """Mark what earned a point. Repeats earn once: a step where it first stands, and a text under its last id."""
    gold_leaves = set(comparison.gold_leaves.values())
    unmatched_steps = set(comparison.gold_steps)
    steps = []
    for step in comparison.predicted_steps:
        steps.append(step in unmatched_steps)
        unmatched_steps.discard(step)
    last_id = _last_id_of_text(comparison)
    return Marks(
        {name: key in gold_leaves for name, key in comparison.predicted_leaves.items()},
        steps,
        {name: text in accepted and last_id[text] == name for name, text in comparison.predicted_texts.items()},
    )


def _mark_gold(comparison: TreeComparison, accepted: Mapping[str, str]) -> Marks:
    predicted_leaves = set(comparison.predicted_leaves.values())
    predicted_steps = set(comparison.predicted_steps)
    matched_texts = set(accepted.values())
    return Marks(
        {name: key in predicted_leaves for name, key in comparison.gold_leaves.items()},
        [step in predicted_steps for step in comparison.gold_steps],
        {name: text in matched_texts for name, text in comparison.gold_texts.items()},
    )


def _last_id_of_text(comparison: TreeComparison) -> dict[str, str]:
    return {text: name for name, text in comparison.predicted_texts.items()}


def _wrong_conclusions(comparison: TreeComparison, predicted: Marks) -> Iterator[Reason]:
    last_id = _last_id_of_text(comparison)
    wrong = [name for name, is_right in predicted.conclusions.items() if not is_right]
    for name in wrong[:_NAMED]:
        text = comparison.predicted_texts[name]
        aligned = comparison.alignment[name]
        if last_id[text] != name:
            why = f"has the same text as {last_id[text]}, and a text earns only once"
        elif aligned is None:
            why = "shares no leaf with any gold conclusion"
        else:
            reference = comparison.gold_texts[aligned]
            why = f"is aligned with the gold's {aligned}, and the judge rejects it as “{reference}”"
        yield "wrong conclusion", f"{name} {why}."


def _diagnose_answer(entry: Entry, example: Example, split: Split) -> Diagnosis:
    proof, answer = entry.proof, entry.prediction.answer
    match = matching_proof(proof, example.proofs)
    gold = match or max(example.proofs, key=lambda other: len(other.leaves & proof.leaves), default=Proof())
    shapes: Shapes = {}
    predicted_shapes, gold_shapes = step_shapes(proof, shapes), step_shapes(gold, shapes)
    predicted_marks = _shape_marks(proof, predicted_shapes, gold.leaves, set(gold_shapes))
    gold_marks = _shape_marks(gold, gold_shapes, proof.leaves, set(predicted_shapes))

    reasons: list[Reason] = []
    if answer != example.answer and not entry.error:
        reasons.append(("wrong answer", f"The answer is {example.answer}, and the system said {answer}."))
    reasons += _faults(entry, example, split)
    if proof.steps and not match and answer != UNKNOWN:
        if example.proofs:
            left_over = ("wrong step", "The steps are the gold's, but they do not form its tree with none left over.")
            reasons += list(_structure(proof, gold, predicted_marks, gold_marks)) or [left_over]
        elif split.has_proofs and answer == example.answer:
            reasons.append(("wrong step", "The answer holds because nothing can be proved, so there is no proof."))
    return Diagnosis(example, gold, predicted_marks, gold_marks, reasons)


def _shape_marks(proof: Proof, shapes: Sequence[str], other_leaves: set[str], other_shapes: set[str]) -> Marks:
    return Marks({leaf: leaf in other_leaves for leaf in proof.leaves}, [shape in other_shapes for shape in shapes])


def _faults(entry: Entry, example: Example, split: Split) -> Iterator[Reason]:
    """Report a failure, a missing proof or an ill-formed one."""
    if entry.error:
        yield "failed", f"The system failed: {entry.error}"
    elif example.proofs and not entry.proof.steps:
        yield "no proof", "The system gave no proof."
    if faults := proof_faults(entry, example, split):
        yield "ill-formed", f"The proof is ill-formed ({'; '.join(faults)})."


def _structure(proof: Proof, gold_proof: Proof, predicted: Marks, gold: Marks) -> Iterator[Reason]:
    """Report the leaves and steps that only one of the two proofs has."""
    if not proof.steps:
        return
    yield from _listed("extra leaf", "The gold does not use", predicted.leaves)
    yield from _listed("missing leaf", "Left out, of the gold's leaves:", gold.leaves)
    yield from _listed("wrong step", "No (further) gold step has the premises of", _wrong_steps(proof, predicted))
    yield from _listed("missing step", "No predicted step matches the gold's step to", _wrong_steps(gold_proof, gold))


def _wrong_steps(proof: Proof, marks: Marks) -> dict[str, bool]:
    """Mark the conclusion of each wrong step."""
    return {step.conclusion: False for step, is_right in zip(proof.steps, marks.steps, strict=True) if not is_right}


def _listed(kind: str, opening: str, marks: Mapping[str, bool]) -> Iterator[Reason]:
    """Name the first few ids that are marked wrong, if there are any."""
    wrong = [name for name, is_right in marks.items() if not is_right]
    wrong.sort(key=lambda name: (name == HYPOTHESIS, len(name), name))
    if wrong:
        more = f" and {len(wrong) - _NAMED} more" if len(wrong) > _NAMED else ""
        yield kind, f"{opening} {', '.join(wrong[:_NAMED])}{more}."
