"""What a judge is: it decides whether a predicted conclusion says what the gold one does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

BLEURT = "bleurt"
"""The name of the official judge."""

Pair = tuple[str, str]
"""(reference, candidate), as the judge is given them."""


@dataclass(frozen=True)
class JudgeLabel:
    """How results name a judge. Submissions store it."""

    name: str
    signature: str
    caveat: str | None = None
    """Why the judged metrics are not official, if they are not."""


class OwnJudge(Protocol):
    """All that a user's judge needs."""

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]: ...


class Judge(OwnJudge, Protocol):
    @property
    def label(self) -> JudgeLabel: ...
