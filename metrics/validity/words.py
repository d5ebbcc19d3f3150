"""The content words of a sentence, for the tests that need no model."""

import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from Stemmer import Stemmer

# Negations, quantities, comparisons and most prepositions are left in: a step can turn on one of them.
_FUNCTION_WORDS = frozenset(
    re.findall(
        r"\w+",
        """a an the this that these those it its they them their s
        is are was were be been being am has have had do does did will
        of to by for with as in on at and also both which who""",
    )
)
_KIND_OF = re.compile(r"\b(?:kind|type|sort)s? of\b")
_WORD = re.compile(r"[^\W_]+")


@cache
def _stemmer() -> "Stemmer":
    from Stemmer import Stemmer

    return Stemmer("english")


@lru_cache(maxsize=100_000)
def content_words(sentence: str) -> tuple[str, ...]:
    """The stems of a sentence's words in their order, without articles, auxiliaries and the like."""
    text = _KIND_OF.sub(" ", sentence.lower())
    words = [word for word in _WORD.findall(text) if word not in _FUNCTION_WORDS]
    return tuple(_stemmer().stemWords(words))
