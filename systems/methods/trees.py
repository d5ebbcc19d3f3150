"""From a problem's facts to nodes, and from a tree of nodes to a prediction."""

from collections.abc import Iterable

from ...harness.problem import Answer, Prediction, Problem
from ...harness.proof import HYPOTHESIS, Proof, Step, single_step
from ..training.trees import Node

_SCORE_DIGITS = 5


def facts_of(problem: Problem) -> list[Node]:
    return [Node(text, fact_id=name) for name, text in problem.facts.items()]


def texts_of(nodes: Iterable[Node]) -> tuple[str, ...]:
    return tuple(node.text for node in nodes)


def proof_of(root: Node) -> Proof:
    """Write a tree as a proof. Its root stands for the hypothesis, whatever its own text."""
    if root.fact_id:
        return single_step([root.fact_id])
    ids: dict[Node, str] = {}
    steps = []
    for node in root.steps():
        ids[node] = HYPOTHESIS if node is root else f"int{len(ids) + 1}"
        premises = dict.fromkeys(premise.fact_id or ids[premise] for premise in node.premises)
        steps.append(Step(tuple(premises), ids[node], node.text))
    return Proof(tuple(steps))


def prediction_of(root: Node | None, *, score: float | None = None, answer: Answer | None = None) -> Prediction:
    proof = str(proof_of(root)) if root else ""
    return Prediction(proof, None if score is None else round(score, _SCORE_DIGITS), answer)
