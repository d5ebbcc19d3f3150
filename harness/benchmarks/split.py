"""One split of one benchmark."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from ..problem import Example


@dataclass(frozen=True)
class Split:
    benchmark: str
    name: str
    examples: tuple[Example, ...]

    def __str__(self) -> str:
        return f"{self.benchmark} {self.name}"

    @cached_property
    def has_answers(self) -> bool:
        return any(example.answer is not None for example in self.examples)

    @cached_property
    def has_proofs(self) -> bool:
        return any(example.proofs for example in self.examples)

    @property
    def is_validity(self) -> bool:
        return self.examples[0].is_valid is not None

    @property
    def is_scored_as_trees(self) -> bool:
        return self.has_proofs and not self.has_answers

    @cached_property
    def checksum(self) -> str:
        """Of the content rather than the bytes, so it is the same in every layout and encoding."""
        state = hashlib.sha256()
        for example in self.examples:
            problem = example.problem
            facts = [*problem.facts.items(), *(example.gold_facts or {}).items()]
            parts = [problem.id, problem.hypothesis, str(example.answer), str(example.depth)]
            parts += [*map(": ".join, facts), *map(str, example.proofs)]
            state.update(("\x1f".join(parts) + "\x1e").encode(errors="backslashreplace"))
        return state.hexdigest()[:12]
