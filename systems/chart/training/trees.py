"""Gold proofs as trees of sentences, and the smaller problems inside them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ....harness.problem import Example
from ....harness.proof import HYPOTHESIS, find_faults
from ...training.trees import provable_form


@dataclass(frozen=True)
class GoldTree:
    text: str
    children: tuple["GoldTree", ...] = ()

    def steps(self) -> Iterator["GoldTree"]:
        """Every node that has premises, this one first."""
        if self.children:
            yield self
        for child in self.children:
            yield from child.steps()

    def leaves(self) -> list[str]:
        """The facts from left to right. One that is used twice is listed twice."""
        if not self.children:
            return [self.text]
        return [leaf for child in self.children for leaf in child.leaves()]

    def cut_at(self, step: "GoldTree") -> "GoldTree":
        """The same tree, with the conclusion of `step` given as a fact."""
        if self is step:
            return GoldTree(self.text)
        return GoldTree(self.text, tuple(child.cut_at(step) for child in self.children))


def gold_tree(example: Example) -> GoldTree | None:
    """The example's first gold proof, or None if it has none that is well formed."""
    if not example.proofs:
        return None
    proof = example.proofs[0]
    facts = example.gold_facts or example.problem.facts
    if not proof.steps or find_faults(proof, facts):
        return None
    goal = provable_form(example).hypothesis
    nodes = {name: GoldTree(text) for name, text in facts.items()}
    for step in proof.steps:
        text = goal if step.conclusion == HYPOTHESIS else step.text
        nodes[step.conclusion] = GoldTree(text, tuple(nodes[name] for name in step.premises))
    return nodes[HYPOTHESIS]
