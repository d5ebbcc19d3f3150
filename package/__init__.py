"""A benchmark and evaluation harness for natural-language proof generation. docs/python.md lists the public names."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api.boards import leaderboard as leaderboard
    from .api.metric_module import metric_path as metric_path
    from .api.proving import prove as prove
    from .api.running import run as run
    from .api.scoring import score as score
    from .api.studies import compare as compare
    from .api.validating import validate as validate
    from .harness.benchmarks import Benchmark as Benchmark
    from .harness.benchmarks import DataFile as DataFile
    from .harness.errors import InputError as InputError
    from .harness.problem import Example as Example
    from .harness.problem import Prediction as Prediction
    from .harness.problem import Problem as Problem
    from .harness.proof import read_proof as read_proof
    from .harness.system import System as System
    from .metrics.result import Result as Result
    from .systems.training.kind import ModelKind as ModelKind
    from .systems.training.kind import Trained as Trained
    from .systems.training.record import TrainedModel as TrainedModel

__version__ = "0.1.0"

_HOMES = {
    "Benchmark": "harness.benchmarks",
    "DataFile": "harness.benchmarks",
    "Example": "harness.problem",
    "InputError": "harness.errors",
    "ModelKind": "systems.training.kind",
    "Prediction": "harness.problem",
    "Problem": "harness.problem",
    "Result": "metrics.result",
    "System": "harness.system",
    "Trained": "systems.training.kind",
    "TrainedModel": "systems.training.record",
    "compare": "api.studies",
    "leaderboard": "api.boards",
    "metric_path": "api.metric_module",
    "prove": "api.proving",
    "read_proof": "harness.proof",
    "run": "api.running",
    "score": "api.scoring",
    "validate": "api.validating",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    """Import a public name when it is first used, so that `import proofarena` is instant."""
    if name not in _HOMES:
        raise AttributeError(f"module 'proofarena' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
