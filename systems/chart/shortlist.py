"""From many facts to the few that the picker is shown."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...harness.problem import letters_of
from ..retrieval import Bm25
from .features import Embed
from .words import analyse, content_stems, content_words, stem

SHORTLIST = 25
_SEEDS = 3
_LINK_WEIGHT = 0.5
_POOL_FACTOR = 4
_COSINE_WEIGHT = 1.0


def distinct(facts: Iterable[str]) -> list[str]:
    """Sort the facts, and keep one spelling of each. After this, their ids and order can make no difference."""
    by_letters: dict[str, str] = {}
    for fact in sorted(facts):
        by_letters.setdefault(letters_of(fact), fact)
    return list(by_letters.values())


def closest(goal: str, facts: Sequence[str], count: int) -> list[str]:
    """Of a few facts, those that share the most words with the goal."""
    stems = set(analyse(goal).stems)
    return sorted(facts, key=lambda fact: -len(stems.intersection(analyse(fact).stems)))[:count]


def related_groups(facts: Sequence[str], size: int) -> list[list[int]]:
    """Divide the facts' indexes into groups: each is the first fact that is left, with its best matches."""
    index = Bm25(facts, content_stems)
    left = np.arange(len(facts))
    groups = []
    while len(left):
        scores = np.array(index.scores(facts[left[0]]))[left]
        best = np.argsort(-scores, kind="stable")[:size]
        groups.append(sorted(left[best].tolist()))
        left = np.delete(left, best)
    return groups


class Shortlister:
    """Keeps the index of the last facts that it searched, since a corpus is searched again and again."""

    def __init__(self, embed: Embed | None) -> None:
        self._embed = embed
        self._facts: Sequence[str] = ()
        self._index: Bm25 | None = None

    def best(self, goal: str, facts: Sequence[str], count: int) -> list[str]:
        """Find the facts that match the goal, and those that link the best of these to the rest of the goal."""
        if len(facts) <= count:
            return list(facts)
        if facts != self._facts:
            self._facts, self._index = facts, Bm25(facts, content_stems)

        scores = self._matches(goal)
        links = np.zeros_like(scores)
        for seed in _top(scores, _SEEDS):
            links = np.maximum(links, self._matches(_left_over(goal, facts[seed])))
        scores += _LINK_WEIGHT * links

        pool = _top(scores, _POOL_FACTOR * count)
        scores = scores[pool]
        if self._embed:
            vectors = self._embed([analyse(text).text for text in (goal, *(facts[index] for index in pool))])
            scores += _COSINE_WEIGHT * vectors[1:] @ vectors[0]
        return [facts[index] for index in pool[_top(scores, count)]]

    def _matches(self, query: str) -> np.ndarray:
        """BM25, as a share of the best fact's."""
        assert self._index
        scores = np.array(self._index.scores(query))
        return scores / (scores.max() or 1)


def _top(scores: np.ndarray, count: int) -> np.ndarray:
    return np.argsort(-scores, kind="stable")[:count]


def _left_over(goal: str, fact: str) -> str:
    """The words that only one of the two has, which a second premise would have to account for."""
    shared = set(content_stems(goal)) & set(content_stems(fact))
    return " ".join(word for word in content_words(f"{goal} {fact}") if stem(word) not in shared)
