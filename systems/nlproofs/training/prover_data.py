"""A prover's training examples. Every call draws anew, so each pass sees other numberings and steps."""

import random
from collections.abc import Iterable
from dataclasses import replace

from ....harness.problem import Problem, number_facts
from ....harness.proof import HYPOTHESIS, Proof, Step
from ..prompts import NEW_CONCLUSION, InputFormat, Prompt, single_shot_prompt, single_shot_target, stepwise_prompt
from .recipes import Recipe
from .trees import Lesson, Node


class _Numbering:
    """Shuffled fact ids, and `int` ids in the order that steps are written."""

    def __init__(self, problem: Problem, rng: random.Random, shuffle_premises: bool) -> None:
        order = rng.sample(list(problem.facts), len(problem.facts))
        self.problem = replace(problem, facts=number_facts(problem.facts[name] for name in order))
        self._fact_ids = dict(zip(order, self.problem.facts, strict=True))
        self._conclusion_ids: dict[Node, str] = {}
        self._rng = rng
        self._shuffle_premises = shuffle_premises

    def step(self, node: Node, conclusion: str) -> Step:
        premises = [self._fact_ids[p.fact_id] if p.fact_id else self._conclusion_ids[p] for p in node.premises]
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


def single_shot_example(
    lesson: Lesson, rng: random.Random, recipe: Recipe, input_format: InputFormat
) -> tuple[Prompt, str]:
    root = rng.choice(lesson.trees)
    numbering = _Numbering(lesson.problem, rng, recipe.shuffle_premises)
    proof = numbering.proof(root.steps(), root)
    return single_shot_prompt(numbering.problem, input_format), single_shot_target(proof, input_format)


def stepwise_example(lesson: Lesson, rng: random.Random, recipe: Recipe) -> tuple[Prompt, str]:
    root = rng.choice(lesson.trees)
    steps = list(root.steps())
    target = rng.choice(steps)
    lineage = [target]
    for node in steps:
        if any(premise in lineage for premise in node.premises):
            lineage.append(node)
    goal = rng.choice(lineage) if recipe.subgoals else root

    proved = set(target.steps()) - {target}
    for ancestor in (node for node in goal.steps() if node in lineage[1:]):
        for sibling in ancestor.premises:
            if sibling not in lineage:
                proved.update(_draw_subtrees(sibling, rng, recipe))

    numbering = _Numbering(replace(lesson.problem, hypothesis=goal.text), rng, recipe.shuffle_premises)
    partial = numbering.proof(node for node in goal.steps(rng) if node in proved)
    step = numbering.step(target, HYPOTHESIS if target is goal else NEW_CONCLUSION)
    return stepwise_prompt(numbering.problem, partial), str(step)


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
