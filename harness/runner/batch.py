"""What passes between a run and whatever executes it: one process, or a cluster."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ..entry import Entry
from ..problem import Example
from .changes.fingerprint import Fingerprint
from .record import Settings


@dataclass(frozen=True)
class Batch:
    positions: tuple[int, ...]
    examples: tuple[Example, ...]
    """Stripped of their gold, unless the system is an oracle."""
    needs_answers: bool


@dataclass(frozen=True)
class Outcome:
    positions: tuple[int, ...]
    entries: tuple[Entry, ...]
    seconds: float = 0.0
    cache_hits: int = 0
    news: Fingerprint | None = None
    """What this batch has shown of a user's system, such as a module that it imports late."""


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What is known of a system once it is built."""

    settings: Settings
    source: str | None
    fingerprint: Fingerprint | None
    folder: Path
    """Where the paths in the fingerprint start from."""
    batch_size: int
    is_oracle: bool
    gives_scores: bool
    versions: dict[str, str]
    hardware: dict[str, object]


class Executor(Protocol):
    @property
    def traits(self) -> Traits: ...

    def run(self, batches: Iterable[Batch]) -> Iterator[Outcome]:
        """Yield each batch's outcome, in any order."""

    def last_news(self) -> Fingerprint | None:
        """Report what the system has changed in itself, once its batches are done or interrupted."""
