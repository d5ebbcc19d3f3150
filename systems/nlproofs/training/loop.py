"""One training, from lessons to a Hugging Face folder with a record of how it was made."""

import itertools
import math
import random
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import datasets
import torch
import transformers

from ....harness.environment import hardware, versions
from ....harness.errors import InputError, log
from ....harness.inputs.records import read_object
from ....harness.neural import model_folder, weights_digest
from ....harness.storage import exclusive, require_same, write_json
from ..models.record import CHECKPOINTS, base_model_of, read_record, write_record
from .budget import Budget, last_whole_checkpoint
from .guidance import Guidance
from .objectives import Objective, Row
from .recipes import TINY, Recipe
from .tiny import tiny_model
from .trees import Lesson
from .vocabulary import with_proof_vocabulary

DevCheck = Callable[[Any, Any], dict[str, float]]
"""Figures on dev for a model and its tokenizer."""

_SORTING_WINDOW = 64
_SIZE_SAMPLE = 2000
_WRITE_FAILED = re.compile(
    "No space left|File too large|quota exceeded|file write failed|unexpected pos|iostream error"
)


def train_model(
    objective: Objective, lessons: Sequence[Lesson], out: Path, *, data: dict[str, str], seed: int, check_dev: DevCheck
) -> dict[str, Any] | None:
    """Returns the record; under `accelerate launch`, only in the first process."""
    recipe = objective.recipe
    arguments = _arguments(recipe, out / CHECKPOINTS, seed)
    is_main = arguments.process_index == 0
    with ExitStack() as stack:
        with arguments.main_process_first(local=False):
            start = _starting_folder(objective, lessons)
            settings = _settings(objective, start, data, seed)
            if finished := read_record(out, allow_unfinished=True):
                _require_same_settings(finished["settings"], settings, out)
                log.info("%s is already trained.", out)
                return finished if is_main else None
            if is_main:
                _require_empty_or_started(out)
                stack.enter_context(exclusive(out))
                _begin_or_resume(out, settings)
            checkpoint, progress = last_whole_checkpoint(out / CHECKPOINTS, tidy=is_main)

        stack.enter_context(_explaining_shortages(out))
        transformers.set_seed(seed)
        model, tokenizer = _load(objective, start, lessons)
        examples = min(recipe.epochs * _pass_size(objective, lessons), recipe.examples_to_see or math.inf)
        arguments.max_steps = math.ceil(examples / recipe.batch_size)
        budget = Budget(recipe, arguments.max_steps, progress, partial(_check, check_dev, model, tokenizer))
        trainer = _trainer(objective, model, tokenizer, arguments, budget, partial(_rows, objective, lessons, seed))
        if checkpoint and is_main:
            log.info("Resuming at update %d, after %.1f minutes.", progress.updates, progress.seconds / 60)
        trainer.train(resume_from_checkpoint=checkpoint and str(checkpoint))
        if not is_main:
            return None

        model.config.use_cache = True
        model.save_pretrained(out)
        tokenizer.save_pretrained(out)
        budget.check_dev(is_main=True)
        record = write_record(
            out,
            settings=settings,
            started_from=read_record(start),
            parameters=model.num_parameters(),
            examples_seen=progress.updates * recipe.batch_size,
            minutes=round(progress.seconds / 60, 2),
            dev_checks=progress.dev_checks,
            processes=arguments.world_size,
            precision="bf16" if arguments.bf16 else "fp32",
            versions=versions(),
            hardware=hardware(),
        )
        shutil.rmtree(out / CHECKPOINTS)
        return record


@contextmanager
def _explaining_shortages(out: Path) -> Iterator[None]:
    """torch and safetensors report a full disk by errors of their own, which only their text tells from others."""
    try:
        yield
    except torch.OutOfMemoryError:
        raise InputError("The device ran out of memory. Lower --option device_batch_size, with a new --out.") from None
    except Exception as error:
        if not _WRITE_FAILED.search(str(error)):
            raise
        raise InputError(
            "The model could not be written. Free some space, and the same command resumes.", path=out
        ) from None


def _starting_folder(objective: Objective, lessons: Sequence[Lesson]) -> Path:
    if objective.recipe.base_model == TINY:
        return tiny_model(_sentences(lessons), is_prover=objective.is_prover)
    return model_folder(objective.recipe.base_model, remedy="Give --from a model folder or the name of a hub model.")


def _sentences(lessons: Sequence[Lesson]) -> list[str]:
    facts = [text for lesson in lessons for text in lesson.problem.facts.values()]
    return facts + [step.text for lesson in lessons for tree in lesson.trees for step in tree.steps()]


def _load(objective: Objective, start: Path, lessons: Sequence[Lesson]) -> tuple[Any, Any]:
    if objective.is_prover and objective.recipe.common_pieces is not None:
        start = with_proof_vocabulary(start, _sentences(lessons), objective.recipe.common_pieces)
    return objective.load(start)


