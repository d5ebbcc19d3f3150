"""The proof graph: every conclusion found so far, each with the best step that leads to it."""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from ...harness.proof import HYPOTHESIS, Proof, Step

TOLERANCE = 1e-7


@dataclass(frozen=True, slots=True)
class Sentence:
    text: str
    id: str | None = None
    """`sentK` or `hypothesis`. An intermediate has none: it is known by its text, and numbered when written."""
    cited_as: str | None = field(default=None, compare=False)
    """The `int` id by which a prover named this premise. Two intermediates of a greedy proof may have one text."""

    @property
    def is_fact(self) -> bool:
        return self.id not in (None, HYPOTHESIS)


@dataclass(frozen=True, slots=True)
class Inference:
    premises: tuple[Sentence, ...]
    conclusion: Sentence
    score: float = field(default=1.0, compare=False)


Tree = tuple[Inference, ...]
"""A whole or partial proof, premises before their uses."""


def to_proof(tree: Tree) -> Proof:
    """Number a tree's intermediates in order. A premise keeps the id that it was cited by, if it has one."""
    ids: dict[Sentence, str] = {}
    steps = []
    for number, inference in enumerate(tree, 1):
        premises = tuple(premise.id or premise.cited_as or ids[premise] for premise in inference.premises)
        ids[inference.conclusion] = inference.conclusion.id or f"int{number}"
        steps.append(Step(premises, ids[inference.conclusion], inference.conclusion.text))
    return Proof(tuple(steps))


class ProofGraph:
    def __init__(self, hypothesis: str, facts: Iterable[str], start: Tree = ()) -> None:
        self.hypothesis = Sentence(hypothesis, HYPOTHESIS)
        self._fact_texts = frozenset(facts)
        self._steps: dict[Sentence, Inference] = {}
        self._scores: dict[Sentence, float] = {}
        for step in start:
            if self._tentative_score(step) > self.score(step.conclusion) + TOLERANCE:
                self._execute(step)

    def score(self, node: Sentence) -> float:
        """Give a node's score. One with no proof scores below any that has one, even one of score 0."""
        return 1.0 if node.is_fact else self._scores.get(node, -math.inf)

    def would_improve(self, step: Inference) -> bool:
        """Test whether a step beats both its conclusion's score and the hypothesis's.

        Scores only fall along a path, so a step that would close a loop never passes.
        """
        if step.conclusion.id is None and step.conclusion.text in self._fact_texts:
            return False
        return self._tentative_score(step) > max(self.score(step.conclusion), self.score(self.hypothesis)) + TOLERANCE

    def update(self, steps: Iterable[Inference]) -> bool:
        """Take each step that improves the graph, and say whether any did."""
        changed = False
        for step in steps:
            if self.would_improve(step):
                self._execute(step)
                changed = True
        return changed

    def sample_partial_proof(self, rng: random.Random) -> Tree:
        """Draw a partial proof: successors first, each promising node joins with chance 1/2, with its predecessors."""
        floor = self.score(self.hypothesis) + TOLERANCE
        order = list(self._proof_of(self._steps))
        chosen: set[Sentence] = set()
        for step in reversed(order):
            is_promising = self.score(step.conclusion) > floor
            if step.conclusion in chosen or (is_promising and rng.random() < 0.5):
                chosen.update((step.conclusion, *step.premises))
        return tuple(step for step in order if step.conclusion in chosen)

    def extract_proof(self) -> Tree:
        return tuple(self._proof_of([self.hypothesis]))

    def _tentative_score(self, step: Inference) -> float:
        return min([step.score, *map(self.score, step.premises)])

    def _execute(self, step: Inference) -> None:
        # Here intermediates merge by their text, so the ids of the proof that the step came from mean nothing.
        premises = tuple(replace(premise, cited_as=None) for premise in step.premises)
        self._steps[step.conclusion] = replace(step, premises=premises)
        for later in self._proof_of(self._steps):
            self._scores[later.conclusion] = self._tentative_score(later)

    def _proof_of(self, goals: Iterable[Sentence]) -> Iterator[Inference]:
        """Yield the steps that lead to the goals, each once, premises first."""
        seen: set[Sentence] = set()
        stack = [(goal, False) for goal in reversed(list(goals))]
        while stack:
            node, is_ready = stack.pop()
            if is_ready:
                yield self._steps[node]
            elif node in self._steps and node not in seen:
                seen.add(node)
                stack.append((node, True))
                stack.extend((premise, False) for premise in reversed(self._steps[node].premises))
