"""RuleTaker's three accuracies."""

from collections.abc import Sequence

from ..harness.entry import Entry
from ..harness.problem import UNKNOWN, Example
from ..harness.proof import HYPOTHESIS, Proof, is_leaf

Shapes = dict[tuple[str, ...], str]


def score_answer(entry: Entry, example: Example, *, with_proofs: bool) -> dict[str, float]:
    predicted = entry.prediction.answer
    is_answer_right = predicted == example.answer
    if not with_proofs:
        return {"answer_accuracy": int(is_answer_right)}
    is_proof_right = (
        is_answer_right if predicted == UNKNOWN else matching_proof(entry.proof, example.proofs) is not None
    )
    return {
        "answer_accuracy": int(is_answer_right),
        "proof_accuracy": int(is_proof_right),
        "full_accuracy": int(is_answer_right and is_proof_right),
    }


def matching_proof(predicted: Proof, golds: Sequence[Proof]) -> Proof | None:
    """The gold proof that is the same tree, if the prediction has no step left over."""
    if not golds or not predicted.reaches_hypothesis or len(_steps_in_use(predicted)) < len(predicted.steps):
        return None
    shapes: Shapes = {}
    shape = _root_shape(predicted, shapes)
    return next((gold for gold in golds if _root_shape(gold, shapes) == shape), None)


def step_shapes(proof: Proof, shapes: Shapes) -> list[str]:
    """A short name for each step's subtree, equal for equal trees. No tree is unfolded, so sharing costs nothing."""
    names: list[str] = []
    for step, sources in zip(proof.steps, proof.sources(), strict=True):
        parts = (
            name if is_leaf(name) else "?" if source is None else names[source]
            for name, source in zip(step.premises, sources, strict=True)
        )
        names.append(shapes.setdefault(tuple(sorted(parts)), f"#{len(shapes)}"))
    return names


def _root(proof: Proof) -> int:
    return max(index for index, step in enumerate(proof.steps) if step.conclusion == HYPOTHESIS)


def _root_shape(proof: Proof, shapes: Shapes) -> str:
    return step_shapes(proof, shapes)[_root(proof)]


def _steps_in_use(proof: Proof) -> set[int]:
    used = {_root(proof)}
    for index, sources in reversed(list(enumerate(proof.sources()))):
        if index in used:
            used.update(source for source in sources if source is not None)
    return used
