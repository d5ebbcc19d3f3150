"""The method's four kinds of model."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, cast

from ....harness.errors import InputError
from ...training.examples import Draw
from ...training.fine_tuning import FineTuning
from ...training.heads import PAIR_HEAD, TEXT_HEAD
from ...training.kind import Figures, Job
from ...training.objectives import PairObjective
from ...training.writers import writer_objective, writer_vocabulary
from ..prompts import InputFormat
from .dev_checks import check_pairs, check_single_shot, check_stepwise
from .pair_data import selector_pairs, verifier_pairs
from .prover_data import single_shot_examples, stepwise_examples
from .recipes import Recipe, selector_recipe, single_shot_recipe, stepwise_recipe, verifier_recipe

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

_PLAIN_FORMAT = ("nlproofs",)


def _stepwise_examples(job: Job[Recipe]) -> Draw:
    return partial(stepwise_examples, recipe=job.recipe)


def _single_shot_examples(job: Job[Recipe]) -> Draw:
    if job.input_format == "entailmentwriter" and not job.benchmark.has_exam_questions:
        raise InputError(
            f"EntailmentWriter's format needs exam questions, and {job.benchmark.name} has none. "
            "Leave out --input-format."
        )
    return partial(single_shot_examples, recipe=job.recipe, input_format=cast(InputFormat, job.input_format))


def _verifier_examples(job: Job[Recipe]) -> Draw:
    has_answers = any(example.answer is not None for example in job.examples)
    return partial(verifier_pairs, recipe=job.recipe, has_answers=has_answers)


def _selector_examples(job: Job[Recipe]) -> Draw:
    return partial(selector_pairs, recipe=job.recipe)


def _pair_scorer(examples: Callable[[Job[Recipe]], Draw]) -> FineTuning[Recipe]:
    def check_dev(job: Job[Recipe], model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> Figures:
        return check_pairs(job, model, tokenizer, examples(job))

    return FineTuning(head=PAIR_HEAD, examples=examples, objective=PairObjective, check_dev=check_dev)


STEPWISE = FineTuning(
    head=TEXT_HEAD,
    examples=_stepwise_examples,
    objective=writer_objective,
    check_dev=check_stepwise,
    adapt=writer_vocabulary,
).kind(
    "stepwise",
    "Fine-tune a sequence-to-sequence model to write proof steps, or whole proofs.",
    stepwise_recipe,
    _PLAIN_FORMAT,
)

SINGLE_SHOT = FineTuning(
    head=TEXT_HEAD,
    examples=_single_shot_examples,
    objective=writer_objective,
    check_dev=check_single_shot,
    adapt=writer_vocabulary,
).kind(
    "single-shot",
    "Fine-tune a sequence-to-sequence model to write whole proofs.",
    single_shot_recipe,
    (*_PLAIN_FORMAT, "entailmentwriter"),
)

VERIFIER = _pair_scorer(_verifier_examples).kind(
    "verifier", "Fine-tune an encoder to tell valid steps from invalid ones.", verifier_recipe, _PLAIN_FORMAT
)

SELECTOR = _pair_scorer(_selector_examples).kind(
    "selector", "Fine-tune an encoder to rank facts for a hypothesis.", selector_recipe, _PLAIN_FORMAT
)
