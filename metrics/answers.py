"""RuleTaker's three accuracies."""

from collections.abc import Sequence

from ..harness.problem import UNKNOWN
from ..harness.proof import HYPOTHESIS, Proof, is_leaf
from .metric import Case, Metric

Shapes = dict[tuple[str, ...], str]
"""A short name for each distinct subtree, by the sorted names of its children."""

_NEVER_CONCLUDED = "?"


def _score_answer(case: Case) -> dict[str, float]:
    """Score one answer, and its proof where the benchmark has proofs."""
    entry, example = case.entry, case.example
    is_answer_right = entry.prediction.answer == example.answer
    if not case.split.has_proofs:
        return {"answer_accuracy": int(is_answer_right)}

    if entry.prediction.answer == UNKNOWN:
        is_proof_right = is_answer_right
    elif example.proofs:
        is_proof_right = matching_proof(entry.proof, example.proofs) is not None
    else:
        # In a closed world, what cannot be proved is false. The right proof of that is none.
        is_proof_right = is_answer_right and not entry.proof.steps
    return {
        "answer_accuracy": int(is_answer_right),
        "proof_accuracy": int(is_proof_right),
        "full_accuracy": int(is_answer_right and is_proof_right),
    }


def matching_proof(predicted: Proof, golds: Sequence[Proof]) -> Proof | None:
    """Find the gold proof that is the same tree, if the prediction has no step left over."""
    if not golds or not predicted.reaches_hypothesis:
        return None
    if len(_steps_in_use(predicted)) < len(predicted.steps):
        return None
    shapes: Shapes = {}
    shape = _root_shape(predicted, shapes)
    return next((gold for gold in golds if _root_shape(gold, shapes) == shape), None)


def step_shapes(proof: Proof, shapes: Shapes) -> list[str]:
    """Name each step's subtree, so that equal trees get equal names. No tree is unfolded, so sharing costs nothing."""
    names: list[str] = []
    for step, sources in zip(proof.steps, proof.sources(), strict=True):
        children = []
        for premise, source in zip(step.premises, sources, strict=True):
            if source is not None:
                children.append(names[source])
            else:
                children.append(premise if is_leaf(premise) else _NEVER_CONCLUDED)
        names.append(shapes.setdefault(tuple(sorted(children)), f"#{len(shapes)}"))
    return names


def _root(proof: Proof) -> int:
    return max(index for index, step in enumerate(proof.steps) if step.conclusion == HYPOTHESIS)


def _root_shape(proof: Proof, shapes: Shapes) -> str:
    return step_shapes(proof, shapes)[_root(proof)]


def _steps_in_use(proof: Proof) -> set[int]:
    """Find the steps that lead to the hypothesis."""
    used = {_root(proof)}
    for index, sources in reversed(list(enumerate(proof.sources()))):
        if index in used:
            used.update(source for source in sources if source is not None)
    return used


METRIC = Metric(
    labels={"answer_accuracy": "Answer accuracy", "proof_accuracy": "Proof accuracy", "full_accuracy": "Full accuracy"},
    metric_set="answers",
    score=_score_answer,
)
