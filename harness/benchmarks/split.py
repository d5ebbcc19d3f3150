"""One split of one benchmark."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

from ..problem import Example
from .record import Benchmark, MetricSet


@dataclass(frozen=True)
class Split:
    benchmark: str
    """The benchmark's name, or the file's."""
    name: str
    examples: tuple[Example, ...]
    record: Benchmark = field(default=Benchmark(name="", splits=(), is_file=True), compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.benchmark} {self.name}"

    @cached_property
    def has_answers(self) -> bool:
        return any(example.answer is not None for example in self.examples)

    @cached_property
    def has_proofs(self) -> bool:
        return any(example.proofs for example in self.examples)

    @cached_property
    def metric_set(self) -> MetricSet | None:
        """Which metrics score it. None where it has no gold."""
        if self.record.metrics:
            return self.record.metrics
        if self.has_answers:
            return "answers"
        if self.examples[0].is_valid is not None:
            return "validity"
        return "trees" if self.has_proofs else None

    @property
    def is_validity(self) -> bool:
        return self.metric_set == "validity"

    @property
    def is_scored_as_trees(self) -> bool:
        return self.metric_set == "trees"

    @cached_property
    def is_as_published(self) -> bool | None:
        """Check the data against its content checksum or its file's. None where neither is known."""
        if self.name in self.record.checksums:
            return self.checksum == self.record.checksums[self.name]
        file = self.record.files.get(self.name)
        return file.is_as_published() if file else None

    @cached_property
    def checksum(self) -> str:
        """A digest of the content rather than the bytes, so that it is the same in every layout and encoding."""
        state = hashlib.sha256()
        for example in self.examples:
            problem = example.problem
            facts = [*problem.facts.items(), *(example.gold_facts or {}).items()]
            parts = [problem.id, problem.hypothesis, str(example.answer), str(example.depth)]
            parts += [*map(": ".join, facts), *map(str, example.proofs)]
            state.update(("\x1f".join(parts) + "\x1e").encode(errors="backslashreplace"))
        return state.hexdigest()[:12]
