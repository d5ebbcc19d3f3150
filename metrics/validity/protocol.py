"""What a checker is asked, and what the rules need of it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from .verdicts import CheckerLabel


class Inference(NamedTuple):
    """A step as sentences, with no ids."""

    premises: tuple[str, ...]
    conclusion: str


class Checker(Protocol):
    @property
    def label(self) -> CheckerLabel: ...

    @property
    def threshold(self) -> float:
        """The lowest score that is accepted."""

    def scores(self, steps: Sequence[Inference]) -> list[float]:
        """For each step, from 0 to 1, how surely its conclusion follows from its premises."""
