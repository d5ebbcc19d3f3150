"""An encoder that reads many sentences at once, and scores the whole, each sentence and each ordered pair.

It is an ordinary token classifier. A sentence is the mean of its tokens' outputs, which hold its own logit and the two
halves of a bilinear score for pairs.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...harness.errors import InputError
from ...harness.models.backends import Runtime
from ...harness.models.batching import Batches, BatchRunner, length_batches
from ...harness.models.cache import OutputCache
from ...harness.models.devices import best_device
from ...harness.models.loading import Pretrained, explaining_failure

if TYPE_CHECKING:
    from torch import Tensor
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

    from .weights import Weights

WHOLE_LOGITS = 3
_HALF_WIDTH = 32
TOKEN_OUTPUTS = WHOLE_LOGITS + 1 + 2 * _HALF_WIDTH

_NO_SENTENCE = -1
_UNREAD_LOGIT = -30.0
_DEFAULT_TOKENS = 512
_BATCH_WORDS = {"cpu": 800, "cuda": 12_000, "mps": 12_000}
_DIGITS = 4


class Passage(NamedTuple):
    """Two runs of sentences, which the encoder takes as a pair of texts. They are numbered on from 0 through both."""

    first: Sequence[str]
    second: Sequence[str]

    @property
    def sentences(self) -> list[str]:
        return [*self.first, *self.second]


class Reading(NamedTuple):
    """A passage's logits. A sentence that was cut off scores far below any other."""

    whole: list[float]
    sentences: list[float]
    pairs: list[list[float]]
    was_cut: bool = False


class Encoded(NamedTuple):
    inputs: dict[str, Tensor]
    """The model's inputs, and under `membership` whether each token is in each sentence."""
    were_cut: list[bool]


def encode_passages(tokenizer: PreTrainedTokenizerBase, passages: Sequence[Passage], max_tokens: int) -> Encoded:
    import torch

    texts = [(_joined(passage.first), _joined(passage.second)) for passage in passages]
    batch = tokenizer(texts, truncation="longest_first", max_length=max_tokens, padding=True, return_tensors="pt")
    numbers = [
        _sentence_of_each_token(passage, encoding.sequence_ids, encoding.offsets)
        for passage, encoding in zip(passages, batch.encodings, strict=True)
    ]
    most_sentences = max(len(passage.sentences) for passage in passages)
    membership = torch.tensor(numbers)[:, None, :] == torch.arange(most_sentences)[None, :, None]
    return Encoded({**batch, "membership": membership}, [bool(encoding.overflowing) for encoding in batch.encodings])


def _joined(sentences: Sequence[str]) -> str:
    return " ".join(f"{sentence}." for sentence in sentences)


def _sentence_of_each_token(
    passage: Passage, sides: Sequence[int | None], offsets: Sequence[tuple[int, int]]
) -> list[int]:
    starts = [list(itertools.accumulate(len(sentence) + len(". ") for sentence in side)) for side in passage]
    earlier = (0, len(passage.first))
    return [
        _NO_SENTENCE if side is None else earlier[side] + bisect.bisect_left(starts[side], end)
        for side, (_, end) in zip(sides, offsets, strict=True)
    ]


def read_logits(model: PreTrainedModel, inputs: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
    """Give a batch's logits for the whole, for each sentence, and for each ordered pair."""
    outputs = model(**{name: value for name, value in inputs.items() if name != "membership"}).logits.float()
    membership = inputs["membership"].float()
    token_counts = membership.sum(dim=-1, keepdim=True)
    means = membership @ outputs[..., WHOLE_LOGITS:] / token_counts.clamp(min=1)
    sentences, left, right = means.split([1, _HALF_WIDTH, _HALF_WIDTH], dim=-1)
    pairs = left @ right.transpose(1, 2) / _HALF_WIDTH**0.5

    is_unread = token_counts == 0
    return (
        outputs[:, 0, :WHOLE_LOGITS],
        sentences.masked_fill(is_unread, _UNREAD_LOGIT).squeeze(-1),
        pairs.masked_fill(is_unread | is_unread.transpose(1, 2), _UNREAD_LOGIT),
    )


class Reader:
    """A trained reader. It runs on transformers, in fp32."""

    def __init__(self, weights: Weights, runtime: Runtime, *, cache: bool) -> None:
        pretrained = Pretrained(weights.folder)
        with explaining_failure(weights.folder, remedy=weights.remedy):
            self._model = pretrained.model("AutoModelForTokenClassification").to(best_device(runtime.device))
            self._tokenizer = pretrained.tokenizer()
        if self._model.config.num_labels != TOKEN_OUTPUTS:
            raise InputError(f"This is not a {weights.role} model. {weights.remedy}", path=weights.folder)
        self._max_tokens = weights.token_limit("max_input_tokens") or _DEFAULT_TOKENS
        self._cache = OutputCache(("readings", weights.digest, self._max_tokens), on_disk=cache)
        self._runner = BatchRunner()

    def read(self, passages: Sequence[Passage]) -> list[Reading]:
        return [Reading(*stored) for stored in self._cache.get(passages, self._compute)]

    def _compute(self, passages: list[Passage]) -> Batches[Reading]:
        lengths = [min(self._max_tokens, len(_joined(passage.sentences).split())) for passage in passages]
        batches = length_batches(lengths, max_tokens=_BATCH_WORDS[self._model.device.type])
        return self._runner.run(lambda batch: self._read_batch([passages[index] for index in batch]), batches, lengths)

    def _read_batch(self, passages: list[Passage]) -> list[Reading]:
        import torch

        encoded = encode_passages(self._tokenizer, passages, self._max_tokens)
        inputs = {name: value.to(self._model.device) for name, value in encoded.inputs.items()}
        with torch.inference_mode():
            logits = read_logits(self._model, inputs)
        whole, sentences, pairs = (part.cpu().double().round(decimals=_DIGITS) for part in logits)
        readings = []
        for row, passage in enumerate(passages):
            size = len(passage.sentences)
            of_sentences, of_pairs = sentences[row, :size].tolist(), pairs[row, :size, :size].tolist()
            readings.append(Reading(whole[row].tolist(), of_sentences, of_pairs, encoded.were_cut[row]))
        return readings
