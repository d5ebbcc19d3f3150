"""BM25 over a list of sentences."""

import logging
import re
from collections.abc import Sequence

_WORD = re.compile(r"[^\W_]+")
_PLURAL = re.compile(r"(?<=\w\w[^su])s$")


class Bm25:
    def __init__(self, sentences: Sequence[str]) -> None:
        import bm25s
        from bm25s.stopwords import STOPWORDS_EN

        logging.getLogger("bm25s").setLevel(logging.WARNING)
        self._stopwords = frozenset(STOPWORDS_EN)
        self._size = len(sentences)
        documents = [self._words(sentence) for sentence in sentences]
        self._index = bm25s.BM25() if any(documents) else None
        if self._index:
            self._index.index(documents, show_progress=False)

    def _words(self, text: str) -> list[str]:
        return [_PLURAL.sub("", word) for word in _WORD.findall(text.lower()) if word not in self._stopwords]

    def scores(self, query: str) -> list[float]:
        words = list(dict.fromkeys(self._words(query)))
        return self._index.get_scores(words).tolist() if self._index and words else [0.0] * self._size

    def best(self, query: str, count: int) -> list[int]:
        """Indexes of the best matches. Ties go to the earlier sentence."""
        scores = self.scores(query)
        return sorted(range(self._size), key=scores.__getitem__, reverse=True)[:count]
