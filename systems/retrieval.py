"""BM25 over a list of sentences."""

import logging
import re
from collections.abc import Callable, Sequence

_WORD = re.compile(r"[^\W_]+")
_PLURAL = re.compile(r"(?<=\w\w[^su])s$")


def singular_words(text: str) -> list[str]:
    """Split a text into its words, less stop words and plural endings."""
    from bm25s.stopwords import STOPWORDS_EN

    words = _WORD.findall(text.lower())
    return [_PLURAL.sub("", word) for word in words if word not in STOPWORDS_EN]


class Bm25:
    """An index of sentences. `words` splits a sentence or a query into the terms that are matched."""

    def __init__(self, sentences: Sequence[str], words: Callable[[str], list[str]] = singular_words) -> None:
        import bm25s

        logging.getLogger("bm25s").setLevel(logging.WARNING)
        self._words = words
        self._size = len(sentences)
        self._index = None
        documents = [words(sentence) for sentence in sentences]
        if any(documents):
            self._index = bm25s.BM25()
            self._index.index(documents, show_progress=False)

    def scores(self, query: str) -> list[float]:
        """Score every sentence. A word counts once, however often the query has it."""
        words = list(dict.fromkeys(self._words(query)))
        if not self._index or not words:
            return [0.0] * self._size
        return self._index.get_scores(words).tolist()

    def best(self, query: str, count: int) -> list[int]:
        """Give the indexes of the best matches. Ties go to the earlier sentence."""
        scores = self.scores(query)
        return sorted(range(self._size), key=scores.__getitem__, reverse=True)[:count]
