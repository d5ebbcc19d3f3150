"""Kinds of model that are a pretrained one, fine-tuned: each is a head, its examples, its loss and its recipes."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from ...harness.benchmarks import Benchmark
from ...harness.errors import InputError, log
from ...harness.models.files import model_folder
from ...harness.models.loading import quiet_transformers
from ...harness.problem import Example
from .examples import Draw, ExampleStream
from .heads import Head
from .kind import Figures, Job, ModelKind, Preset, Trained
from .objectives import Objective
from .processes import is_main_process
from .recipe import TINY, FineTuningRecipe
from .trees import SolvedProblem, sentences_of, solved_problems

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

RecipeT = TypeVar("RecipeT", bound=FineTuningRecipe)


@dataclass(frozen=True, kw_only=True)
class FineTuning(Generic[RecipeT]):
    head: Head
    examples: Callable[[Job[RecipeT]], Draw]
    """Gives the function that draws a problem's training examples. It may refuse the job."""
    objective: Callable[[PreTrainedModel, PreTrainedTokenizerBase, RecipeT], Objective]
    check_dev: Callable[[Job[RecipeT], PreTrainedModel, PreTrainedTokenizerBase], Figures]
    adapt: Callable[[Path, Sequence[SolvedProblem], RecipeT], Path] | None = None
    """Fits the base model to the data before training, as by changing its vocabulary."""
    problems: Callable[[Iterable[Example]], Sequence[SolvedProblem]] = solved_problems
    """Chooses what the training examples are drawn from."""

    def kind(
        self,
        name: str,
        summary: str,
        recipes: Callable[[Preset, Benchmark], RecipeT],
        input_formats: tuple[str, ...] = (),
    ) -> ModelKind[RecipeT]:
        return ModelKind(
            name=name,
            summary=summary,
            recipes=recipes,
            fit=self._fit,
            start=self._start,
            input_formats=input_formats,
            is_distributed=True,
        )

    def _start(self, job: Job[RecipeT]) -> Path:
        """Check that there is something to learn from, and only then find or download the base model."""
        draw, solved = self.examples(job), solved_problems(job.examples)
        if not solved:
            raise InputError(
                f"{job.benchmark.name} has no well-formed gold proof to learn from. Give each example a proof."
            )
        with_proofs = [example for example in job.examples if example.proofs]
        if faulty := len(with_proofs) - len(solved):
            log.warning("%d examples are left out of training, because their gold proofs are ill-formed.", faulty)
        problems = solved if self.problems is solved_problems else self.problems(job.examples)
        if not any(ExampleStream(problems, draw).one_pass(problems, random.Random(0))):
            raise InputError(
                f"{job.benchmark.name} gives this kind of model nothing to learn from. Train it on another benchmark."
            )
        return self._base_folder(job.recipe, problems)

    def _base_folder(self, recipe: RecipeT, problems: Sequence[SolvedProblem]) -> Path:
        if recipe.base_model == TINY:
            return self.head.tiny(sentences_of(problems))
        return model_folder(recipe.base_model, remedy="Give --from a model folder or the name of a hub model.")

    def _fit(self, job: Job[RecipeT]) -> Trained:
        from .budget import Budget
        from .trainer import train_with_budget, training_arguments

        recipe, problems = job.recipe, self.problems(job.examples)
        stream = ExampleStream(problems, self.examples(job), recipe.drop_duplicates)
        examples = min(recipe.epochs * stream.pass_size(), recipe.examples_to_see or math.inf)
        arguments = training_arguments(recipe, job.checkpoints, job.seed, math.ceil(examples / recipe.batch_size))

        folder = self._base_folder(recipe, problems)
        quiet_transformers().set_seed(job.seed)
        if self.adapt:
            folder = self.adapt(folder, problems, recipe)
        model, tokenizer = self.head.load(folder, recipe)

        budget = Budget(recipe, arguments.max_steps, lambda: self._check(job, model, tokenizer))
        train_with_budget(model, self.objective(model, tokenizer, recipe), stream, recipe, arguments, budget)
        if is_main_process():
            model.config.use_cache = True
            model.save_pretrained(job.out)
            tokenizer.save_pretrained(job.out)
            budget.check_dev()
        return Trained(
            parameters=model.num_parameters(),
            examples_seen=budget.progress.updates * recipe.batch_size,
            minutes=budget.progress.seconds / 60,
            dev_checks=budget.progress.dev_checks,
            details={"processes": arguments.world_size, "precision": "bf16" if arguments.bf16 else "fp32"},
        )

    def _check(self, job: Job[RecipeT], model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> Figures:
        model.eval()
        try:
            return self.check_dev(job, model, tokenizer)
        finally:
            model.train()
