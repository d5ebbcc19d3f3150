"""`train chart`, as a kind of model. Nothing here imports torch."""

from dataclasses import dataclass

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from ....harness.benchmarks import Benchmark
from ...training.kind import Job, ModelKind, Preset, Trained
from ...training.recipe import TINY

MODEL_REMEDY = "Give a model folder or the name of a hub model, or train on words alone with --option offline=true."


@dataclass(frozen=True, kw_only=True)
class ChartRecipe:
    offline: bool = False
    """Train the model of `chart-offline`: no sentence vectors and no writer."""
    base_model: str = "google-t5/t5-small"
    """The writer's."""
    vector_model: str = "sentence-transformers/all-MiniLM-L6-v2"
    train_examples: PositiveInt | None = None
    subproblems: bool = True
    """The picker and parser also learn from the smaller problems inside each gold tree."""
    retrieved_facts: bool = True
    """The picker also learns from the train facts of a retrieval benchmark that uses this one's models."""
    pickers: PositiveInt = 3
    picker_epochs: PositiveInt = 8
    parsers: PositiveInt = 4
    parser_epochs: PositiveInt = 16
    scorer_epochs: PositiveInt = 4
    learning_rate: PositiveFloat = 9e-3
    writer_epochs: NonNegativeInt = 4
    """With 0 no writer is trained, and the conclusions are written by rule."""
    writer_learning_rate: PositiveFloat = 2e-3
    writer_rank: PositiveInt = 16


def _recipe(preset: Preset, benchmark: Benchmark) -> ChartRecipe:
    if preset != "smoke":
        return ChartRecipe()
    return ChartRecipe(
        base_model=TINY,
        vector_model=TINY,
        train_examples=32,
        pickers=1,
        picker_epochs=1,
        parsers=1,
        parser_epochs=1,
        scorer_epochs=1,
        writer_epochs=1,
    )


def _fit(job: Job[ChartRecipe]) -> Trained:
    from .fit import fit_chart

    return fit_chart(job)


CHART = ModelKind(
    name="chart", summary="Train the leaf picker, parser, scorer and writer of chart.", recipes=_recipe, fit=_fit
)
