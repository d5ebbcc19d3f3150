"""Figures on dev for a model in training."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from ....harness.models.cache import OutputCache
from ....harness.models.seq2seq import Seq2Seq
from ....harness.problem import Example
from ...parts.writer import Decoding, Writer
from ...training.dev_checks import dev_examples, pair_auroc
from ...training.examples import Draw
from ...training.kind import Figures, Job
from ...training.trees import provable_examples, solved_problems
from ..generators import prove_greedily, write_whole_proofs
from ..models.prover import StepwiseProver
from ..prompts import InputFormat
from .recipes import Recipe

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

# Fewer than at test time, so that a check takes a small part of the training.
_BEAMS = 2
_MAX_STEPS = 10


def check_stepwise(job: Job[Recipe], model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> Figures:
    if not (dev := _dev_examples(job)):
        return {}
    prover = StepwiseProver(_writer(job.recipe, model, tokenizer))
    return job.score(dev, prove_greedily(prover, [example.problem for example in dev], _MAX_STEPS))


def check_single_shot(job: Job[Recipe], model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> Figures:
    if not (dev := _dev_examples(job)):
        return {}
    problems = [example.problem for example in dev]
    writer = _writer(job.recipe, model, tokenizer)
    return job.score(dev, write_whole_proofs(writer, problems, cast(InputFormat, job.input_format)))


def check_pairs(job: Job[Recipe], model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase, draw: Draw) -> Figures:
    """Measure the AUROC on pairs that are drawn from dev as the training's are from train."""
    pairs = dev_examples(solved_problems(_dev_examples(job)), draw)
    return pair_auroc(model, tokenizer, job.recipe, pairs)


def _dev_examples(job: Job[Recipe]) -> list[Example]:
    return provable_examples(job.dev)[: job.recipe.dev_examples]


def _writer(recipe: Recipe, model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> Writer:
    decoding = Decoding(_BEAMS, recipe.max_input_tokens, recipe.max_output_tokens)
    return Writer(Seq2Seq.in_memory(model, tokenizer), decoding, OutputCache(None, on_disk=False))
