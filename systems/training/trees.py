"""Gold proofs as trees of sentences, free of their numbering."""

import random
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...harness.problem import Answer, Example, Problem
from ...harness.proof import HYPOTHESIS, find_faults
from ..sentences import normalise, normalise_problem

_HARMLESS_FAULTS = ("conclusion never used", "not a step")


@dataclass(frozen=True, eq=False)
class Node:
    text: str
    premises: tuple["Node", ...] = ()
    fact_id: str | None = None

    def steps(self, rng: random.Random | None = None) -> Iterator["Node"]:
        """Yield each derived node once, premises first. `rng` varies the order of siblings."""
        seen: set[Node] = set()
        stack = [(self, False)]
        while stack:
            node, is_ready = stack.pop()
            if is_ready:
                yield node
            elif node.premises and node not in seen:
                seen.add(node)
                premises = rng.sample(node.premises, len(node.premises)) if rng else node.premises[::-1]
                stack.append((node, True))
                stack.extend((premise, False) for premise in premises)

    def leaves(self) -> set[str]:
        """Collect the ids of the facts that it stands on."""
        ids: set[str] = set()
        for step in self.steps():
            ids.update(premise.fact_id for premise in step.premises if premise.fact_id)
        return ids


@dataclass(frozen=True)
class SolvedProblem:
    """A problem, normalised, with each of its gold proofs."""

    problem: Problem
    trees: tuple[Node, ...]
    answer: Answer | None = None
    """For a model that learns from questions as they were asked. Without one, the trees prove the hypothesis."""


def leaves_of(trees: Iterable[Node]) -> set[str]:
    return set().union(*(tree.leaves() for tree in trees))


def with_fewer_distractors(
    facts: Mapping[str, str], needed: Collection[str], least_share: float, rng: random.Random
) -> dict[str, str]:
    """Keep the needed facts, and a share of the others that is drawn between `least_share` and all."""
    share = rng.uniform(least_share, 1)
    return {name: text for name, text in facts.items() if name in needed or rng.random() < share}


def gold_trees(example: Example) -> tuple[Node, ...]:
    """Build a tree from each gold proof that forms one. A false question's trees prove its negation."""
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


def solved_problems(examples: Iterable[Example]) -> list[SolvedProblem]:
    """Keep the examples that have a gold tree. Unknown questions have none."""
    solved = (SolvedProblem(normalise_problem(provable_form(example)), gold_trees(example)) for example in examples)
    return [problem for problem in solved if problem.trees]


def sentences_of(problems: Sequence[SolvedProblem]) -> list[str]:
    """List all facts, and then all conclusions."""
    facts: list[str] = []
    conclusions: list[str] = []
    for solved in problems:
        facts += solved.problem.facts.values()
        for tree in solved.trees:
            conclusions += [step.text for step in tree.steps()]
    return facts + conclusions


def provable_examples(examples: Iterable[Example]) -> list[Example]:
    """Make every hypothesis provable, so that a dev check needs no answer classifier."""
    return [replace(example, problem=provable_form(example), answer=None) for example in examples if example.proofs]
