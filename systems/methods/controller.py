"""MetGen's states, and what its controller says of one."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from ..chart.words import content_stems
from ..parts.pair_scorer import sigmoid
from ..parts.reader import Passage, Reading
from ..training.trees import Node
from .prompts import goal_passage
from .tasks import Model, Reply
from .trees import texts_of

Pair = tuple[Node, Node]

_SHARED_LETTERS = 0.75


@dataclass(frozen=True)
class State:
    """What is left to prove, and the facts and conclusions that no step has used yet."""

    target: str
    facts: tuple[Node, ...]
    steps: int = 0
    set_aside: Node | None = None
    """The fact that the backward step used. It is a premise of the last step."""

    def forward(self, pair: Pair, conclusion: str) -> "State":
        facts = (*self._without(pair), Node(conclusion, pair))
        return replace(self, facts=facts, steps=self.steps + 1)

    def backward(self, fact: Node, missing_premise: str) -> "State":
        return State(missing_premise, self._without([fact]), self.steps + 1, set_aside=fact)

    def _without(self, used: Sequence[Node]) -> tuple[Node, ...]:
        return tuple(fact for fact in self.facts if fact not in used)


class Judgement(NamedTuple):
    state: State
    score: float
    facts: Mapping[Node, float]
    """How much the target needs each fact, from 0 to 1."""
    forward: Mapping[Pair, float]
    backward: Mapping[Node, float]
    """On the scale of `forward`: a step back from the target with this fact."""


def controlling(read: Model[Passage, Reading]) -> Model[State, Judgement]:
    def judge(states: Sequence[State]) -> list[Reply[Judgement]]:
        replies = read([goal_passage(state.target, texts_of(state.facts)) for state in states])
        return [
            Reply(_judgement(state, reply.output), reply.was_cut) for state, reply in zip(states, replies, strict=True)
        ]

    return judge


def _judgement(state: State, reading: Reading) -> Judgement:
    places = {fact: place for place, fact in enumerate(state.facts, 1)}
    facts = {fact: sigmoid(reading.sentences[place]) for fact, place in places.items()}
    pairs = itertools.combinations(state.facts, 2)
    return Judgement(
        state,
        score=fmean([fmean(facts.values()), sigmoid(reading.whole[0])]),
        facts=facts,
        forward={(first, second): reading.pairs[places[first]][places[second]] for first, second in pairs},
        backward={fact: reading.pairs[0][place] for fact, place in places.items()},
    )


@lru_cache(maxsize=100_000)
def share_a_word(first: str, second: str) -> bool:
    return any(itertools.starmap(_are_alike, itertools.product(content_stems(first), content_stems(second))))


def _are_alike(first: str, second: str) -> bool:
    """Test whether most of the shorter word, in one piece, is in the longer."""
    shorter, longer = sorted((first, second), key=len)
    size = int(_SHARED_LETTERS * len(shorter)) + 1
    return any(shorter[start : start + size] in longer for start in range(len(shorter) - size + 1))
