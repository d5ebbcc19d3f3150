"""A benchmark and evaluation harness for natural-language proof generation. docs/python.md lists the public names."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api.metric_module import metric_path
    from .api.proving import prove
    from .api.running import run
    from .api.scoring import score
    from .harness.errors import InputError
    from .harness.problem import Example, Prediction, Problem
    from .harness.system import System
    from .metrics.result import Result

__version__ = "0.1.0"
__all__ = [
    "Example",
    "InputError",
    "Prediction",
    "Problem",
    "Result",
    "System",
    "metric_path",
    "prove",
    "run",
    "score",
]

_HOMES = {
    "Example": "harness.problem",
    "InputError": "harness.errors",
    "Prediction": "harness.problem",
    "Problem": "harness.problem",
    "Result": "metrics.result",
    "System": "harness.system",
    "metric_path": "api.metric_module",
    "prove": "api.proving",
    "run": "api.running",
    "score": "api.scoring",
}


def __getattr__(name: str) -> object:
    """Import a public name when it is first used, so that `import proofarena` is instant."""
    if name not in _HOMES:
        raise AttributeError(f"module 'proofarena' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
