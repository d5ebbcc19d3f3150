"""SCSearch (Bostrom et al. 2022): best-first forward search, and then a test of which conclusion entails the goal."""

import heapq
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field, PositiveInt

from ...harness.problem import Prediction, Problem
from ..nlproofs.prompts import join_premises
from ..training.trees import Node
from .loading import Deducer, Loader, deducing
from .prompts import deduction_prompt
from .system import Reimplementation
from .tasks import Model, Task, ask, ask_about_each
from .trees import facts_of, prediction_of, texts_of

_NLI_MODEL = "cross-encoder/nli-deberta-v3-small"
_GENERATIONS = 3


@dataclass(order=True)
class _Queued:
    cost: float
    pair: tuple[Node, Node] = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Search:
    select: Model[tuple[str, str], float]
    deduce: Deducer
    entails: Model[tuple[str, str], float]
    max_steps: int = 50
    threshold: float = 0.81
    both_orders: bool = True

    def prove(self, problem: Problem) -> Task[Prediction]:
        goal, known = problem.hypothesis, facts_of(problem)
        queue: list[_Queued] = []
        new_pairs = list(itertools.combinations(known, 2))
        for _ in range(self.max_steps):
            yield from self._enqueue(queue, new_pairs, goal)
            if not queue:
                break
            pair = heapq.heappop(queue).pair
            new_pairs = []
            for text in (yield from ask(self.deduce, texts_of(pair))):
                if text not in texts_of(known):
                    conclusion = Node(text, pair)
                    new_pairs += [(conclusion, other) for other in known if not _are_related(conclusion, other)]
                    known.append(conclusion)

        conclusions = [node for node in known if node.premises]
        scores = yield from ask_about_each(self.entails, [(node.text, goal) for node in conclusions])
        best = max(scores, default=0.0)
        return prediction_of(conclusions[scores.index(best)] if best > self.threshold else None, score=best)

    def _enqueue(self, queue: list[_Queued], pairs: Sequence[tuple[Node, Node]], goal: str) -> Task[None]:
        if self.both_orders:
            pairs = [*pairs, *((second, first) for first, second in pairs)]
        scores = yield from ask_about_each(self.select, [(join_premises(texts_of(pair)), goal) for pair in pairs])
        for pair, score in zip(pairs, scores, strict=True):
            heapq.heappush(queue, _Queued(-score, pair))


def _are_related(first: Node, second: Node) -> bool:
    return not _lineage(first).isdisjoint(_lineage(second))


def _lineage(node: Node) -> set[Node]:
    """Collect a node and the sentences that it comes from, for a few generations."""
    lineage = {node}
    generation: Iterable[Node] = [node]
    for _ in range(_GENERATIONS):
        generation = list(itertools.chain.from_iterable(child.premises for child in generation))
        lineage.update(generation)
    return lineage


@dataclass(kw_only=True)
class SCSearch(Reimplementation):
    deducer: str | None = None
    pair_selector: str | None = None
    verifier: str = _NLI_MODEL
    beams: PositiveInt = 5
    max_steps: PositiveInt = 50
    threshold: Annotated[float, Field(ge=0, le=1)] = 0.81
    both_orders: bool = True

    original = "SCSearch"

    def build(self, load: Loader) -> Search:
        deducer = load.weights("deducer", self.deducer)
        selector = load.weights("pair_selector", self.pair_selector)
        verifier = load.weights("verifier", self.verifier)
        return Search(
            select=load.pair_scorer(selector),
            deduce=deducing(load.writer(deducer, self.beams), deduction_prompt),
            entails=load.pair_scorer(verifier),
            max_steps=self.max_steps,
            threshold=self.threshold,
            both_orders=self.both_orders,
        )
