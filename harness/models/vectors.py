"""Sentence vectors, as sentence-transformers' `all-*` models define them: the mean of the tokens, at length 1."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .backends import AUTO, Runtime
from .batching import in_order
from .conversion import converted
from .devices import best_device
from .encoders import PLAIN_ENGINE, FastBert, PlainEncoder, runs_on_ctranslate2
from .loading import Pretrained, explaining_failure

if TYPE_CHECKING:
    from ctranslate2 import EncoderForwardOutput
    from transformers.utils import ModelOutput

Vectors = NDArray[np.float32]


class SentenceEncoder:
    """An encoder's folder, loaded. `remedy` ends the message for a model that does not load.

    Example:
        folder = model_folder("sentence-transformers/all-MiniLM-L6-v2", remedy=remedy)
        ice, water = SentenceEncoder(folder, remedy=remedy).encode(["Ice is solid.", "Water is liquid."])
        cosine = ice @ water
    """

    def __init__(self, folder: Path, runtime: Runtime = AUTO, *, remedy: str) -> None:
        pretrained = Pretrained(folder)
        self._encoder: FastBert | PlainEncoder
        with explaining_failure(folder, remedy=remedy):
            if runs_on_ctranslate2(pretrained, runtime):
                self._encoder = FastBert(converted(pretrained, "encoder", runtime.precision))
                self.engine = f"ctranslate2 {runtime.precision}"
            else:
                model = pretrained.model("AutoModel").to(best_device(runtime.device))
                self._encoder = PlainEncoder(model, pretrained.tokenizer())
                self.engine = PLAIN_ENGINE
            self.width: int = pretrained.config.get("hidden_size") or pretrained.config["dim"]

    def encode(self, texts: Sequence[str], *, max_tokens: int = 256) -> Vectors:
        """Give one row for each text."""
        rows = in_order(self._encoder.run(texts, max_tokens, self._means))
        means = np.array(rows, dtype=np.float32).reshape(len(texts), self.width)
        return means / np.linalg.norm(means, axis=1, keepdims=True)

    def _means(self, output: EncoderForwardOutput | ModelOutput, lengths: list[int]) -> list[Vectors]:
        states = output.last_hidden_state
        padded = np.array(states) if isinstance(self._encoder, FastBert) else states.cpu().numpy()
        return [tokens[:length].mean(axis=0) for tokens, length in zip(padded, lengths, strict=True)]
