"""Gold proofs as trees of sentences, free of their numbering."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ....harness.problem import Example, Problem
from ....harness.proof import HYPOTHESIS, find_faults
from ..prompts import normalise, normalise_problem


@dataclass(frozen=True, eq=False)
class Node:
    text: str
    premises: tuple["Node", ...] = ()
    fact_id: str | None = None

    def steps(self, rng: random.Random | None = None) -> Iterator["Node"]:
        """Each derived node once, premises first. `rng` varies the order of siblings."""
        seen: set[Node] = set()
        stack = [(self, False)]
        while stack:
            node, is_ready = stack.pop()
            if is_ready:
                yield node
            elif node.premises and node not in seen:
                seen.add(node)
                premises = rng.sample(node.premises, len(node.premises)) if rng else node.premises[::-1]
                stack += [(node, True), *((premise, False) for premise in premises)]

    def leaves(self) -> set[str]:
        return {premise.fact_id for step in self.steps() for premise in step.premises if premise.fact_id}


@dataclass(frozen=True)
class Lesson:
    """A provable problem, normalised, with each of its gold proofs."""

    problem: Problem
    trees: tuple[Node, ...]


_HARMLESS_FAULTS = ("conclusion never used", "not a step")


def gold_trees(example: Example) -> tuple[Node, ...]:
    """A false question's trees prove its negation. Proofs that do not form a tree are left out."""
    problem = normalise_problem(provable_form(example))
    trees = []
    for proof in example.proofs:
        if any(not fault.startswith(_HARMLESS_FAULTS) for fault in find_faults(proof, problem.facts)):
            continue
        nodes = {name: Node(text, fact_id=name) for name, text in problem.facts.items()}
        for step in proof.steps:
            text = problem.hypothesis if step.conclusion == HYPOTHESIS else normalise(step.text)
            nodes[step.conclusion] = Node(text, tuple(nodes[name] for name in step.premises))
        trees.append(nodes[HYPOTHESIS])
    return tuple(trees)


def provable_form(example: Example) -> Problem:
    return example.problem.negated() if example.answer is False else example.problem


def lessons_from(examples: Iterable[Example]) -> list[Lesson]:
    """Unknown questions have no proof, and so give no lesson."""
    lessons = (Lesson(normalise_problem(provable_form(example)), gold_trees(example)) for example in examples)
    return [lesson for lesson in lessons if lesson.trees]


def provable_examples(examples: Iterable[Example]) -> list[Example]:
    """For dev checks, which need no answer classifier when every hypothesis is provable."""
    return [replace(example, problem=provable_form(example), answer=None) for example in examples if example.proofs]
