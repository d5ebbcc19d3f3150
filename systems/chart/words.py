"""A sentence as words: its stems, its two sides and its patterns."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import Stemmer

from .prompts import plain

_TOKEN = re.compile(r"[^\W_]+")
_STOP_WORDS = frozenset(
    """a an the of to in on at by for from with into as and or is are was were be been being am s it its they their
    them that this these those which who there then if when will would can could may might do does did has have had
    kind something usually often sometimes also than so such both some means mean""".split()  # noqa: SIM905
)
# A sentence is cut at the first match of the first of these that it holds.
_CUTS = (
    re.compile(r" then "),
    re.compile(r"^(?:if|when|as) [^,]+(,)"),
    re.compile(
        r" (?:is|are|means?|causes?|requires?|contains?|has|have|can|will|produces?|provides?|uses?|occurs?) ",
    ),
    re.compile(r"^(?:(?:a|an|the) )?\S+( )"),
)
_PATTERNS = tuple(
    re.compile(rf"\b(?:{pattern})\b")
    for pattern in (
        *("(?:is|are) (?:a )?kinds? of", "means?", "^if", "then", "parts? of", "made (?:up )?of", "examples? of"),
        *("causes?", "requires?|required", "contains?", "is when", "^when", "when", "^as", "used (?:for|to)"),
        *("source of", "similar to|synonymous", "opposite", "property|measure", "something|that", "will", "can"),
        *("has|have", "is|are", "and", "or", "not|no|cannot", "than", "because", "^(?:a|an)", "^the", "^to"),
        *("increases?|decreases?", "usually|often|sometimes", "objects?|things?|substances?", "by|through"),
        *("in|on|at", "impact", r"^\w+ing", "located|found", "both", r"\w / \w", r"\w ?, \w", r"\d+"),
    )
)
NEGATIONS = frozenset({"not", "no", "cannot", "never", "without", "t"})
_RAREST_COUNT = 3
_FREQUENT_STEMS = 200


@dataclass(frozen=True, slots=True)
class Sentence:
    text: str
    stems: tuple[str, ...]
    """Of the words that are not stop words, in order."""
    spellings: tuple[str, ...]
    """The word behind each stem."""
    cut: int
    """How many of the stems are on the left side."""
    phrases: frozenset[tuple[str, ...]]
    """Runs of two and three words, stop words included."""
    patterns: tuple[bool, ...]


@lru_cache(maxsize=50_000)
def stem(word: str) -> str:
    return Stemmer.Stemmer("english", 0).stemWord(word)


def content_words(text: str) -> list[str]:
    return [word for word in _TOKEN.findall(text.lower()) if word not in _STOP_WORDS]


def content_stems(text: str) -> list[str]:
    return [stem(word) for word in content_words(text)]


def sides(text: str) -> tuple[str, str]:
    """What comes before and after the sentence's `is`, `means`, `then` or the like."""
    for cut in _CUTS:
        if found := cut.search(text):
            start, end = found.span(found.lastindex or 0)
            return text[:start], text[end:]
    return text, ""


@lru_cache(maxsize=20_000)
def analyse(sentence: str) -> Sentence:
    text = plain(sentence)
    spellings = tuple(content_words(text))
    tokens = [stem(word) for word in _TOKEN.findall(text)]
    bigrams = zip(tokens, tokens[1:], strict=False)  # noqa: RUF007
    trigrams = zip(tokens, tokens[1:], tokens[2:], strict=False)
    return Sentence(
        text=text,
        stems=tuple(map(stem, spellings)),
        spellings=spellings,
        cut=len(content_words(sides(text)[0])),
        phrases=frozenset([*bigrams, *trigrams]),
        patterns=tuple(bool(pattern.search(text)) for pattern in _PATTERNS),
    )


class Lexicon:
    """How many of the training facts hold each stem."""

    size = _FREQUENT_STEMS + 1
    """The number of different values of `index`."""

    def __init__(self, counts: Mapping[str, int], sentences: int) -> None:
        self.counts = counts
        self.sentences = sentences
        by_frequency = sorted(counts, key=lambda word: (-counts[word], word))
        self._indexes = {word: index for index, word in enumerate(by_frequency[:_FREQUENT_STEMS], 1)}

    @classmethod
    def of(cls, facts: Iterable[str]) -> "Lexicon":
        distinct = set(facts)
        counts = Counter(word for fact in distinct for word in set(content_stems(fact)))
        common = {word: count for word, count in sorted(counts.items()) if count > _RAREST_COUNT}
        return cls(common, len(distinct))

    def weight(self, word: str) -> float:
        """IDF, from 0 to 1. A new word weighs as much as a rare one, so being unseen in training is no signal."""
        count = self.counts.get(word, _RAREST_COUNT)
        total = self.sentences + 2 * _RAREST_COUNT
        return math.log(total / count) / math.log(total / _RAREST_COUNT)

    def index(self, word: str) -> int:
        """A number of its own for each frequent stem, and 0 for the rest."""
        return self._indexes.get(word, 0)
