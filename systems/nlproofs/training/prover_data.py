"""A prover's training examples. Every call draws anew, so each pass sees other numberings and steps.

An example's hints are the ids in its prompt that the gold proof of its goal has yet to use.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ....harness.problem import Problem
from ....harness.proof import HYPOTHESIS, Proof, Step
from ...training.examples import TextExample
from ...training.trees import Node, SolvedProblem, leaves_of, with_fewer_distractors
from ..prompts import NEW_CONCLUSION, InputFormat, single_shot_prompt, single_shot_target, stepwise_prompt
from .recipes import Recipe
from .templated import with_detours

_MOST_FACTS = 25


class Numbering:
    """Shuffled fact ids, and `int` ids in the order that steps are written."""

    def __init__(self, problem: Problem, rng: random.Random, recipe: Recipe) -> None:
        order = rng.sample(list(problem.facts), len(problem.facts))
        numbers: Sequence[int] = range(1, len(order) + 1)
        # An id with a token of its own is learnt only where it occurs, and short problems would never reach it.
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


def single_shot_examples(
    solved: SolvedProblem, rng: random.Random, recipe: Recipe, input_format: InputFormat
) -> list[TextExample]:
    problem, root = draw_problem(solved, rng, recipe)
    numbering = Numbering(problem, rng, recipe)
    proof = numbering.proof(root.steps(), root)
    prompt = single_shot_prompt(numbering.problem, input_format)
    used: list[str] = []
    for step in proof.steps:
        used += step.premises
    return [TextExample(prompt.body, prompt.ending, single_shot_target(proof, input_format), used)]


def stepwise_examples(solved: SolvedProblem, rng: random.Random, recipe: Recipe) -> list[TextExample]:
    problem, root = draw_problem(solved, rng, recipe)
    steps = list(root.steps())
    targets = rng.sample(steps, min(len(steps), recipe.steps_per_tree))
    return [_stepwise_example(problem, root, target, rng, recipe) for target in targets]


def draw_problem(solved: SolvedProblem, rng: random.Random, recipe: Recipe) -> tuple[Problem, Node]:
    """Draw a gold tree or a subtree, and the facts to show with it.

    Smaller problems cost less to learn from, and give more variety than the same few trees.
    """
    trees = _shortest(solved.trees) if recipe.shortest_proofs else solved.trees
    root = whole = rng.choice(trees)
    subtrees = [node for node in whole.steps() if node is not whole and _step_count(node) > 1]
    if subtrees and rng.random() < recipe.subproblem_chance:
        root = rng.choice(subtrees)
    leaves = leaves_of(trees)
    needed = leaves if root is whole else root.leaves()
    of_other_steps = leaves - needed
    facts = {name: text for name, text in solved.problem.facts.items() if name not in of_other_steps}
    facts = with_fewer_distractors(facts, needed, recipe.least_distractors, rng)
    return replace(solved.problem, hypothesis=root.text, facts=facts), root


def _step_count(node: Node) -> int:
    return len(list(node.steps()))


def _shortest(trees: Sequence[Node]) -> Sequence[Node]:
    fewest = min(map(_step_count, trees))
    return [tree for tree in trees if _step_count(tree) == fewest]


def _stepwise_example(problem: Problem, root: Node, target: Node, rng: random.Random, recipe: Recipe) -> TextExample:
    """Draw a goal and a partial proof from which `target` is a next step."""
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

    numbering = Numbering(replace(problem, hypothesis=goal.text), rng, recipe)
    written = [node for node in goal.steps(rng) if node in proved]
    if recipe.detour_chance and rng.random() < recipe.detour_chance:
        written = with_detours(written, problem.facts, [node.text for node in goal.steps()], rng)
    partial = numbering.proof(written)
    step = numbering.step(target, HYPOTHESIS if target is goal else NEW_CONCLUSION)
    prompt = stepwise_prompt(numbering.problem, partial)
    unused = [numbering.id_of(premise) for premise in _unused_premises(goal, proved)]
    return TextExample(prompt.body, prompt.ending, str(step), unused)


def _unused_premises(goal: Node, proved: set[Node]) -> list[Node]:
    """List the facts and proved conclusions that the rest of the goal's proof needs."""
    unused: list[Node] = []
    for node in goal.steps():
        if node not in proved:
            unused += [premise for premise in node.premises if premise.fact_id or premise in proved]
    return unused


def _draw_subtrees(top: Node, rng: random.Random, recipe: Recipe) -> list[Node]:
    """Draw the steps under `top` that are already in the partial proof."""
    drawn: list[Node] = []
    waiting = [top]
    while waiting:
        node = waiting.pop()
        if rng.random() < recipe.subtree_chance:
            drawn += node.steps()
        elif recipe.split_subtrees:
            waiting += node.premises
    return drawn
