"""What the `smoke` and `cpu` presets change in any kind's recipe, so that all methods start from the same models."""

from dataclasses import replace
from typing import TypeVar

from .recipe import TINY, FineTuningRecipe, WriterRecipe

SMALL_WRITER = "google-t5/t5-small"
SMALL_ENCODER = "cross-encoder/ms-marco-MiniLM-L6-v2"
_CPU_MINUTES = 90

RecipeT = TypeVar("RecipeT", bound=FineTuningRecipe)
WriterRecipeT = TypeVar("WriterRecipeT", bound=WriterRecipe)


def cpu_writer(recipe: WriterRecipeT, examples: int) -> WriterRecipeT:
    return replace(
        _cpu(recipe, examples),
        base_model=SMALL_WRITER,
        learning_rate=6e-3,
        relative_rate=True,
        warmup_steps=20,
        batch_size=8,
        device_batch_size=8,
        length_group=8,
        train_feed_forward=False,
        common_pieces=6000,
    )


def cpu_encoder(recipe: RecipeT, examples: int) -> RecipeT:
    return replace(
        _cpu(recipe, examples),
        base_model=SMALL_ENCODER,
        learning_rate=1e-4,
        warmup_steps=30,
        batch_size=32,
        device_batch_size=16,
        length_group=16,
    )


def smoke(recipe: RecipeT, epochs: int) -> RecipeT:
    """Shrink a recipe to seconds. It keeps the paper's way of drawing examples, which `cpu` does not run."""
    return replace(
        _short(recipe),
        base_model=TINY,
        epochs=epochs,
        minutes=1,
        learning_rate=1e-2,
        warmup_steps=2,
        batch_size=8,
        device_batch_size=8,
        length_group=8,
        max_input_tokens=64,
        max_output_tokens=16,
        train_examples=32,
        dev_examples=4,
    )


def _cpu(recipe: RecipeT, examples: int) -> RecipeT:
    """Count the budget in examples, so that a slow or busy machine trains as good a model as an idle, fast one."""
    return replace(
        _short(recipe), examples_to_see=examples, minutes=_CPU_MINUTES, train_embeddings=False, dev_examples=24
    )


def _short(recipe: RecipeT) -> RecipeT:
    return replace(recipe, dropout=False, dev_checks=1, checkpoint_minutes=3)
