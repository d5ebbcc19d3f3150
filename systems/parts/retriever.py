"""Sentence embeddings, to match a sentence with some others or with a whole corpus."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...harness.models.backends import Runtime
from .vectors import Vectors
from .weights import Weights


class Comparison(NamedTuple):
    sentence: str
    others: Sequence[str]


class Retriever:
    def __init__(self, weights: Weights, runtime: Runtime) -> None:
        self.vectors = Vectors(weights.folder, runtime, remedy=weights.remedy)

    def compare(self, comparisons: Sequence[Comparison]) -> list[list[float]]:
        """Give each sentence's cosine with each of its others, and 0 in place of a negative one."""
        texts = []
        for comparison in comparisons:
            texts += [comparison.sentence, *comparison.others]
        vector_of = dict(zip(texts, self.vectors(texts), strict=True))
        return [
            [float(np.clip(vector_of[sentence] @ vector_of[other], 0, 1)) for other in others]
            for sentence, others in comparisons
        ]


class Index:
    """A corpus's vectors. `search` gives `hits` sentences for each query, the nearest first."""

    def __init__(self, retriever: Retriever, sentences: Sequence[str], hits: int) -> None:
        self._embed = retriever.vectors
        self._sentences = sentences
        self._vectors = self._embed(sentences)
        self._hits = hits

    def search(self, queries: Sequence[str]) -> list[list[str]]:
        cosines = self._embed(queries) @ self._vectors.T
        nearest = np.argsort(-cosines, axis=1, kind="stable")[:, : self._hits]
        return [[self._sentences[index] for index in row] for row in nearest]
