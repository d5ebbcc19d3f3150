"""What every reimplementation has: the options of how models run, batching, and a description for the record."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import ClassVar, Protocol

from pydantic import PositiveInt

from ...harness.models.backends import Backend, Precision, Runtime
from ...harness.models.devices import Device
from ...harness.problem import Prediction, Problem
from ..sentences import normalise_problem
from .loading import Loader
from .tasks import Task, run_tasks

_WITHOUT_EFFECT = ("benchmark", "device", "cache", "batch_size")


class Method(Protocol):
    def prove(self, problem: Problem) -> Task[Prediction]:
        """Prove one problem, whose sentences are normalised."""


@dataclass(kw_only=True)
class Reimplementation:
    """A subclass's fields are its further options, and its `build` loads its models."""

    benchmark: str
    backend: Backend = "auto"
    precision: Precision = "fp32"
    device: Device = "auto"
    cache: bool = True
    batch_size: PositiveInt = 48

    original: ClassVar[str]
    """The name of the authors' system."""
    max_facts: ClassVar[int] = 25

    def __post_init__(self) -> None:
        self._loader = Loader(self.benchmark, Runtime(self.backend, self.precision, self.device), self.cache)
        self._method = self.build(self._loader)

    def build(self, load: Loader) -> Method:
        """Open every model before loading any, so that a missing one is told at once. The main one comes first."""
        raise NotImplementedError

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        return run_tasks([self._method.prove(normalise_problem(problem)) for problem in problems])

    def describe(self) -> dict[str, object]:
        """Name the models by their weights, in place of the paths in the options."""
        options = {field.name: getattr(self, field.name) for field in fields(self) if field.name not in _WITHOUT_EFFECT}
        settings = {name: value for name, value in options.items() if value is not None}
        main_part = next(iter(self._loader.loaded))
        return {**settings, **self._loader.loaded, "main_part": main_part, "reimplements": self.original}
