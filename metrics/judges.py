"""Judges decide whether a predicted conclusion says what the gold one does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ..harness.errors import InputError, unknown_name
from .trees import Pair

BLEURT = "bleurt"
OVERLAP = "overlap"
OVERLAP_THRESHOLD = 0.45


@dataclass(frozen=True)
class JudgeLabel:
    name: str
    signature: str
    caveat: str | None = None
    """Why the judged metrics are not official, if they are not."""


class Judge(Protocol):
    @property
    def label(self) -> JudgeLabel: ...

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]: ...


class OverlapJudge:
    label = JudgeLabel(
        OVERLAP,
        "overlap(estimate)",
        "Intermediates and Overall are estimates from word overlap, not official BLEURT scores.",
    )

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]:
        return [word_overlap(*pair) >= OVERLAP_THRESHOLD for pair in pairs]


def word_overlap(reference: str, candidate: str) -> float:
    first, second = set(reference.split()), set(candidate.split())
    return len(first & second) / len(first | second) if first or second else 0.0


def load_judge(name: str, bleurt_checkpoint: str | None = None) -> Judge:
    if name == BLEURT:
        from .bleurt import BleurtJudge

        return BleurtJudge(bleurt_checkpoint)
    if name != OVERLAP:
        raise unknown_name("judge", name, (BLEURT, OVERLAP))
    if bleurt_checkpoint:
        raise InputError("--bleurt-checkpoint has no effect with --judge overlap. Leave out one of the two.")
    return OverlapJudge()
