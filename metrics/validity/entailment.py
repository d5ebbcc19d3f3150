"""The default checker for free text: an instruction-tuned model's odds of answering yes rather than no."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from ...harness.errors import InputError, log
from ...harness.models.backends import Backend, Precision, Runtime
from ...harness.models.cache import OutputCache
from ...harness.models.devices import Device
from ...harness.models.files import model_folder, public_name, weights_digest
from ...harness.progress import progress_bar
from .protocol import Inference
from .trust import agreement_line
from .verdicts import CheckerLabel

if TYPE_CHECKING:
    from ...harness.models.seq2seq import Seq2Seq

ENTAILMENT = "entailment"
MODEL = "google/flan-t5-large"
THRESHOLD = 0.8
MAX_TOKENS = 1024

_PROMPT = "Premise: {premises}\nHypothesis: {conclusion}\nDoes the premise entail the hypothesis? Answer yes or no."
_REMEDY = "Give --option model a Flan-T5 model, by its hub name or its folder."


class EntailmentChecker:
    def __init__(
        self,
        *,
        model: str = MODEL,
        threshold: Annotated[float, Field(gt=0, lt=1)] = THRESHOLD,
        precision: Precision = "int8",
        backend: Backend = "auto",
        device: Device = "auto",
    ) -> None:
        self.threshold = threshold
        self._runtime = Runtime(backend, precision, device)
        self._folder = model_folder(model, remedy=_REMEDY)
        weights = weights_digest(self._folder)
        self._cache = OutputCache([ENTAILMENT, weights, precision])
        signature = f"{ENTAILMENT}({public_name(model)}@{weights[:8]},{precision},{threshold:g})"
        self.label = CheckerLabel(ENTAILMENT, signature, agreement_line(signature))

    def scores(self, steps: Sequence[Inference]) -> list[float]:
        log_odds = self._cache.get(list(map(prompt_for, steps)), self._log_odds)
        if too_long := log_odds.count(None):
            log.warning("%d steps are longer than %d tokens, and count as not entailed.", too_long, MAX_TOKENS)
        return [0.0 if odds is None else 1 / (1 + math.exp(-odds)) for odds in log_odds]

    @cached_property
    def _model(self) -> "Seq2Seq":
        from ...harness.models.seq2seq import load_seq2seq

        return load_seq2seq(self._folder, self._runtime, remedy=_REMEDY)

    def _log_odds(self, prompts: list[str]) -> Iterator[tuple[list[int], list[float | None]]]:
        """A prompt that is too long gets None. Cutting it would have the model judge another step."""
        inputs = self._model.tokenizer.encode(prompts)
        fitting = [index for index, ids in enumerate(inputs) if len(ids) <= MAX_TOKENS]
        too_long = [index for index, ids in enumerate(inputs) if len(ids) > MAX_TOKENS]
        yield too_long, [None] * len(too_long)

        batches = self._model.first_token_log_probs([inputs[index] for index in fitting], self._answer_tokens())
        with progress_bar("Checking steps", len(fitting)) as advance:
            for batch, log_probs in batches:
                yield [fitting[place] for place in batch], [yes - no for yes, no in log_probs]
                advance(len(batch))

    def _answer_tokens(self) -> list[int]:
        yes, no = self._model.tokenizer.encode(["yes", "no"], special_tokens=False)
        if yes[0] == no[0]:
            raise InputError(f"The model has no tokens for yes and no. {_REMEDY}", path=self._folder)
        return [yes[0], no[0]]


def prompt_for(step: Inference) -> str:
    premises = " ".join(map(_as_sentence, step.premises))
    return _PROMPT.format(premises=premises, conclusion=_as_sentence(step.conclusion))


def _as_sentence(text: str) -> str:
    words = " ".join(text.split()).rstrip(". ")
    return f"{words[:1].upper()}{words[1:]}."
