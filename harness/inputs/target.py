"""What the readers need to know of the split that predictions are matched to. They know no benchmark."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from ..problem import Example


class BenchmarkRecord(Protocol):
    @property
    def sizes(self) -> Mapping[str, int]:
        """The number of examples in each split, where it is known."""

    @property
    def corpus(self) -> object | None:
        """Not None where systems may retrieve facts of their own."""


class Target(Protocol):
    @property
    def benchmark(self) -> str: ...

    @property
    def record(self) -> BenchmarkRecord: ...

    @property
    def examples(self) -> Sequence[Example]: ...

    @property
    def has_answers(self) -> bool: ...

    @property
    def is_validity(self) -> bool: ...

    @property
    def is_scored_as_trees(self) -> bool: ...


def has_no_gold(split: Target) -> bool:
    """Such a split has no scores, but its proofs can be checked, and an answer says which side they prove."""
    return not (split.has_answers or split.is_validity or split.is_scored_as_trees)


def allows_own_facts(split: Target) -> bool:
    return split.record.corpus is not None
