"""transformers' Trainer, set up so that an update is the recipe's on any hardware."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import datasets
import torch
import transformers

from ...harness.errors import InputError, log
from ...harness.models.devices import best_device, has_native_bf16
from .budget import Budget
from .examples import ExampleStream, TextExample
from .objectives import Batch, Objective
from .recipe import FineTuningRecipe

_MAX_GRADIENT_NORM = 0.5


class _OneDeviceArguments(transformers.TrainingArguments):
    @property
    def n_gpu(self) -> int:
        """At most one. With more, the Trainer would use DataParallel, and multiply the batch by their number."""
        return min(1, super().n_gpu)


def training_arguments(
    recipe: FineTuningRecipe, checkpoints: Path, seed: int, updates: int
) -> transformers.TrainingArguments:
    device = best_device()
    arguments = _OneDeviceArguments(
        output_dir=str(checkpoints),
        max_steps=updates,
        learning_rate=recipe.learning_rate,
        max_grad_norm=_MAX_GRADIENT_NORM,
        bf16=has_native_bf16(device),  # Never fp16, in which T5 overflows.
        use_cpu=device == "cpu",
        seed=seed,
        save_strategy="no",
        save_total_limit=2,
        logging_steps=1,
        disable_tqdm=True,
        report_to=[],
        remove_unused_columns=False,
        dataloader_pin_memory=device == "cuda",
        ddp_find_unused_parameters=False,
        accelerator_config={"dispatch_batches": False},
    )
    _split_batch(recipe, arguments)
    if device == "cuda" and arguments.world_size == 1 and (gpus := torch.cuda.device_count()) > 1:
        launch = f"accelerate launch --multi_gpu --num_processes {gpus} --no_python"
        log.warning("Training uses one of the %d GPUs. To use all, put this before the command: %s", gpus, launch)
    return arguments


def _split_batch(recipe: FineTuningRecipe, arguments: transformers.TrainingArguments) -> None:
    """Share an update's examples among the processes, and each one's into equal device batches."""
    per_process, left_over = divmod(recipe.batch_size, arguments.world_size)
    if left_over:
        raise InputError(
            f"batch_size={recipe.batch_size} does not divide among {arguments.world_size} processes. "
            "Set --option batch_size to a multiple of their number."
        )
    sizes = range(min(per_process, recipe.device_batch_size), 0, -1)
    arguments.per_device_train_batch_size = next(size for size in sizes if per_process % size == 0)
    arguments.gradient_accumulation_steps = per_process // arguments.per_device_train_batch_size


class _ObjectiveTrainer(transformers.Trainer):
    """Divides each device batch's loss by the counts of the whole update, over all processes."""

    loss_is_scaled_for_ga = True

    def __init__(self, objective: Objective, **settings: object) -> None:
        super().__init__(data_collator=self._collate, **settings)
        self._objective = objective

    def _collate(self, rows: Sequence[dict[str, Any]]) -> Batch:
        return self._objective.collate([TextExample(**row) for row in rows])

    def get_batch_samples(
        self, epoch_iterator: Iterator[Batch], num_batches: int, device: torch.device
    ) -> tuple[list[Batch], torch.Tensor]:
        batches = [next(epoch_iterator) for _ in range(num_batches)]
        counts = torch.stack([self._objective.counts(batch) for batch in batches]).sum(dim=0)
        return batches, self.accelerator.reduce(counts.float().to(device), reduction="sum")

    def compute_loss(
        self, model: torch.nn.Module, inputs: Batch, num_items_in_batch: torch.Tensor, **_: object
    ) -> torch.Tensor:
        means = self._objective.sums(model, inputs) / num_items_in_batch.clamp(min=1)
        # The processes' gradients are averaged, and must be added.
        return means.sum() * self.args.world_size


def train_with_budget(
    model: transformers.PreTrainedModel,
    objective: Objective,
    stream: ExampleStream,
    recipe: FineTuningRecipe,
    arguments: transformers.TrainingArguments,
    budget: Budget,
) -> None:
    """Train until the budget ends, from the last whole checkpoint if there is one."""
    with arguments.main_process_first(local=False):
        checkpoint = budget.resume(Path(arguments.output_dir))
    model.to(arguments.device)
    optimizer = _optimizer(model, recipe)
    schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda update: budget.rate_factor(update))
    rows = partial(_rows, stream, arguments.seed, recipe.length_group or recipe.device_batch_size)
    trainer = _ObjectiveTrainer(
        objective,
        model=model,
        args=arguments,
        train_dataset=datasets.IterableDataset.from_generator(rows),
        optimizers=(optimizer, schedule),
        callbacks=[budget],
    )
    trainer.remove_callback(transformers.PrinterCallback)
    trainer.train(resume_from_checkpoint=checkpoint and str(checkpoint))
    # Twice the model's size, which saving it and checking it on dev can use.
    optimizer.state.clear()


def _rows(stream: ExampleStream, seed: int, length_group: int) -> Iterator[dict[str, Any]]:
    return (example._asdict() for example in stream.endless(seed, length_group))


def _optimizer(model: torch.nn.Module, recipe: FineTuningRecipe) -> torch.optim.Optimizer:
    trained = [parameter for parameter in model.parameters() if parameter.requires_grad]
    if recipe.relative_rate:
        trained = [{"params": [weights], "lr": recipe.learning_rate * _typical_size(weights)} for weights in trained]
    return torch.optim.AdamW(trained, lr=recipe.learning_rate, fused=True)


def _typical_size(weights: torch.Tensor) -> float:
    return float(weights.detach().square().mean().sqrt())
