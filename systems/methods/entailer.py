"""Entailer (Tafjord et al. 2022): backward chaining from the hypothesis, with verified steps.

The original's leaves are sentences that its model believes. Here a sentence is as true as it is near to a given fact,
and a leaf is that fact.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field, PositiveInt

from ...harness.models.seq2seq import Beam
from ...harness.problem import Prediction, Problem
from ..nlproofs.prompts import join_premises
from ..parts.retriever import Comparison
from ..training.trees import Node
from .loading import SENTENCE_ENCODER, Loader, writing
from .prompts import decomposition_prompt, read_decomposition
from .system import Reimplementation
from .tasks import Model, Task, as_model, ask, ask_about_each
from .trees import facts_of, prediction_of, texts_of

Premises = tuple[str, ...]

# A conclusion's cosine with its own premise is high too. Taken as it is, it would beat nearly every step.
_COSINE_POWER = 8


class _Support(NamedTuple):
    node: Node
    score: float


class _Step(NamedTuple):
    score: float
    """Its validity, times how near each premise is to a fact."""
    validity: float
    premises: Premises


@dataclass(frozen=True, kw_only=True)
class Search:
    decompose: Model[Sequence[str], list[Premises]]
    """From a goal and some facts to sets of premises."""
    verify: Model[tuple[str, str], float]
    compare: Model[Comparison, list[float]]
    max_depth: int = 3
    context: int = 10
    threshold: float = 0.95

    def prove(self, problem: Problem) -> Task[Prediction]:
        if not problem.facts:
            return Prediction(score=0.0)
        root, score = yield from self._support(problem.hypothesis, facts_of(problem), above=())
        return prediction_of(root if root.premises else None, score=score)

    def _support(self, goal: str, facts: list[Node], above: tuple[str, ...]) -> Task[_Support]:
        """Support a goal by a step, if that beats its nearest fact, and else by that fact. The root needs a step."""
        likeness = yield from ask(self.compare, Comparison(goal, texts_of(facts)))
        nearest = sorted(map(_Support, facts, likeness), key=lambda support: -support.score)
        direct = nearest[0] if above else nearest[0]._replace(score=0.0)
        if len(above) == self.max_depth or direct.score >= self.threshold:
            return direct

        to_beat = max(0.0, direct.score) ** _COSINE_POWER
        path = (*above, goal)
        context = [support.node.text for support in nearest[: self.context]]
        candidates = yield from ask(self.decompose, (goal, *context))
        step = yield from self._best_step(goal, [one for one in candidates if set(one).isdisjoint(path)], facts)
        if step is None or step.validity <= to_beat:
            return direct

        supports = []
        for premise in step.premises:
            supports.append((yield from self._support(premise, facts, path)))
        score = step.validity * math.prod(support.score for support in supports)
        if above and score <= to_beat:
            return direct
        return _Support(Node(goal, tuple(support.node for support in supports)), score)

    def _best_step(self, goal: str, candidates: list[Premises], facts: list[Node]) -> Task[_Step | None]:
        validities = yield from ask_about_each(self.verify, [(join_premises(one), goal) for one in candidates])
        sentences = sorted(set().union(*candidates))
        likeness = yield from ask_about_each(self.compare, [Comparison(one, texts_of(facts)) for one in sentences])
        truth = dict(zip(sentences, map(max, likeness), strict=True))
        steps = [
            _Step(validity * math.prod(truth[premise] for premise in premises), validity, premises)
            for premises, validity in zip(candidates, validities, strict=True)
        ]
        return max(steps, default=None)


def _premise_sets(beams: list[Beam]) -> list[Premises]:
    candidates = (read_decomposition(beam.text) for beam in beams)
    return list(dict.fromkeys(filter(None, candidates)))


@dataclass(kw_only=True)
class Entailer(Reimplementation):
    decomposer: str | None = None
    verifier: str | None = None
    retriever: str = SENTENCE_ENCODER
    beams: PositiveInt = 6
    max_depth: PositiveInt = 3
    context: PositiveInt = 10
    threshold: Annotated[float, Field(gt=0, le=1)] = 0.95

    original = "Entailer"

    def build(self, load: Loader) -> Search:
        decomposer = load.weights("decomposer", self.decomposer)
        verifier = load.weights("verifier", self.verifier)
        retriever = load.weights("retriever", self.retriever)
        return Search(
            decompose=writing(load.writer(decomposer, self.beams), decomposition_prompt, _premise_sets),
            verify=load.pair_scorer(verifier),
            compare=as_model(load.retriever(retriever).compare),
            max_depth=self.max_depth,
            context=self.context,
            threshold=self.threshold,
        )
