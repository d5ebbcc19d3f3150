"""What is installed, for `proofarena list`."""

from ..harness.benchmarks import Benchmark, all_benchmarks
from ..harness.plugins import installed
from ..harness.storage import cache_folder, data_folder
from ..leaderboards.paper_tables import PAPER_TABLES
from ..leaderboards.plots import PLOTS
from ..metrics.judges import list_judges
from ..metrics.names import LABELS
from ..metrics.result import Result as Result
from ..metrics.validity import checkers
from ..systems.catalog import BUILT_IN, installed_systems
from ..systems.training import kinds

Section = dict[str, list[str]]
"""Each name, and what is said of it. The first remark is the one that the JSON gives."""


def list_everything() -> dict[str, Section]:
    """List all that the commands take by name, built in or from an installed package."""
    systems = installed_systems() | {name: system.summary for name, system in BUILT_IN.items()}
    return {
        "benchmarks": {name: _about_benchmark(record) for name, record in all_benchmarks().items()},
        "systems": _section(systems),
        "judges": _section(list_judges()),
        "checkers": _section(_checkers()),
        "models": _section(_kinds_of_model()),
        "tables": _section({name: table.title for name, table in PAPER_TABLES.items()}),
        "plots": _section(_plots()),
        "folders": _section({"data": str(data_folder()), "cache": str(cache_folder())}),
    }


def _section(summaries: dict[str, str]) -> Section:
    return {name: [summary] for name, summary in summaries.items()}


def _about_benchmark(record: Benchmark) -> list[str]:
    return [", ".join(record.splits), record.title]


def _checkers() -> dict[str, str]:
    summaries = {name: checker.summary for name, checker in checkers.CHECKERS.items()}
    for name, reference in installed(checkers.ENTRY_POINTS).items():
        summaries.setdefault(name, str(reference))
    return summaries


def _kinds_of_model() -> dict[str, str]:
    """Name each kind by the words that follow `train`."""
    summaries = {}
    for command in map(kinds.find_command, kinds.BUILT_IN):
        for kind in command.kinds:
            summaries[" ".join(command.words_for(kind))] = kind.summary.removesuffix(".")
    for name, reference in installed(kinds.ENTRY_POINT_GROUP).items():
        summaries.setdefault(name, str(reference))
    return summaries


def _plots() -> dict[str, str]:
    summaries = {}
    for name, metrics in PLOTS.items():
        shown = LABELS[metrics[0]] if len(metrics) == 1 else "All seven"
        summaries[name] = f"{shown} by gold proof length"
    return summaries
