"""A sequence-to-sequence model, such as T5: beam search, and the odds of its first token."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from .backends import AUTO, Runtime, load_on_best_backend
from .batching import Batches, BatchRunner, length_batches
from .devices import free_memory
from .loading import Pretrained, explaining_failure, quiet_transformers
from .seq2seq_engines import CTranslate2Engine, Decoded, TransformersEngine
from .tokenizer import Tokenizer

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

_CHECKED_MODEL_TYPES = ("t5", "mt5")
_CPU_BATCH = 8
# Each new token reads all the decoder's weights, which pays only with enough hypotheses at once.
_CPU_HYPOTHESES = 40
_GPU_BATCH = 32
_TOKENS_PER_INPUT = 512
_FLOAT_BYTES = 4
# A larger batch is no faster on a processor.
_CPU_BATCH_BYTES = 2 * 10**9
# The estimate of a batch leaves out the allocator's waste and what other programs take meanwhile.
_SHARE_OF_FREE_MEMORY = 0.5


class Beam(NamedTuple):
    text: str
    score: float
    """exp of the length-normalised log-probability, so between 0 and 1."""


class Engine(Protocol):
    """One batch at a time, on one backend."""

    backend: str
    device: str
    workers: int
    """How many batches it can work on at once."""

    @property
    def tokenizer(self) -> Tokenizer: ...

    def search(self, inputs: list[list[int]], beams: int, max_new_tokens: int) -> list[list[Decoded]]: ...

    def first_token_log_probs(self, inputs: list[list[int]], tokens: Sequence[int]) -> list[list[float]]: ...


@dataclass(frozen=True)
class Shape:
    """The sizes that decide how much memory a batch takes."""

    decoder_layers: int
    heads: int
    attention_width: int

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> Shape:
        """Read T5's names for the sizes, or BART's. A size under another name is taken to be T5-large's."""
        layers = config.get("num_decoder_layers") or config.get("num_layers") or config.get("decoder_layers", 24)
        heads = config.get("num_heads") or config.get("encoder_attention_heads", 16)
        width = heads * config["d_kv"] if "d_kv" in config else config.get("d_model", 1024)
        return cls(layers, heads, width)

    def bytes_for(self, input_tokens: int, beams: int, new_tokens: int) -> int:
        """Estimate one input's memory: each beam's keys and values in every layer, and one layer's attention."""
        keys_and_values = 2 * self.decoder_layers * self.attention_width * beams * (input_tokens + new_tokens)
        scores_bias_and_weights = 3 * self.heads * input_tokens**2
        return _FLOAT_BYTES * (keys_and_values + scores_bias_and_weights)


class Seq2Seq:
    """Takes token ids from `tokenizer.encode`, and yields its outputs batch by batch.

    Example:
        model = load_seq2seq(folder, remedy="Give a T5 model.")
        inputs = model.tokenizer.encode(["translate English to German: Ice melts."])
        [[best]] = in_order(model.search(inputs, beams=1, max_new_tokens=16))
    """

    def __init__(self, engine: Engine, shape: Shape) -> None:
        self.tokenizer = engine.tokenizer
        self.backend = engine.backend
        self.device = engine.device
        self._engine = engine
        self._shape = shape
        self._runner = BatchRunner()

    @classmethod
    def in_memory(cls, model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> Seq2Seq:
        """Wrap a transformers model that is already loaded, such as one that is being trained."""
        return cls(TransformersEngine(model, tokenizer), Shape.of(model.config.to_dict()))

    def search(self, inputs: Sequence[list[int]], *, beams: int, max_new_tokens: int) -> Batches[list[Beam]]:
        """Give all `beams` texts for each input, the best first."""

        def search_batch(batch: list[int]) -> list[list[Beam]]:
            found = self._engine.search([inputs[index] for index in batch], beams, max_new_tokens)
            return [list(map(self._beam, hypotheses)) for hypotheses in found]

        lengths = [len(ids) for ids in inputs]
        batches, workers = self._plan(lengths, beams, max_new_tokens)
        return self._runner.run(search_batch, batches, lengths, workers=workers)

    def first_token_log_probs(self, inputs: Sequence[list[int]], tokens: Sequence[int]) -> Batches[list[float]]:
        """Give, for each input, the log-probability of each of `tokens` as the first of the output."""

        def score_batch(batch: list[int]) -> list[list[float]]:
            return self._engine.first_token_log_probs([inputs[index] for index in batch], tokens)

        lengths = [len(ids) for ids in inputs]
        batches, workers = self._plan(lengths, beams=1, new_tokens=1)
        return self._runner.run(score_batch, batches, lengths, workers=workers)

    def _beam(self, decoded: Decoded) -> Beam:
        return Beam(self.tokenizer.decode(decoded.ids), math.exp(decoded.log_prob))

    def _plan(self, lengths: list[int], beams: int, new_tokens: int) -> tuple[list[list[int]], int]:
        """Choose the batches, and how many run at once, so that they fit in the memory that is free now."""
        if not lengths:
            return [], 1
        budget = _SHARE_OF_FREE_MEMORY * free_memory(self.device)
        input_bytes = self._shape.bytes_for(max(lengths), beams, new_tokens)
        workers = max(1, min(self._engine.workers, int(budget / input_bytes)))

        largest, batch_bytes = _GPU_BATCH, budget / workers
        if self.device == "cpu":
            largest = max(_CPU_BATCH, _CPU_HYPOTHESES // beams) if new_tokens > 1 else _CPU_BATCH
            batch_bytes = min(batch_bytes, _CPU_BATCH_BYTES)
        share_of_one_worker = math.ceil(len(lengths) / workers)
        size = max(1, min(largest, share_of_one_worker, int(batch_bytes / input_bytes)))
        batches = list(length_batches(lengths, max_tokens=_TOKENS_PER_INPUT * largest, max_size=size))
        # The longest go first, so that no worker is left with one of them at the end.
        return batches[::-1], workers


def load_seq2seq(
    folder: Path | Pretrained, runtime: Runtime = AUTO, *, adapter: Path | None = None, remedy: str
) -> Seq2Seq:
    """Load a sequence-to-sequence model, with a peft adapter merged in if one is given.

    A subclass of `Pretrained` may stand for the folder, to change the weights before they are converted.
    `remedy` ends the message for a model that does not load.
    """
    pretrained = folder if isinstance(folder, Pretrained) else Pretrained(folder, adapter)

    def on_ctranslate2(device: str) -> Engine:
        return CTranslate2Engine(pretrained, runtime.precision, device)

    def on_transformers(device: str) -> Engine:
        return TransformersEngine(pretrained.model("AutoModelForSeq2SeqLM").to(device), pretrained.tokenizer())

    with explaining_failure(pretrained.folder, remedy=remedy):
        engine = load_on_best_backend(
            runtime, obstacle=_obstacle(pretrained), on_ctranslate2=on_ctranslate2, on_transformers=on_transformers
        )
        return Seq2Seq(engine, Shape.of(pretrained.config))


def _obstacle(pretrained: Pretrained) -> str | None:
    """Say why CTranslate2 cannot stand in for transformers with this model, if so."""
    model_type = pretrained.config.get("model_type")
    if model_type in _CHECKED_MODEL_TYPES:
        return None
    config = quiet_transformers().AutoConfig.from_pretrained(pretrained.folder, trust_remote_code=False)
    if not config.is_encoder_decoder:
        raise ValueError(f"{model_type} is not a sequence-to-sequence model")
    return f"its beams are checked against transformers only for T5 models, not {model_type}"
