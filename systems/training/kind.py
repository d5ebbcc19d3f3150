"""A kind of model, as a value: what `proofarena train` needs to know to make one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, Literal, TypeVar

from ...harness.benchmarks import Benchmark
from ...harness.errors import InputError
from ...harness.problem import Example, Prediction
from .loop import Loop, Stateful

Preset = Literal["smoke", "cpu", "paper"]
RecipeT = TypeVar("RecipeT")
Figures = dict[str, float]
Scorer = Callable[[Sequence[Example], Sequence[Prediction]], Figures]


@dataclass(frozen=True, kw_only=True)
class Job(Generic[RecipeT]):
    """One training, as a kind's `fit` is given it."""

    recipe: RecipeT
    seed: int
    benchmark: Benchmark
    examples: Sequence[Example]
    """The train split."""
    dev: Sequence[Example]
    """Empty where there is no dev split."""
    score: Scorer
    """Gives `leaves_f1`, `steps_f1` and `steps_all_correct` of predictions for examples that have gold proofs."""
    out: Path
    """The model's folder, for its weights."""
    checkpoints: Path
    """Kept until the training has finished, for whatever it needs to resume."""
    input_format: str = ""
    loops: dict[str, Loop] = field(default_factory=dict, repr=False)

    def loop(self, name: str, *, steps: int, state: Sequence[Stateful], minutes: float | None = None) -> Loop:
        """Make a loop over `range(steps)` that resumes, and reports its progress.

        Args:
            name: Tells this loop from the training's others.
            steps: How many epochs or updates there are.
            state: All that the steps change: networks, optimisers, or anything else with `state_dict` and
                `load_state_dict`.
            minutes: Ends the loop sooner.
        """
        if name in self.loops:
            raise InputError(f"The training has two loops named '{name}'. Give each its own name.")
        self.loops[name] = Loop(name, steps, state, minutes=minutes, seed=self.seed, folder=self.checkpoints)
        return self.loops[name]


@dataclass(frozen=True, kw_only=True)
class Trained:
    """What a kind's `fit` reports, for the model's record."""

    parameters: int
    examples_seen: int | None = None
    """By default, those that its loops reported."""
    minutes: float | None = None
    """By default, the time that `fit` took, with that of its loops before it resumed."""
    dev_checks: Sequence[Figures] = ()
    details: Mapping[str, object] = field(default_factory=dict)
    """Further keys of the record, with JSON values."""


@dataclass(frozen=True, kw_only=True)
class ModelKind(Generic[RecipeT]):
    """A model that `proofarena train NAME` makes. Other packages add theirs by the entry point `proofarena.models`.

    Example:
        >>> @dataclass(frozen=True)
        ... class Recipe:
        ...     epochs: int = 3
        >>> def fit(job):
        ...     (job.out / "size.txt").write_text(str(len(job.examples)))
        ...     return Trained(parameters=1)
        >>> SIZE = ModelKind(name="size", summary="Counts.", recipes=lambda preset, benchmark: Recipe(), fit=fit)
    """

    name: str
    summary: str
    """One sentence, for `train --help`."""
    recipes: Callable[[Preset, Benchmark], RecipeT]
    """Gives a preset's recipe: a dataclass whose fields all have defaults, and are what `--option` sets.

    `--minutes` sets a field `minutes`, and `--from` a field `base_model`. A field `train_examples` limits the split.
    A field with `compare=False` makes no difference to the model, and may change when a training resumes.
    """
    fit: Callable[[Job[RecipeT]], Trained]
    """Trains the model, or goes on from `job.checkpoints`, and writes it to `job.out`."""
    start: Callable[[Job[RecipeT]], Path] | None = None
    """Finds the pretrained model that it starts from, so that the record names those weights. Runs before any file
    is written, so it may also refuse the job."""
    input_formats: tuple[str, ...] = ()
    """The choices of `--input-format`, the default first."""
    is_distributed: bool = False
    """Whether `fit` shares its work under `accelerate launch`."""
