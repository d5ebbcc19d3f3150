"""Sentence vectors, each computed once."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...harness.models.backends import Runtime
from ...harness.models.vectors import SentenceEncoder
from ...harness.models.vectors import Vectors as Floats

_MAX_TOKENS = 128
_MAX_KEPT = 100_000


class Vectors:
    """Call it with texts to get their vectors. Problems share many of their facts and most of their words."""

    def __init__(self, folder: Path, runtime: Runtime, *, remedy: str) -> None:
        self._encoder = SentenceEncoder(folder, runtime, remedy=remedy)
        self._known: dict[str, Floats] = {}

    def __call__(self, texts: Sequence[str]) -> Floats:
        if len(self._known) > _MAX_KEPT:
            self._known.clear()
        if new := sorted({text for text in texts if text not in self._known}):
            self._known.update(zip(new, self._encoder.encode(new, max_tokens=_MAX_TOKENS), strict=True))
        return np.array([self._known[text] for text in texts], np.float32)
