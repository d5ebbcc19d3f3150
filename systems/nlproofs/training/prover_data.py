"""A prover's training examples. Every call draws anew, so each pass sees other numberings and steps."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ....harness.problem import Problem
from ....harness.proof import HYPOTHESIS, Proof, Step
from ..prompts import NEW_CONCLUSION, InputFormat, Prompt, single_shot_prompt, single_shot_target, stepwise_prompt
from .recipes import Recipe
from .templated import with_detours
from .trees import Lesson, Node

_MOST_FACTS = 25


class Exercise(NamedTuple):
    prompt: Prompt
    target: str
    in_proof: tuple[str, ...]
    """The ids in the prompt that the gold proof of its goal has yet to use."""


class _Numbering:
    """Shuffled fact ids, and `int` ids in the order that steps are written."""

    def __init__(self, problem: Problem, rng: random.Random, recipe: Recipe) -> None:
        order = rng.sample(list(problem.facts), len(problem.facts))
        numbers: Sequence[int] = range(1, len(order) + 1)
        # An id with a piece of its own is learnt only where it occurs, and short problems would never reach it.
        if recipe.common_pieces is not None and len(order) < _MOST_FACTS and rng.random() < 0.5:
            numbers = sorted(rng.sample(range(1, _MOST_FACTS + 1), len(order)))
        self._fact_ids = {name: f"sent{number}" for name, number in zip(order, numbers, strict=True)}
        self.problem = replace(problem, facts={new: problem.facts[old] for old, new in self._fact_ids.items()})
        self._conclusion_ids: dict[Node, str] = {}
        self._rng = rng
        self._shuffle_premises = recipe.shuffle_premises

    def id_of(self, node: Node) -> str:
        return self._fact_ids[node.fact_id] if node.fact_id else self._conclusion_ids[node]

    def step(self, node: Node, conclusion: str) -> Step:
        premises = list(map(self.id_of, node.premises))
        if self._shuffle_premises:
            self._rng.shuffle(premises)
        else:
            premises.sort(key=lambda name: (name[0], len(name), name))
        return Step(tuple(premises), conclusion, node.text)

    def proof(self, nodes: Iterable[Node], root: Node | None = None) -> Proof:
        steps = []
        for node in nodes:
            self._conclusion_ids[node] = HYPOTHESIS if node is root else f"int{len(self._conclusion_ids) + 1}"
            steps.append(self.step(node, self._conclusion_ids[node]))
        return Proof(tuple(steps))


def single_shot_exercise(lesson: Lesson, rng: random.Random, recipe: Recipe, input_format: InputFormat) -> Exercise:
    problem, root = _draw_problem(lesson, rng, recipe)
    numbering = _Numbering(problem, rng, recipe)
    proof = numbering.proof(root.steps(), root)
    return Exercise(
        single_shot_prompt(numbering.problem, input_format),
        single_shot_target(proof, input_format),
        tuple(name for step in proof.steps for name in step.premises),
    )


def stepwise_exercises(lesson: Lesson, rng: random.Random, recipe: Recipe) -> list[Exercise]:
    problem, root = _draw_problem(lesson, rng, recipe)
    steps = list(root.steps())
    targets = rng.sample(steps, min(len(steps), recipe.steps_per_tree))
    return [_stepwise_exercise(problem, root, target, rng, recipe) for target in targets]


def _draw_problem(lesson: Lesson, rng: random.Random, recipe: Recipe) -> tuple[Problem, Node]:
    """Smaller problems cost less to learn from, and give more variety than the same few trees."""
    sizes = {tree: len(list(tree.steps())) if recipe.shortest_proofs else 0 for tree in lesson.trees}
    trees = [tree for tree in lesson.trees if sizes[tree] == min(sizes.values())]
    root = whole = rng.choice(trees)
    subtrees = [node for node in whole.steps() if node is not whole and any(p.premises for p in node.premises)]
    if subtrees and rng.random() < recipe.subproblem_chance:
        root = rng.choice(subtrees)
    leaves = {leaf for tree in trees for leaf in tree.leaves()}
    needed = leaves if root is whole else root.leaves()
    share = rng.uniform(recipe.least_distractors, 1)
    facts = {
        name: text
        for name, text in lesson.problem.facts.items()
        if name in needed or (name not in leaves and rng.random() < share)
    }
    return replace(lesson.problem, hypothesis=root.text, facts=facts), root


def _stepwise_exercise(problem: Problem, root: Node, target: Node, rng: random.Random, recipe: Recipe) -> Exercise:
    lineage = [target]
    for node in root.steps():
        if any(premise in lineage for premise in node.premises):
            lineage.append(node)
    goal = rng.choice(lineage) if recipe.subgoals else root

    proved = set(target.steps()) - {target}
    for ancestor in (node for node in goal.steps() if node in lineage[1:]):
        for sibling in ancestor.premises:
            if sibling not in lineage:
                proved.update(_draw_subtrees(sibling, rng, recipe))

    numbering = _Numbering(replace(problem, hypothesis=goal.text), rng, recipe)
    written = [node for node in goal.steps(rng) if node in proved]
    if recipe.detour_chance and rng.random() < recipe.detour_chance:
        written = with_detours(written, problem.facts, [node.text for node in goal.steps()], rng)
    partial = numbering.proof(written)
    step = numbering.step(target, HYPOTHESIS if target is goal else NEW_CONCLUSION)
    unused = [p for node in goal.steps() if node not in proved for p in node.premises if p.fact_id or p in proved]
    return Exercise(stepwise_prompt(numbering.problem, partial), str(step), tuple(map(numbering.id_of, unused)))


def _draw_subtrees(top: Node, rng: random.Random, recipe: Recipe) -> list[Node]:
    drawn: list[Node] = []
    waiting = [top]
    while waiting:
        node = waiting.pop()
        if rng.random() < recipe.subtree_chance:
            drawn += node.steps()
        elif recipe.split_subtrees:
            waiting += node.premises
    return drawn
