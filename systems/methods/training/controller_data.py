"""The controller's lessons: the stages of a gold tree, and the same spoilt."""

import itertools
import random
from collections.abc import Iterator, Sequence

from ...training.examples import TextExample
from ...training.trees import Node, SolvedProblem
from ..prompts import goal_passage
from ..trees import facts_of, texts_of
from .lessons import Lesson, Logit
from .recipes import ControllerRecipe

_STATE = Logit("whole", 0)
# A needed fact's label falls with its depth, so that the conclusion nearest to the root scores highest.
_DEPTH_PENALTY = 0.04
_LOWEST_NEEDED = 0.8
_MOST_DISTRACTORS_LATER = 5
_BACKWARD_CHANCE = 0.15


def controller_lessons(solved: SolvedProblem, rng: random.Random, recipe: ControllerRecipe) -> Iterator[TextExample]:
    root = rng.choice(solved.trees)
    leaves = root.leaves()
    distractors = [fact for fact in facts_of(solved.problem) if fact.fact_id not in leaves]
    if distractors and rng.random() < recipe.whole_context_chance:
        yield _good(root, _frontier(root, done=[]), distractors, rng).as_example()

    order = list(root.steps(rng))
    for count in range(len(order) + 1):
        target, needed = root, _frontier(root, order[:count])
        if rng.random() < _BACKWARD_CHANCE and (fact := _backward_fact(root, needed)):
            [target] = [premise for premise in root.premises if premise is not fact]
            needed = _frontier(target, order[:count])
        others = rng.sample(distractors, min(len(distractors), rng.randint(0, _MOST_DISTRACTORS_LATER)))
        yield _good(target, needed, others, rng).as_example()
        if rng.random() < recipe.bad_state_chance and (spoilt := _spoilt(needed, distractors, rng)):
            facts = list(dict.fromkeys([*spoilt, *others]))
            passage = goal_passage(target.text, texts_of(rng.sample(facts, len(facts))))
            yield Lesson(passage, {_STATE: 0.0}).as_example()


def _frontier(top: Node, done: Sequence[Node], depth: int = 0) -> dict[Node, int]:
    """Find the facts and finished conclusions that the rest of the proof starts from, each with its depth."""
    if top.fact_id or top in done:
        return {top: depth}
    frontier: dict[Node, int] = {}
    for premise in top.premises:
        frontier |= _frontier(premise, done, depth + 1)
    return frontier


def _backward_fact(target: Node, needed: dict[Node, int]) -> Node | None:
    """Find the one premise of the last step that is at hand, if its other is not."""
    at_hand = [premise for premise in target.premises if premise in needed]
    return at_hand[0] if len(target.premises) == 2 and len(at_hand) == 1 else None


def _good(target: Node, needed: dict[Node, int], others: Sequence[Node], rng: random.Random) -> Lesson:
    facts = rng.sample([*needed, *others], len(needed) + len(others))
    places = {fact: place for place, fact in enumerate(facts, 1)}
    labels = {_STATE: 1.0}
    for fact, place in places.items():
        label = max(_LOWEST_NEEDED, 1 - _DEPTH_PENALTY * needed[fact]) if fact in needed else 0.0
        labels[Logit("sentence", place)] = label

    ready = [set(step.premises) for step in target.steps() if needed.keys() >= set(step.premises)]
    choice = {
        Logit("pair", places[first], places[second]): any(premises >= {first, second} for premises in ready)
        for first, second in itertools.combinations(facts, 2)
    }
    if len(facts) > 2:
        backward = _backward_fact(target, needed)
        choice |= {Logit("pair", 0, place): fact is backward for fact, place in places.items()}
    return Lesson(goal_passage(target.text, texts_of(facts)), labels, choice)


def _spoilt(needed: dict[Node, int], distractors: Sequence[Node], rng: random.Random) -> list[Node]:
    """Lose a needed sentence. A conclusion becomes one of its premises, as when a deducer only copies."""
    lost = rng.choice([node for node in needed if node.premises] or list(needed))
    rest = [node for node in needed if node is not lost]
    if lost.premises and (not distractors or rng.random() < 0.7):
        return [*rest, rng.choice(lost.premises)]
    return [*rest, *rng.sample(distractors, min(1, len(distractors)))]
