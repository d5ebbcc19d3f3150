"""Where in the goal each sentence's words stand. Facts that cover neighbouring parts of it tend to share a step."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .words import Sentence

_MIDDLE = 0.5


class GoalWords:
    def __init__(self, sentences: Sequence[Sentence]) -> None:
        """The first sentence is the goal. Places in it run from 0 to 1."""
        goal = sentences[0].stems or ("",)
        self._covers = np.array([_has_each(sentence, goal) for sentence in sentences], np.float32)
        self._places = (np.arange(len(goal)) + 0.5) / len(goal)
        counts = self._covers.sum(axis=1)
        self._covers_any = counts > 0
        self._centres = self._or_middle(self._covers @ self._places / np.maximum(counts, 1))

    def fact_columns(self) -> NDArray[np.float32]:
        """(facts, features): the centre, start, end and width of what a fact covers, and if it has the goal's ends."""
        starts = self._or_middle(self._places[self._covers.argmax(axis=1)])
        ends = self._or_middle(self._places[::-1][self._covers[:, ::-1].argmax(axis=1)])
        places = np.column_stack([self._centres, starts, ends]) - _MIDDLE
        columns = np.column_stack([places, ends - starts, self._covers[:, 0], self._covers[:, -1]])
        return columns[1:].astype(np.float32)

    def pair_columns(self) -> list[NDArray[np.float32]]:
        """Matrices over pairs of sentences: how far apart they are, which is later, and how often one hands over.

        One hands over to the other where it alone has a word of the goal, and the other alone has the next.
        """
        both_cover = np.outer(self._covers_any, self._covers_any)
        gaps = (self._centres[:, None] - self._centres) * both_cover
        has_word, has_next = self._covers[:, :-1], self._covers[:, 1:]
        hand_overs = (has_word * (1 - has_next)) @ (has_next * (1 - has_word)).T
        return [matrix.astype(np.float32) for matrix in (abs(gaps), gaps > 0, np.log1p(hand_overs))]

    def _or_middle(self, places: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.where(self._covers_any, places, _MIDDLE)


def _has_each(sentence: Sentence, stems: Sequence[str]) -> list[bool]:
    return [stem in sentence.stems for stem in stems]
