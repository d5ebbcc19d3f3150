"""Training examples of text, drawn anew from the solved problems on every pass."""

import itertools
import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .trees import SolvedProblem

_GROUPS_SORTED_TOGETHER = 64
_SIZE_SAMPLE = 2000


class TextExample(NamedTuple):
    """A pair of texts and its score, or a prompt's body and ending and the text to write."""

    first: str
    second: str
    label: Hashable
    """The text or the score, or whatever else the kind's own loss takes."""
    hints: Sequence[str] = ()
    """For a loss that needs more than the label."""


Draw = Callable[[SolvedProblem, random.Random], Iterable[TextExample]]


@dataclass(frozen=True)
class ExampleStream:
    problems: Sequence[SolvedProblem]
    draw: Draw
    drop_duplicates: bool = False

    def one_pass(self, problems: Iterable[SolvedProblem], rng: random.Random) -> Iterator[TextExample]:
        seen: set[Hashable] = set()
        for problem in problems:
            for example in self.draw(problem, rng):
                if self.drop_duplicates:
                    if (content := _content(example)) in seen:
                        continue
                    seen.add(content)
                yield example

    def pass_size(self) -> float:
        """Estimate the examples in one pass from a sample. Duplicates show only in the whole, so then it counts."""
        rng = random.Random(0)
        size = len(self.problems) if self.drop_duplicates else min(len(self.problems), _SIZE_SAMPLE)
        count = sum(1 for _ in self.one_pass(rng.sample(self.problems, size), rng))
        return count * len(self.problems) / size

    def endless(self, seed: int, length_group: int) -> Iterator[TextExample]:
        """Yield pass after pass, in groups of like length, so that a device's batch has little padding."""
        rng = random.Random(seed)
        passes = (self.one_pass(rng.sample(self.problems, len(self.problems)), rng) for _ in itertools.count())
        examples = itertools.chain.from_iterable(passes)
        while True:
            window = list(itertools.islice(examples, length_group * _GROUPS_SORTED_TOGETHER))
            window.sort(key=lambda example: len(example.first) + len(example.second))
            for start in rng.sample(range(0, len(window), length_group), _GROUPS_SORTED_TOGETHER):
                yield from window[start : start + length_group]


def _content(example: TextExample) -> Hashable:
    """Equal for two examples that differ only in the order of the first text's sentences, which is drawn."""
    sentences = sorted(example.first.removesuffix(".").split(". "))
    return tuple(sentences), example.second, example.label
