"""The default checker for free text: an instruction-tuned model's odds of answering yes rather than no."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from ...harness.errors import InputError, log
from ...harness.models.backends import Precision, Runtime
from ...harness.models.cache import OutputCache
from ...harness.models.devices import Device, release_memory
from ...harness.models.files import model_folder, public_name
from ...harness.models.loading import Pretrained, explaining_failure
from ...harness.problem import letters_of
from ...harness.progress import progress_bar
from .protocol import Inference
from .smoothing import SmoothedT5
from .trust import agreement_line
from .verdicts import CheckerLabel

if TYPE_CHECKING:
    from ...harness.models.seq2seq import Seq2Seq

ENTAILMENT = "entailment"
MODEL = "google/flan-t5-large"
THRESHOLD = 0.67
"""Halfway between the best thresholds for eOBQA's first half and for gold steps of train (docs/validity.md)."""
AGREEMENT = (
    "Against people's marks on eOBQA's second half, the checker has AUROC 89.0 (81.4 to 94.7), "
    "and accepts 72% of valid steps and 8% of invalid ones."
)
"""What `proofarena agreement eobqa` finds at the default settings. Measure it anew if they or the prompt change."""
MAX_TOKENS = 1024
_FEWEST_LETTERS_SEEN = 0.95

_QUESTION = "Does the conclusion follow from the facts? yes or no?"
# Int8 is fitted to what the model computes for these. Whether they are valid plays no part.
_TYPICAL_STEPS = (
    Inference(("a trout is a kind of fish", "fish breathe with gills"), "a trout breathes with gills"),
    Inference(("granite is a hard rock", "bees visit flowers for nectar"), "bees nest in hard rock"),
    Inference(("if a pipe freezes then it may burst", "the pipe froze"), "the pipe may burst"),
    Inference(("every ferry stops at the island", "the bus is late"), "the bus stops at the island"),
    Inference(("yeast makes a gas as it feeds", "gas makes dough rise"), "yeast makes dough rise"),
    Inference(("a kettle turns some of its water into steam",), "a kettle can be a source of steam"),
    Inference(("Oslo is in Norway", "Ada is in Oslo", "it is June"), "Ada is not in Norway"),
    Inference(("a longer lever needs less force", "oak is a wood"), "a short oak lever needs no force"),
)
_REMEDY = "Give --option model a Flan-T5 model, by its hub name or its folder."


class EntailmentChecker:
    def __init__(
        self,
        *,
        model: str = MODEL,
        threshold: Annotated[float, Field(gt=0, lt=1)] = THRESHOLD,
        precision: Precision = "int8",
        device: Device = "auto",
    ) -> None:
        self.threshold = threshold
        self._runtime = Runtime(precision=precision, device=device)
        self._pretrained = _prepared(model_folder(model, remedy=_REMEDY), precision)
        weights = self._pretrained.digest
        self._cache = OutputCache([ENTAILMENT, weights, precision])
        self._exact_cache = OutputCache([ENTAILMENT, weights, "fp32"])
        signature = f"{ENTAILMENT}({public_name(model)}@{weights[:8]},{precision},{threshold:g})"
        is_default = (model, threshold, precision) == (MODEL, THRESHOLD, "int8")
        self.label = CheckerLabel(ENTAILMENT, signature, AGREEMENT if is_default else agreement_line(signature))

    def scores(self, steps: Sequence[Inference]) -> list[float]:
        bias = self._int8_bias()
        log_odds = self._cache.get(list(map(prompt_for, steps)), self._log_odds)
        if unread := log_odds.count(None):
            log.warning(
                "%d steps count as not entailed because the model cannot read them: "
                "they are longer than %d tokens, or in a script that it lacks.",
                unread,
                MAX_TOKENS,
            )
        return [0.0 if odds is None else 1 / (1 + math.exp(bias - odds)) for odds in log_odds]

    def _int8_bias(self) -> float:
        """Measure how far int8 moves the log-odds on this machine.

        Processors round int8 differently. One with AVX2 alone lowers every step's log-odds by about a third,
        which would change the verdicts near the threshold, and all in one direction.
        """
        if not isinstance(self._pretrained, SmoothedT5):
            return 0.0
        prompts = list(self._pretrained.prompts)
        expected = self._exact_cache.get(prompts, self._exact_log_odds)
        found = self._cache.get(prompts, self._log_odds)
        errors = [odds - exact for odds, exact in zip(found, expected, strict=True) if odds is not None]
        return fmean(errors) if errors else 0.0

    def _exact_log_odds(self, prompts: list[str]) -> Iterator[tuple[range, list[float]]]:
        """Yield the log-odds of typical steps without int8."""
        assert isinstance(self._pretrained, SmoothedT5)
        logits = dict(zip(self._pretrained.prompts, self._pretrained.first_token_logits(), strict=True))
        release_memory()
        yes, no = self._answer_tokens()
        yield range(len(prompts)), [float(logits[prompt][yes] - logits[prompt][no]) for prompt in prompts]

    @cached_property
    def _model(self) -> "Seq2Seq":
        from ...harness.models.seq2seq import load_seq2seq

        return load_seq2seq(self._pretrained, self._runtime, remedy=_REMEDY)

    def _log_odds(self, prompts: list[str]) -> Iterator[tuple[list[int], list[float | None]]]:
        """Yield log-odds batch by batch, and None for a prompt of which the model would see only a part."""
        inputs = self._model.tokenizer.encode(prompts)
        readable, unreadable = [], []
        for index, (prompt, ids) in enumerate(zip(prompts, inputs, strict=True)):
            if self._can_read(prompt, ids):
                readable.append(index)
            else:
                unreadable.append(index)
        yield unreadable, [None] * len(unreadable)

        batches = self._model.first_token_log_probs([inputs[index] for index in readable], self._answer_tokens())
        with progress_bar("Checking steps", len(readable)) as advance:
            for batch, log_probs in batches:
                yield [readable[place] for place in batch], [yes - no for yes, no in log_probs]
                advance(len(batch))

    def _can_read(self, prompt: str, ids: list[int]) -> bool:
        """Letters outside the vocabulary all become one token, so that any two such sentences would look the same."""
        if len(ids) > MAX_TOKENS:
            return False
        seen = self._model.tokenizer.decode(ids)
        return len(letters_of(seen)) >= _FEWEST_LETTERS_SEEN * len(letters_of(prompt))

    def _answer_tokens(self) -> list[int]:
        yes, no = self._model.tokenizer.encode(["yes", "no"], special_tokens=False)
        if yes[0] == no[0]:
            raise InputError(f"The model has no tokens for yes and no. {_REMEDY}", path=self._pretrained.folder)
        return [yes[0], no[0]]


def _prepared(folder: Path, precision: Precision) -> Pretrained:
    smoothed = SmoothedT5(folder, prompts=tuple(map(prompt_for, _TYPICAL_STEPS)))
    with explaining_failure(folder, remedy=_REMEDY):
        return smoothed if precision == "int8" and smoothed.is_possible else Pretrained(folder)


def prompt_for(step: Inference) -> str:
    facts = [f"Fact {number}: {_as_sentence(premise)}" for number, premise in enumerate(step.premises, 1)]
    return "\n".join([*facts, f"Conclusion: {_as_sentence(step.conclusion)}", _QUESTION])


def _as_sentence(text: str) -> str:
    words = " ".join(text.split()).rstrip(". ")
    return f"{words[:1].upper()}{words[1:]}."
