"""An encoder in batches of like length: BERT on CTranslate2, or any on transformers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..environment import cores
from .backends import Runtime
from .batching import Batches, BatchRunner, Output, length_batches
from .conversion import Converted
from .devices import best_device
from .loading import Pretrained

if TYPE_CHECKING:
    from ctranslate2 import EncoderForwardOutput
    from transformers import PreTrainedModel, PreTrainedTokenizerBase
    from transformers.utils import ModelOutput

Texts = Sequence[str] | Sequence[tuple[str, str]]
PLAIN_ENGINE = "transformers fp32"


def _batch_tokens(device: str) -> int:
    """Give the padded size of an encoder's batch. A processor is fastest on what fits its caches."""
    return 1024 if device == "cpu" else 16384


def runs_on_ctranslate2(pretrained: Pretrained, runtime: Runtime) -> bool:
    """Whether an encoder is a plain BERT on a processor. Any other runs on transformers, in fp32."""
    config = pretrained.config
    is_plain_bert = config.get("model_type") == "bert" and config.get("hidden_act", "gelu") == "gelu"
    return is_plain_bert and runtime.backend != "transformers" and best_device(runtime.device) == "cpu"


class FastBert:
    def __init__(self, model: Converted) -> None:
        import ctranslate2

        self._tokenizer = model.tokenizer()
        self._encoder = ctranslate2.Encoder(str(model.folder), compute_type=model.compute_type, intra_threads=cores())
        self._runner = BatchRunner()

    def run(
        self,
        inputs: Texts,
        max_tokens: int,
        read: Callable[[EncoderForwardOutput, list[int]], list[Output]],
    ) -> Batches[Output]:
        """Encode texts or pairs. `read` is given each batch's output, and its inputs' lengths without padding."""
        encodings = self._tokenizer.encodings(inputs, max_tokens)
        lengths = [len(encoding) for encoding in encodings]

        def encode_batch(batch: list[int]) -> list[Output]:
            ids = [encodings[index].ids for index in batch]
            type_ids = [encodings[index].type_ids for index in batch]
            return read(self._encoder.forward_batch(ids, token_type_ids=type_ids), [len(row) for row in ids])

        return self._runner.run(encode_batch, length_batches(lengths, max_tokens=_batch_tokens("cpu")), lengths)


class PlainEncoder:
    def __init__(self, model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> None:
        self._model = model
        self._tokenizer = tokenizer
        self._runner = BatchRunner()

    def run(
        self, inputs: Texts, max_tokens: int, read: Callable[[ModelOutput, list[int]], list[Output]]
    ) -> Batches[Output]:
        """Encode texts or pairs. `read` is given each batch's output, and its inputs' lengths without padding."""
        import torch

        if not inputs:
            return iter(())
        encoded = self._tokenizer(list(inputs), truncation="longest_first", max_length=max_tokens)
        lengths = [len(ids) for ids in encoded["input_ids"]]

        def row(index: int) -> dict[str, list[int]]:
            return {name: column[index] for name, column in encoded.items()}

        def encode_batch(batch: list[int]) -> list[Output]:
            padded = self._tokenizer.pad([row(index) for index in batch], return_tensors="pt").to(self._model.device)
            with torch.inference_mode():
                return read(self._model(**padded), [lengths[index] for index in batch])

        batches = length_batches(lengths, max_tokens=_batch_tokens(self._model.device.type))
        return self._runner.run(encode_batch, batches, lengths)
