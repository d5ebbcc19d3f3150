"""A benchmark and evaluation harness for natural-language proof generation. docs/python.md lists the public names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.metric_module import metric_path
    from .api.running import run
    from .api.scoring import score
    from .harness.errors import InputError
    from .harness.problem import Prediction, Problem
    from .metrics.result import Result

__version__ = "0.1.0"
__all__ = ["InputError", "Prediction", "Problem", "Result", "metric_path", "run", "score"]

_HOMES = {
    "InputError": "harness.errors",
    "Prediction": "harness.problem",
    "Problem": "harness.problem",
    "Result": "metrics.result",
    "metric_path": "api.metric_module",
    "run": "api.running",
    "score": "api.scoring",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'proofarena' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
