"""Judges by name: the built-in ones, an installed package's, or `module:Class`."""

from collections.abc import Callable
from dataclasses import dataclass

from ..harness.errors import InputError, unknown_name
from ..harness.plugins import find_plugin, installed, load_plugin
from .judge_protocol import BLEURT as BLEURT
from .judge_protocol import Judge as Judge
from .judge_protocol import JudgeLabel as JudgeLabel
from .judge_protocol import OwnJudge as OwnJudge
from .overlap import OVERLAP as OVERLAP
from .overlap import OverlapJudge as OverlapJudge
from .own_judge import CheckedJudge

ENTRY_POINT_GROUP = "proofarena.judges"


@dataclass(frozen=True)
class BuiltInJudge:
    build: Callable[[], Judge]
    summary: str


def _bleurt(checkpoint: str | None = None) -> Judge:
    from .bleurt import BleurtJudge  # Scoring with another judge need not import the model code.

    return BleurtJudge(checkpoint)


JUDGES = {
    BLEURT: BuiltInJudge(_bleurt, "The official judge"),
    OVERLAP: BuiltInJudge(OverlapJudge, "An estimate that needs no model"),
}


def list_judges() -> dict[str, str]:
    """Name the built-in and installed judges, each with a summary or the place it is imported from."""
    summaries = {name: judge.summary for name, judge in JUDGES.items()}
    for name, reference in installed(ENTRY_POINT_GROUP).items():
        summaries.setdefault(name, str(reference))
    return summaries


def load_judge(judge: str | OwnJudge | type[OwnJudge], bleurt_checkpoint: str | None = None) -> Judge:
    """Build a judge from whatever `--judge` accepts, or from a user's class or instance."""
    if bleurt_checkpoint:
        if judge != BLEURT:
            raise InputError(f"--bleurt-checkpoint has no effect with --judge {judge}. Leave out one of the two.")
        return _bleurt(bleurt_checkpoint)
    if not isinstance(judge, str):
        return CheckedJudge(judge)
    if judge in JUDGES:
        return JUDGES[judge].build()
    reference = find_plugin(judge, ENTRY_POINT_GROUP)
    if reference is None:
        raise unknown_name("judge", judge, list_judges(), ", or module:Class")
    is_entry_point = reference.folder is None
    return CheckedJudge(load_plugin(reference, "judge"), judge if is_entry_point else str(reference))
