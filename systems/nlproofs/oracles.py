"""The paper's oracles: wrappers that know the gold steps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ...harness.problem import Example, Problem
from ...harness.proof import HYPOTHESIS
from ...harness.storage import digest
from .graph import Inference, Sentence
from .prompts import normalise_problem
from .protocols import Beams, Generate, Prover, Verifier, Verify
from .training.trees import Node, gold_trees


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
    steps = (
        Inference(
            tuple(Sentence(premise.text, premise.fact_id) for premise in node.premises),
            Sentence(node.text, HYPOTHESIS if node is root else None),
        )
        for root in trees
        for node in root.steps()
    )
    return tuple(dict.fromkeys(steps))


@dataclass(frozen=True)
class OracleProver:
    """Adds, with score 1, each gold step whose premises are available."""

    prover: Prover
    gold: GoldSteps

    def generate(self, requests: Sequence[Generate]) -> list[Beams]:
        return [
            replace(beams, steps=self._ready_steps(request) + beams.steps)
            for request, beams in zip(requests, self.prover.generate(requests), strict=True)
        ]

    def _ready_steps(self, request: Generate) -> tuple[Inference, ...]:
        proved = {step.conclusion for step in request.partial_proof}
        return tuple(s for s in self.gold.of(request.problem) if all(p.is_fact or p in proved for p in s.premises))


@dataclass(frozen=True)
class OracleVerifier:
    """Gives gold steps 1, whatever the order of their premises."""

    verifier: Verifier
    gold: GoldSteps

    def verify(self, requests: Sequence[Verify]) -> list[list[float]]:
        raised = []
        for request, scores in zip(requests, self.verifier.verify(requests), strict=True):
            gold = {_content(step) for step in self.gold.of(request.problem)}
            raised.append(
                [1.0 if _content(s) in gold else score for s, score in zip(request.steps, scores, strict=True)]
            )
        return raised


def _content(step: Inference) -> tuple[tuple[str, ...], str]:
    return tuple(sorted(premise.text for premise in step.premises)), step.conclusion.text
