"""The paper's oracles: wrappers that know the gold steps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ...harness.problem import Example, Problem
from ...harness.proof import HYPOTHESIS
from ...harness.storage import digest
from ..sentences import normalise_problem
from ..training.trees import Node, gold_trees
from .graph import Inference, Sentence
from .protocols import Beams, Generate, Prover, Verifier, Verify


class GoldSteps:
    def __init__(self, examples: Iterable[Example]) -> None:
        # A false question's proofs belong to its negation, which arrives as an example of its own.
        self._steps = {
            self._key(normalise_problem(example.problem)): _inferences(gold_trees(example))
            for example in examples
            if example.answer in (None, True)
        }

    def of(self, problem: Problem) -> tuple[Inference, ...]:
        return self._steps.get(self._key(problem), ())

    @staticmethod
    def _key(problem: Problem) -> str:
        return digest(problem.id, problem.hypothesis, dict(problem.facts))


def _inferences(trees: Iterable[Node]) -> tuple[Inference, ...]:
    steps = []
    for root in trees:
        for node in root.steps():
            premises = tuple(Sentence(premise.text, premise.fact_id) for premise in node.premises)
            steps.append(Inference(premises, Sentence(node.text, HYPOTHESIS if node is root else None)))
    return tuple(dict.fromkeys(steps))


@dataclass(frozen=True)
class OracleProver:
    """Adds, with score 1, each gold step whose premises are available.

    It does so in the search only, as the authors' does. In the greedy start it would simply write out the gold.
    """

    prover: Prover
    gold: GoldSteps

    def generate(self, requests: Sequence[Generate]) -> list[Beams]:
        return [
            replace(beams, steps=beams.steps + self._ready_steps(request))
            for request, beams in zip(requests, self.prover.generate(requests), strict=True)
        ]

    def _ready_steps(self, request: Generate) -> tuple[Inference, ...]:
        if request.is_greedy:
            return ()
        proved = {step.conclusion for step in request.partial_proof}

        def is_ready(step: Inference) -> bool:
            return all(premise.is_fact or premise in proved for premise in step.premises)

        return tuple(filter(is_ready, self.gold.of(request.problem)))


@dataclass(frozen=True)
class OracleVerifier:
    """Gives gold steps 1, whatever the order of their premises."""

    verifier: Verifier
    gold: GoldSteps

    def verify(self, requests: Sequence[Verify]) -> list[list[float]]:
        return list(map(self._raise_gold, requests, self.verifier.verify(requests)))

    def _raise_gold(self, request: Verify, scores: list[float]) -> list[float]:
        gold = {_content(step) for step in self.gold.of(request.problem)}
        return [1.0 if _content(step) in gold else score for step, score in zip(request.steps, scores, strict=True)]


def _content(step: Inference) -> tuple[tuple[str, ...], str]:
    return tuple(sorted(premise.text for premise in step.premises)), step.conclusion.text
