"""Why an example lost points: a verdict on each leaf, step and conclusion, and the reasons in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.problem import UNKNOWN, Example
from ..harness.proof import HYPOTHESIS, Proof, find_faults
from .answers import Shapes, matching_proof, step_shapes
from .judges import Judge
from .scoring import JudgedTree, judge_trees
from .trees import Pair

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
    reasons: Sequence[tuple[str, str]]
    """A kind of error, and a sentence."""


def diagnose(split: Split, entries: Sequence[Entry], judge: Judge | None) -> list[Diagnosis]:
    if judge is None:
        return [_diagnose_answer(entry, example) for entry, example in zip(entries, split.examples, strict=True)]
    trees, verdicts = judge_trees(split, entries, judge)
    return [_diagnose_tree(*case, verdicts) for case in zip(entries, split.examples, trees, strict=True)]


def _diagnose_tree(entry: Entry, shown: Example, tree: JudgedTree, verdicts: Mapping[Pair, bool]) -> Diagnosis:
    found, accepted = tree.comparison, tree.comparison.accepted(verdicts)
    gold_leaves, predicted_leaves = set(found.gold_leaves.values()), set(found.predicted_leaves.values())
    gold_steps, predicted_steps = set(found.gold_steps), set(found.predicted_steps)
    # Repeats earn once: a step where it first stands, a text under its last id.
    first_position = {step: position for position, step in reversed(list(enumerate(found.predicted_steps)))}
    last_id = {text: name for name, text in found.predicted_texts.items()}
    matched = set(accepted.values())
    predicted = Marks(
        {name: key in gold_leaves for name, key in found.predicted_leaves.items()},
        [
            step in gold_steps and first_position[step] == position
            for position, step in enumerate(found.predicted_steps)
        ],
        {name: text in accepted and last_id[text] == name for name, text in found.predicted_texts.items()},
    )
    gold = Marks(
        {name: key in predicted_leaves for name, key in found.gold_leaves.items()},
        [step in predicted_steps for step in found.gold_steps],
        {name: text in matched for name, text in found.gold_texts.items()},
    )

    reasons = [*_faults(entry, shown, expects_proof=True), *_structure(entry.proof, tree.gold, predicted, gold)]
    for name in [name for name, is_right in predicted.conclusions.items() if not is_right][:_NAMED]:
        text, aligned = found.predicted_texts[name], found.alignment[name]
        if last_id[text] != name:
            why = f"has the same text as {last_id[text]}, and a text earns only once"
        elif aligned is None:
            why = "shares no leaf with any gold conclusion"
        else:
            why = f"is aligned with the gold's {aligned}, and the judge rejects it as “{found.gold_texts[aligned]}”"
        reasons.append(("wrong conclusion", f"{name} {why}."))
    if entry.proof.steps:
        reasons += _listed("missing conclusion", "No accepted conclusion stands for the gold's", gold.conclusions)
    if tree.example is not shown:
        reasons.insert(
            0, ("benchmark fault", "A later row has the same id, and the official scorer uses that row's gold.")
        )
    if not reasons and not tree.score.metrics()["overall_all_correct"]:
        reasons.append(("benchmark fault", "The gold repeats a step or a conclusion, which can be matched only once."))
    return Diagnosis(tree.example, tree.gold, predicted, gold, reasons)


def _diagnose_answer(entry: Entry, example: Example) -> Diagnosis:
    proof, answer = entry.proof, entry.prediction.answer
    match = matching_proof(proof, example.proofs)
    gold = match or max(example.proofs, key=lambda other: len(other.leaves & proof.leaves), default=Proof())
    shapes: Shapes = {}
    predicted_shapes, gold_shapes = step_shapes(proof, shapes), step_shapes(gold, shapes)
    predicted_marks = _shape_marks(proof, predicted_shapes, gold.leaves, set(gold_shapes))
    gold_marks = _shape_marks(gold, gold_shapes, proof.leaves, set(predicted_shapes))

    reasons = list(_faults(entry, example, expects_proof=bool(example.proofs)))
    if answer != example.answer and not entry.error:
        reasons.insert(0, ("wrong answer", f"The answer is {example.answer}, and the system said {answer}."))
    if example.proofs and not match and answer != UNKNOWN:
        spare = [("wrong step", "The steps are the gold's, but they do not form its tree with none left over.")]
        reasons += list(_structure(proof, gold, predicted_marks, gold_marks)) or spare * bool(proof.steps)
    return Diagnosis(example, gold, predicted_marks, gold_marks, reasons)


def _shape_marks(proof: Proof, shapes: Sequence[str], other_leaves: set[str], other_shapes: set[str]) -> Marks:
    return Marks({leaf: leaf in other_leaves for leaf in proof.leaves}, [shape in other_shapes for shape in shapes])


def _faults(entry: Entry, example: Example, *, expects_proof: bool) -> Iterator[tuple[str, str]]:
    if entry.error:
        yield "failed", f"The system failed: {entry.error}"
    elif expects_proof and not entry.proof.steps:
        yield "no proof", "The system gave no proof."
    if faults := find_faults(entry.proof, entry.prediction.facts or example.problem.facts):
        yield "ill-formed", f"The proof is ill-formed ({'; '.join(faults)})."


def _structure(proof: Proof, gold_proof: Proof, predicted: Marks, gold: Marks) -> Iterator[tuple[str, str]]:
    def by_conclusion(tree: Proof, marks: Marks) -> dict[str, bool]:
        return {step.conclusion: False for step, is_right in zip(tree.steps, marks.steps, strict=True) if not is_right}

    if proof.steps:
        yield from _listed("extra leaf", "The gold does not use", predicted.leaves)
        yield from _listed("missing leaf", "Left out, of the gold's leaves:", gold.leaves)
        yield from _listed("wrong step", "No (further) gold step has the premises of", by_conclusion(proof, predicted))
        yield from _listed(
            "missing step", "No predicted step matches the gold's step to", by_conclusion(gold_proof, gold)
        )


def _listed(kind: str, opening: str, marks: Mapping[str, bool]) -> Iterator[tuple[str, str]]:
    wrong = sorted(
        (name for name, is_right in marks.items() if not is_right), key=lambda n: (n == HYPOTHESIS, len(n), n)
    )
    if wrong:
        more = f" and {len(wrong) - _NAMED} more" if len(wrong) > _NAMED else ""
        yield kind, f"{opening} {', '.join(wrong[:_NAMED])}{more}."
