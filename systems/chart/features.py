"""What the networks see of a goal and its facts. All of it comes from their text."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .positions import GoalWords
from .words import NEGATIONS, Lexicon, Sentence, analyse

Floats = NDArray[np.float32]
Embed = Callable[[Sequence[str]], Floats]
"""Gives each text a vector of length one."""
Array = TypeVar("Array")

_TINY = 1e-3
_UNRELATED_COSINE = 0.35
_UNRELATED_SPELLING = 0.3
# Places among a pair's columns: the share of words, of near words, of shared phrases, and the last, which is the
# cosine where there are vectors.
_SHARE_OF_WORDS = 0
_MAIN_OVERLAPS = [_SHARE_OF_WORDS, 3, 35, -1]


class Features(NamedTuple, Generic[Array]):
    """One problem's arrays. The networks take them with a batch axis in front."""

    facts: Array
    """(facts, features)"""
    pairs: Array
    """(facts, facts, features)"""
    words: Array
    """(words, features)"""
    word_indexes: Array
    """(words,): `Lexicon.index`."""
    sides: Array
    """(facts, 2, words): whether the word is on the fact's left side, and on its right."""
    in_goal: Array
    """(words,)"""
    is_fact: Array
    """(facts,): 0 for a batch's padding."""
    vectors: Array
    """(facts, dimensions), with no dimensions where there are no sentence vectors."""


@dataclass(frozen=True)
class _Table:
    """Which sentence has which word. Row 0 is the goal."""

    sentences: list[Sentence]
    words: list[str]
    weights: Floats
    left: Floats
    right: Floats
    has: Floats
    near: Floats
    """How like each word the sentence's most similar word is."""


@dataclass(frozen=True)
class Featuriser:
    lexicon: Lexicon
    embed: Embed | None = None

    def prepare(self, texts: Iterable[str]) -> None:
        """Compute these sentences' vectors together, which is faster than problem by problem."""
        if self.embed:
            sentences = [analyse(text) for text in texts]
            spellings = [word for sentence in sentences for word in sentence.spellings]
            self.embed([sentence.text for sentence in sentences] + spellings)

    def __call__(
        self, goal: str, facts: Sequence[str], *, is_retrieved: bool = False, is_derived: bool = False
    ) -> Features[Floats]:
        """`is_retrieved`: some leaves may be missing. `is_derived`: a training problem cut out of a larger one."""
        table = self._table([analyse(text) for text in (goal, *facts)])
        goal_words = GoalWords(table.sentences)
        vectors = np.zeros((len(facts) + 1, 0), np.float32)
        pair_columns = _word_overlaps(table) + _side_matches(table) + goal_words.pair_columns() + _word_order(table)
        if self.embed:
            vectors = self.embed([sentence.text for sentence in table.sentences])
            pair_columns += _cosines(vectors)
        pairs = np.stack(pair_columns, axis=-1, dtype=np.float32)
        conditions = np.tile([is_retrieved, is_derived], (len(facts), 1))
        fact_columns = [
            conditions,
            _shapes(table),
            _against_goal(pairs),
            _contributions(table),
            goal_words.fact_columns(),
        ]
        return Features(
            facts=np.concatenate(fact_columns, axis=-1, dtype=np.float32),
            pairs=pairs[1:, 1:],
            words=_word_features(table),
            word_indexes=np.array([self.lexicon.index(word) for word in table.words], np.float32),
            sides=np.stack([table.left[1:], table.right[1:]], axis=1),
            in_goal=table.has[0],
            is_fact=np.ones(len(facts), np.float32),
            vectors=vectors[1:],
        )

    def _table(self, sentences: list[Sentence]) -> _Table:
        spellings: dict[str, str] = {}
        for sentence in sentences:
            spellings.update(zip(sentence.stems, sentence.spellings, strict=True))
        spellings = spellings or {"the": "the"}  # Arrays need a word even where all are stop words.
        words = list(spellings)
        left = _incidence([sentence.stems[: sentence.cut] for sentence in sentences], words)
        right = _incidence([sentence.stems[sentence.cut :] for sentence in sentences], words)
        has = np.maximum(left, right)
        likeness = _above(_spelling_likeness(words), _UNRELATED_SPELLING)
        if self.embed:
            vectors = self.embed(list(spellings.values()))
            likeness = np.maximum(likeness, _above(vectors @ vectors.T, _UNRELATED_COSINE))
        near = np.stack([likeness[row > 0].max(axis=0, initial=0) for row in has])
        weights = np.array([self.lexicon.weight(word) for word in words], np.float32)
        return _Table(sentences, words, weights, left, right, has, near)


