"""A sequence-to-sequence model that turns prompts into scored texts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ....harness.cache import OutputCache
from ....harness.errors import InputError, log
from ....harness.neural import loading
from ..prompts import Prompt, encode_prompts
from .backends import Backend, CTranslate2Backend, TransformersBackend, ctranslate2_obstacle
from .conversion import Precision
from .weights import Weights

BackendName = Literal["auto", "ctranslate2", "transformers"]


class Written(NamedTuple):
    texts: list[tuple[str, float]]
    """Best first, each with exp of its length-normalised log-probability."""
    prompt_was_cut: bool


@dataclass(frozen=True)
class Decoding:
    beams: int
    max_input_tokens: int
    max_output_tokens: int


@dataclass(frozen=True)
class Writer:
    backend: Backend
    tokenizer: Any
    decoding: Decoding
    cache: OutputCache

    def write(self, prompts: Sequence[Prompt]) -> list[Written]:
        encoded = encode_prompts(self.tokenizer, prompts, self.decoding.max_input_tokens)
        outputs = self.cache.get([ids for ids, _ in encoded], self._search)
        return [Written(texts, was_cut) for texts, (_, was_cut) in zip(outputs, encoded, strict=True)]

    def _search(self, inputs: list[list[int]]) -> Iterator[tuple[list[int], list[Any]]]:
        found = self.backend.search(inputs, beams=self.decoding.beams, max_new_tokens=self.decoding.max_output_tokens)
        for batch, results in found:
            yield batch, [[(self._text(ids), math.exp(score)) for ids, score in beams] for beams in results]

    def _text(self, ids: list[int]) -> str:
        return self.tokenizer.decode(ids, skip_special_tokens=True, clean_up_tokenization_spaces=False).strip()


def load_writer(
    weights: Weights, decoding: Decoding, *, backend: BackendName, precision: Precision, device: str, cache: bool
) -> tuple[Writer, str]:
    """The writer, and the name of the backend that it runs on."""
    with loading(
        weights.folder, remedy="Give --option prover a folder from `proofarena train prover`."
    ) as transformers:
        config = transformers.AutoConfig.from_pretrained(weights.folder, trust_remote_code=False)
        if not config.is_encoder_decoder:
            raise ValueError(f"{config.model_type} is not a sequence-to-sequence model")
        tokenizer = transformers.AutoTokenizer.from_pretrained(weights.folder, trust_remote_code=False)
        chosen = _choose_backend(backend, precision, ctranslate2_obstacle(config, device))
        engine: Backend
        if chosen == "ctranslate2":
            engine = CTranslate2Backend(weights.folder, tokenizer, device, precision)
        else:
            engine = TransformersBackend.load(weights.folder, tokenizer, device)
    identity = ("beams", weights.digest, chosen, precision, decoding.beams, decoding.max_output_tokens)
    return Writer(engine, tokenizer, decoding, OutputCache(identity, on_disk=cache)), chosen


def _choose_backend(asked: BackendName, precision: Precision, obstacle: str | None) -> str:
    if obstacle and (asked == "ctranslate2" or precision == "int8"):
        raise InputError(
            f"CTranslate2 cannot run this prover: {obstacle}. Use backend=transformers and precision=fp32."
        )
    if asked == "transformers" and precision == "int8":
        raise InputError("precision=int8 needs CTranslate2. Leave out backend=transformers.")
    if obstacle and asked == "auto":
        log.warning("The prover runs on transformers rather than CTranslate2: %s.", obstacle)
    return "transformers" if obstacle or asked == "transformers" else "ctranslate2"
