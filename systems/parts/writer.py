"""A sequence-to-sequence model that turns prompts into scored texts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...harness.models.backends import Runtime
from ...harness.models.batching import Batches
from ...harness.models.cache import OutputCache
from ...harness.models.seq2seq import Beam, Seq2Seq, load_seq2seq
from ...harness.models.tokenizer import Prompt, encode_prompts
from .weights import Weights


class Written(NamedTuple):
    texts: list[Beam]
    """Best first."""
    prompt_was_cut: bool


@dataclass(frozen=True)
class Decoding:
    beams: int
    max_input_tokens: int
    max_output_tokens: int


@dataclass(frozen=True)
class Writer:
    model: Seq2Seq
    decoding: Decoding
    cache: OutputCache

    def write(self, prompts: Sequence[Prompt]) -> list[Written]:
        encoded = encode_prompts(self.model.tokenizer, prompts, self.decoding.max_input_tokens)
        outputs = self.cache.get([prompt.ids for prompt in encoded], self._search)
        written = []
        for prompt, stored_beams in zip(encoded, outputs, strict=True):
            written.append(Written([Beam(*beam) for beam in stored_beams], prompt.was_cut))
        return written

    def _search(self, inputs: list[list[int]]) -> Batches[list[Beam]]:
        return self.model.search(inputs, beams=self.decoding.beams, max_new_tokens=self.decoding.max_output_tokens)


def load_writer(weights: Weights, decoding: Decoding, runtime: Runtime, *, cache: bool) -> Writer:
    model = load_seq2seq(weights.folder, runtime, remedy=weights.remedy)
    identity = ("beams", weights.digest, model.backend, runtime.precision, decoding.beams, decoding.max_output_tokens)
    return Writer(model, decoding, OutputCache(identity, on_disk=cache))