def _incidence(rows: Sequence[Iterable[Hashable]], columns: Sequence[Hashable] | None = None) -> Floats:
    """A matrix of which row holds which item."""
    if columns is None:
        columns = list({item for row in rows for item in row})
    places = {item: place for place, item in enumerate(columns)}
    matrix = np.zeros((len(rows), len(places)), np.float32)
    for index, row in enumerate(rows):
        matrix[index, [places[item] for item in row]] = 1
    return matrix


def _above(likeness: Floats, floor: float) -> Floats:
    return np.clip((likeness - floor) / (1 - floor), 0, 1)


def _spelling_likeness(words: Sequence[str]) -> Floats:
    """The Dice overlap of letter trigrams, which links misspellings and `sunlight` with `light`."""
    trigrams = []
    for word in words:
        marked = f"^{word}$"
        trigrams.append([marked[start : start + 3] for start in range(len(word))])
    matrix = _incidence(trigrams)
    sizes = matrix.sum(axis=1)
    return 2 * (matrix @ matrix.T) / (sizes[:, None] + sizes)


def _word_overlaps(table: _Table) -> list[Floats]:
    """Matrices over pairs of sentences. A share is of the row's sentence."""
    has, weights = table.has, table.weights
    in_goal = weights * has[0]
    off_goal = weights - in_goal
    only_two = weights * (has[1:].sum(axis=0) == 2)

    def shared(first: Floats, second: Floats, weighting: Floats) -> Floats:
        return (first * weighting) @ second.T

    def share(first: Floats, second: Floats, weighting: Floats) -> Floats:
        totals = first @ weighting + _TINY
        return np.divide(shared(first, second, weighting), totals[:, None])

    columns = []
    for first in (has, table.left, table.right):
        columns += [share(first, second, weights) for second in (has, table.left, table.right, table.near)]
    for first in (table.left, table.right):
        columns += [np.log1p(shared(first, second, off_goal)) for second in (table.left, table.right)]
    for weighting in (in_goal, off_goal, only_two * has[0], only_two * (1 - has[0])):
        columns.append(np.log1p(shared(has, has, weighting)))
    columns += [share(has, has, off_goal), share(has, table.near, off_goal), share(has, has, in_goal)]

    goal_size = in_goal.sum() + _TINY
    covered = has @ in_goal
    covered_by_pair = covered[:, None] + covered - shared(has, has, in_goal)
    surplus = has @ off_goal
    dangling = surplus[:, None] + surplus - 2 * shared(has, has, off_goal)
    columns += [
        covered_by_pair / goal_size,
        (covered_by_pair - np.maximum(covered[:, None], covered)) / goal_size,
        covered_by_pair / (goal_size + dangling),
    ]
    return columns


def _side_matches(table: _Table) -> list[Floats]:
    """Matrices over pairs of sentences: whether a side of one stands whole in the other, or is a side of it.

    That is when one fact can be substituted into the other.
    """

    def phrase(stems: Sequence[str]) -> str:
        return f" {' '.join(stems)} "

    wholes = np.array([phrase(sentence.stems) for sentence in table.sentences])
    lefts = np.array([phrase(sentence.stems[: sentence.cut]) for sentence in table.sentences])[:, None]
    rights = np.array([phrase(sentence.stems[sentence.cut :]) for sentence in table.sentences])[:, None]
    contained = [np.strings.find(wholes, sides) >= 0 for sides in (lefts, rights)]
    equal = [lefts == lefts.T, rights == rights.T, rights == lefts.T]
    return [matrix.astype(np.float32) for matrix in contained + equal]


