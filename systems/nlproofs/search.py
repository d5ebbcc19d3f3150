"""Algorithm 1 of the paper, and the greedy proof that it starts from."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ...harness.models.batching import CUT_PROMPTS
from ...harness.problem import Problem
from ...harness.proof import HYPOTHESIS
from .graph import Inference, ProofGraph, Tree
from .protocols import Beams, Generate, Task, Verify

SAMPLING_TRIES = 10
BUDGET_REACHED = "searches that reached max_iterations"


@dataclass(frozen=True)
class Search:
    problem: Problem
    rng: random.Random
    verifier_weight: float = 0.5
    max_steps: int = 20
    max_iterations: int = 100
    counts: Counter[str] = field(default_factory=Counter)

    def best_proof(self) -> Task[Tree]:
        greedy, _ = yield from self._greedy_steps()
        graph = ProofGraph(self.problem.hypothesis, self.problem.facts.values(), (yield from self._verify(greedy)))
        explored: set[Tree] = set()
        for _ in range(self.max_iterations):
            partial_proof = self._sample_new(graph, explored)
            if partial_proof is None:
                break
            explored.add(partial_proof)
            beams = yield from self._generate(partial_proof)
            steps = yield from self._verify([step for step in beams.steps if step and self._is_promising(step, graph)])
            if not graph.update(steps):
                break
        else:
            self.counts[BUDGET_REACHED] += 1
        return graph.extract_proof()

    def greedy_proof(self) -> Task[Tree]:
        steps, is_stuck = yield from self._greedy_steps()
        return () if is_stuck else steps

    def _greedy_steps(self) -> Task[tuple[Tree, bool]]:
        steps: Tree = ()
        known = set(self.problem.facts.values())
        while len(steps) < self.max_steps and not (steps and steps[-1].conclusion.id == HYPOTHESIS):
            beams = (yield from self._generate(steps, is_greedy=True)).steps
            fresh = (s for s in beams if s and (s.conclusion.id == HYPOTHESIS or s.conclusion.text not in known))
            step = next(fresh, beams[0] if beams else None)
            if step is None:
                return steps, True
            steps += (step,)
            known.add(step.conclusion.text)
        return steps, False

    def _sample_new(self, graph: ProofGraph, explored: set[Tree]) -> Tree | None:
        samples = (graph.sample_partial_proof(self.rng) for _ in range(SAMPLING_TRIES))
        return next((sample for sample in samples if sample not in explored), None)

    def _generate(self, partial_proof: Tree, *, is_greedy: bool = False) -> Task[Beams]:
        beams = yield Generate(self.problem, partial_proof, is_greedy)
        if beams.prompt_was_cut:
            self.counts[CUT_PROMPTS] += 1
        return beams

    def _is_promising(self, step: Inference, graph: ProofGraph) -> bool:
        """Test whether a step would improve the graph with full marks. If not, it need not be verified."""
        return graph.would_improve(self._mix(step, 1.0))

    def _verify(self, steps: Sequence[Inference]) -> Task[Tree]:
        if not steps or not self.verifier_weight:
            return tuple(steps)
        scores = yield Verify(self.problem, tuple(steps))
        return tuple(map(self._mix, steps, scores))

    def _mix(self, step: Inference, verifier_score: float) -> Inference:
        return replace(step, score=(1 - self.verifier_weight) * step.score + self.verifier_weight * verifier_score)