def _settings(objective: Objective, start: Path, data: dict[str, str], seed: int) -> dict[str, Any]:
    recipe = asdict(objective.recipe) | {"base_model": base_model_of(objective.recipe.base_model, start)}
    return {
        "role": objective.role,
        "input_format": objective.input_format,
        **data,
        "seed": seed,
        "start_weights": weights_digest(start),
        "recipe": recipe,
    }


def _require_same_settings(before: dict[str, Any], now: dict[str, Any], out: Path) -> None:
    """A recipe stored before an option existed was trained with that option's default."""
    require_same(before | {"recipe": asdict(Recipe()) | before.get("recipe", {})}, now, folder=out)


def _require_empty_or_started(out: Path) -> None:
    if out.exists() and not (out / CHECKPOINTS).is_dir() and any(path.name != ".lock" for path in out.iterdir()):
        raise InputError("The folder holds other files, which training could overwrite. Use another --out.", path=out)


def _begin_or_resume(out: Path, settings: dict[str, Any]) -> None:
    path = out / CHECKPOINTS / "settings.json"
    if path.exists():
        _require_same_settings(read_object(path), settings, out)
    else:
        write_json(path, settings)


def _arguments(recipe: Recipe, checkpoints: Path, seed: int) -> Any:
    has_cuda = torch.cuda.is_available()
    has_gpu = has_cuda or torch.backends.mps.is_available()
    # T5 overflows in fp16, and bf16 is slower than fp32 on a processor that only emulates it.
    bf16 = torch.cuda.is_bf16_supported() if has_cuda else not has_gpu and torch.cpu._is_avx512_bf16_supported()
    arguments = transformers.TrainingArguments(
        output_dir=str(checkpoints),
        learning_rate=recipe.learning_rate,
        max_grad_norm=0.5,
        bf16=bf16,
        use_cpu=not has_gpu,
        seed=seed,
        save_strategy="no",
        save_total_limit=2,
        logging_steps=1,
        disable_tqdm=True,
        report_to=[],
        remove_unused_columns=False,
        dataloader_pin_memory=has_cuda,
        ddp_find_unused_parameters=False,
        accelerator_config={"dispatch_batches": False},
    )
    per_process, left_over = divmod(recipe.batch_size, arguments.world_size)
    if left_over:
        raise InputError(
            f"batch_size={recipe.batch_size} does not divide among {arguments.world_size} processes. "
            "Set --option batch_size to a multiple of their number."
        )
    sizes = range(min(per_process, recipe.device_batch_size), 0, -1)
    arguments.per_device_train_batch_size = next(size for size in sizes if per_process % size == 0)
    arguments.gradient_accumulation_steps = per_process // arguments.per_device_train_batch_size
    return arguments


def _trainer(
    objective: Objective, model: Any, tokenizer: Any, arguments: Any, budget: Budget, rows: Callable[[], Iterator[Row]]
) -> Any:
    trained = [parameter for parameter in model.parameters() if parameter.requires_grad]
    groups = [
        {"params": [weights], "lr": arguments.learning_rate * float(weights.detach().square().mean().sqrt())}
        for weights in trained
    ]
    optimizer = torch.optim.AdamW(
        groups if objective.recipe.relative_rate else trained, lr=arguments.learning_rate, fused=True
    )
    schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda update: budget.rate_factor(update))
    guidance = Guidance(model, tokenizer) if objective.is_prover and objective.recipe.guidance else None
    collate = partial(objective.collate, tokenizer)
    trainer = transformers.Trainer(
        model=model.to(arguments.device),
        args=arguments,
        train_dataset=datasets.IterableDataset.from_generator(rows),
        data_collator=partial(guidance.collate, collate) if guidance else collate,
        compute_loss_func=guidance.loss if guidance else None if objective.is_prover else objective.pair_loss,
        optimizers=(optimizer, schedule),
        callbacks=[budget],
    )
    trainer.remove_callback(transformers.PrinterCallback)
    return trainer


def _pass_size(objective: Objective, lessons: Sequence[Lesson]) -> float:
    rng = random.Random(0)
    sample = rng.sample(lessons, min(len(lessons), _SIZE_SAMPLE))
    return sum(1 for lesson in sample for _ in objective.rows(lesson, rng)) * len(lessons) / len(sample)


def _rows(objective: Objective, lessons: Sequence[Lesson], seed: int) -> Iterator[Row]:
    """Endless passes, ordered so that each device batch has examples of like length and little padding."""
    rng = random.Random(seed)
    size = objective.recipe.device_batch_size
    passes = (rng.sample(lessons, len(lessons)) for _ in itertools.count())
    stream = (row for lesson in itertools.chain.from_iterable(passes) for row in objective.rows(lesson, rng))
    while True:
        window = list(itertools.islice(stream, size * _SORTING_WINDOW))
        window.sort(key=lambda row: len(row["first"]) + len(row["second"]))
        for start in rng.sample(range(0, len(window), size), _SORTING_WINDOW):
            yield from window[start : start + size]


def _check(check_dev: DevCheck, model: Any, tokenizer: Any) -> dict[str, float]:
    model.eval()
    try:
        return check_dev(model, tokenizer)
    finally:
        model.train()