def _word_order(table: _Table) -> list[Floats]:
    """Matrices over pairs of sentences: shared phrases, and shared first and last words."""
    sentences, has = table.sentences, table.has
    phrases = _incidence([sentence.phrases for sentence in sentences])
    shared_phrases = phrases @ phrases.T
    columns = [np.log1p(shared_phrases), shared_phrases / (phrases.sum(axis=1)[:, None] + 1)]

    firsts = _incidence([sentence.stems[:1] for sentence in sentences], table.words)
    lasts = _incidence([sentence.stems[-1:] for sentence in sentences], table.words)
    return [*columns, firsts @ firsts.T, lasts @ lasts.T, lasts @ firsts.T, firsts @ has.T, lasts @ has.T]


def _cosines(vectors: Floats) -> list[Floats]:
    """Of two sentences; of what they say beyond the goal; and of their sum with the goal."""
    cosines = vectors @ vectors.T
    with_goal = cosines[0]
    remainders = np.sqrt(np.maximum(1 - with_goal**2, _TINY))
    beyond_goal = (cosines - np.outer(with_goal, with_goal)) / np.outer(remainders, remainders)
    together = (with_goal[:, None] + with_goal) / np.sqrt(np.maximum(2 + 2 * cosines, _TINY))
    return [beyond_goal, together - np.maximum(with_goal[:, None], with_goal), cosines]


def _shapes(table: _Table) -> Floats:
    """Each fact's patterns and lengths, then the goal's."""
    patterns = np.array([sentence.patterns for sentence in table.sentences], np.float32)
    counts = np.array([(len(sentence.text) / 10, len(sentence.stems)) for sentence in table.sentences])
    sizes = np.column_stack([counts, table.left @ table.weights, table.right @ table.weights])
    shapes = np.concatenate([patterns, np.log1p(sizes)], axis=1, dtype=np.float32)
    facts, goal = shapes[1:], shapes[0]
    same_patterns = patterns[1:] @ patterns[0] / (np.maximum(patterns[1:], patterns[0]).sum(axis=1) + 1)
    return np.column_stack([facts, np.broadcast_to(goal, facts.shape), same_patterns])


def _against_goal(pairs: Floats) -> Floats:
    """Each fact's overlaps with the goal, and how the main ones compare with the other facts'."""
    of_fact, of_goal = pairs[1:, 0], pairs[0, 1:]
    main = np.column_stack([of_fact[:, _SHARE_OF_WORDS], of_goal[:, _MAIN_OVERLAPS]])
    ranks = (main[None] > main[:, None] + _TINY).sum(axis=1)
    return np.column_stack([of_fact, of_goal, main - main.max(axis=0), 1 / (1 + ranks)])


def _contributions(table: _Table) -> Floats:
    """The words that a fact alone has, and those that it shares, inside the goal and outside it."""
    is_unique = table.has[1:].sum(axis=0) == 1
    in_goal = table.weights * table.has[0]
    off_goal = table.weights - in_goal
    weightings = np.column_stack([in_goal * is_unique, off_goal * is_unique, off_goal * ~is_unique])
    return np.log1p(np.column_stack([table.left[1:] @ weightings, table.right[1:] @ weightings]))


def _word_features(table: _Table) -> Floats:
    facts_with_word = table.has[1:].sum(axis=0)
    near_elsewhere = (table.near[1:] * (1 - table.has[1:])).max(axis=0)
    columns = [
        2 * table.weights - 1,
        table.left[0],
        table.right[0],
        table.near[0],
        near_elsewhere,
        np.log1p(facts_with_word),
        np.minimum(table.left[1:].sum(axis=0), 1),
        np.minimum(table.right[1:].sum(axis=0), 1),
        np.array([word in NEGATIONS for word in table.words]),
    ]
    return np.stack(columns, axis=-1, dtype=np.float32)


def stack(problems: Sequence[Features[Floats]]) -> Features[Floats]:
    """A batch, padded with zeros to the most facts and words."""
    return Features(*(pad_and_stack(arrays) for arrays in zip(*problems, strict=True)))


def pad_and_stack(arrays: Sequence[Floats]) -> Floats:
    shape = np.max([array.shape for array in arrays], axis=0)
    batch = np.zeros((len(arrays), *shape), np.float32)
    for row, array in zip(batch, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return batch
