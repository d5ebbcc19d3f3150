"""What a system is, and how one is built. docs/systems.md is the guide."""

import inspect
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, runtime_checkable

from .benchmarks import Benchmark, known_as
from .errors import InputError, first_line
from .options import bind_options, keyword_parameters, parse_value
from .plugins import Reference
from .problem import Example, Prediction, Problem
from .secrets import hide_secrets

Reply = str | Prediction | None


@runtime_checkable
class System(Protocol):
    """Anything that proves a hypothesis from facts. There is nothing to inherit: this is for type checkers.

    Example:
        >>> class FirstTwo:
        ...     def prove(self, problem):
        ...         return " & ".join(list(problem.facts)[:2]) + " -> hypothesis;"
        >>> isinstance(FirstTwo(), System)
        True
    """

    def prove(self, problem: Problem) -> Reply:
        """Return a proof as text, a `Prediction`, or None for no proof."""


@runtime_checkable
class BatchSystem(Protocol):
    def prove_batch(self, problems: Sequence[Problem]) -> Sequence[Reply | Exception]:
        """Return one reply for each problem. An exception in the list fails that example alone."""


@runtime_checkable
class OracleSystem(Protocol):
    """The only route by which a system sees gold. Its runs are marked, and never ranked with the rest."""

    def prove_with_gold(self, examples: Sequence[Example]) -> Sequence[Reply | Exception]: ...


AnySystem = System | BatchSystem | OracleSystem


@dataclass(frozen=True)
class SystemSpec:
    """All that is needed to build a system, here or on a cluster's worker."""

    name: str
    target: object
    """A `Reference` to import, a class, a function that returns a system, or a system that is already built."""
    options: Mapping[str, object] = field(default_factory=dict)
    fixed: Mapping[str, object] = field(default_factory=dict)
    """Options that the name implies, as `nlproofs-no-prover-score` implies its verifier weight."""
    benchmark: str = ""
    seed: int = 0
    benchmark_record: Benchmark | None = None
    """Of a user's file, which a cluster's worker may be unable to read."""

    @property
    def import_folder(self) -> str | None:
        """Where a user's `module:Class` is imported from."""
        return self.target.folder if isinstance(self.target, Reference) else None

    def load(self) -> object:
        """Return the class, function or built system, importing it if need be."""
        return self.target.load() if isinstance(self.target, Reference) else self.target

    def build(self) -> AnySystem:
        record = self.benchmark_record
        try:
            with known_as(self.benchmark, record) if record else nullcontext():
                system = self._construct(self.load())
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.name} could not be started: {self.explain(error)}. Fix it, or check its options."
            ) from error
        if not isinstance(system, AnySystem):
            raise InputError(
                f"{self.name} is not a system. Give it a method prove(self, problem); see docs/systems.md."
            )
        return system

    def explain(self, error: BaseException) -> str:
        """Describe an error in one line, with its place in the code but no local path and no key."""
        options = {name: [value, parse_value(value)] for name, value in self.options.items()}
        message = first_line(error, lambda text: hide_secrets(text, options))
        frames = traceback.extract_tb(error.__traceback__)
        if not frames:
            return message
        users_frames = [frame for frame in frames if self._is_users(frame.filename)]
        frame = (users_frames or frames)[-1]
        return f"{message} ({Path(frame.filename).name}, line {frame.lineno})"

    def typed_options(self, factory: Callable[..., object]) -> dict[str, object]:
        """Give the user's options the types of the factory's parameters."""
        return bind_options(factory, self.options, reserved=self._run_arguments(factory))

    def _is_users(self, filename: str) -> bool:
        folder = self.import_folder
        return folder is not None and filename.startswith(folder) and "site-packages" not in filename

    def _run_arguments(self, factory: Callable[..., object]) -> dict[str, object]:
        """Collect the arguments that the run sets, and the user's options therefore cannot."""
        parameters = keyword_parameters(factory)
        context = {"benchmark": self.benchmark, "seed": self.seed}
        wanted = {name: value for name, value in context.items() if name in parameters}
        return {**wanted, **self.fixed}

    def _construct(self, target: object) -> object:
        if not (inspect.isclass(target) or inspect.isfunction(target)):
            if self.options:
                raise InputError("Options cannot be given to a system that is already built. Pass its class instead.")
            return target
        run_arguments = self._run_arguments(target)
        if "seed" in self.options and "seed" in run_arguments:
            raise InputError("The seed is set for the whole run. Use --seed in place of --option seed.")
        return target(**self.typed_options(target), **run_arguments)
