"""What a system is, and how one is built. docs/systems.md is the guide."""

import importlib
import inspect
import json
import sys
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from .errors import InputError, first_line
from .options import bind_options, keyword_parameters
from .problem import Example, Prediction, Problem
from .secrets import hide_secrets, without_secrets
from .storage import file_digest

Reply = str | Prediction | None


@runtime_checkable
class System(Protocol):
    def prove(self, problem: Problem) -> Reply: ...


@runtime_checkable
class BatchSystem(Protocol):
    def prove_batch(self, problems: Sequence[Problem]) -> Sequence[Reply | Exception]: ...


@runtime_checkable
class OracleSystem(Protocol):
    """The only route by which a system sees gold. Its runs are marked, and never ranked with the rest."""

    def prove_with_gold(self, examples: Sequence[Example]) -> Sequence[Reply | Exception]: ...


@dataclass(frozen=True)
class SystemSpec:
    """All that is needed to build a system, here or on a cluster's worker."""

    name: str
    target: Any
    """`module:Class`, a class, or a system that is already built."""
    options: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    """Options that the name implies, as `nlproofs-no-prover-score` implies its verifier weight."""
    benchmark: str = ""
    seed: int = 0
    folder: str | None = None
    """Where a user's module is imported from."""

    def build(self) -> Any:
        try:
            system = self._construct(self._import() if isinstance(self.target, str) else self.target)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.name} could not be started: {self.explain(error)}. Mend it, or check its options."
            ) from error
        if not isinstance(system, System | BatchSystem | OracleSystem):
            raise InputError(
                f"{self.name} is not a system. Give it a method prove(self, problem); see docs/systems.md."
            )
        return system

    def explain(self, error: BaseException) -> str:
        """One line, with the place in the code but no local path and no key."""
        frames = traceback.extract_tb(error.__traceback__)
        own = [
            frame
            for frame in frames
            if self.folder and frame.filename.startswith(self.folder) and "site-packages" not in frame.filename
        ]
        where = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in (own or frames)[-1:])
        return first_line(error, lambda text: hide_secrets(text, self.options)) + where

    def settings_of(self, system: Any) -> dict[str, Any]:
        """What decides the system's output: its own account of that, or else its options."""
        if hasattr(system, "describe"):
            settings = system.describe()
        elif system is self.target:
            given = {name: getattr(system, name, None) for name in keyword_parameters(type(system))}
            settings = {name: value for name, value in given.items() if isinstance(value, str | int | float)}
        else:
            settings = self.options
        return json.loads(json.dumps(without_secrets(settings), default=str))

    def source_digest(self, system: Any) -> str | None:
        """Of a user's module, so that a finished run is not shown as the result of code that has changed since."""
        file = getattr(sys.modules.get(type(system).__module__), "__file__", None)
        return file_digest(Path(file))[:16] if self.folder and file and Path(file).is_file() else None

    def _import(self) -> Any:
        module_name, _, attribute = self.target.partition(":")
        if self.folder and self.folder not in sys.path:
            sys.path.insert(0, self.folder)
        importlib.invalidate_caches()
        try:
            found: Any = importlib.import_module(module_name)
        except ModuleNotFoundError as error:
            if not f"{module_name}.".startswith(f"{error.name}."):
                raise
            raise InputError(f"There is no module '{module_name}'. Run from the folder that holds it.") from None
        for name in attribute.split("."):
            if not hasattr(found, name):
                raise InputError(f"The module '{module_name}' has no '{attribute}'. Check the name after the colon.")
            found = getattr(found, name)
        return found

    def _construct(self, target: Any) -> Any:
        if not (inspect.isclass(target) or inspect.isfunction(target)):
            if self.options:
                raise InputError("Options cannot be given to a system that is already built. Pass its class instead.")
            return target
        context = {"benchmark": self.benchmark, "seed": self.seed}
        given = {name: value for name, value in context.items() if name in keyword_parameters(target)} | dict(
            self.fixed
        )
        if "seed" in self.options and "seed" in given:
            raise InputError("The seed is set for the whole run. Use --seed in place of --option seed.")
        return target(**bind_options(target, self.options, reserved=given), **given)
