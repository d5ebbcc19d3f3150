"""Labelled text pairs for the verifier and the selector."""

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ....harness.problem import NEGATION_PREFIX
from ...retrieval import Bm25
from ..prompts import join_premises
from .recipes import Recipe
from .templated import in_either_wording, is_sound, near_misses
from .trees import Lesson, Node

MAX_EXPANDED_PREMISES = 4
# A step of n premises has about 2^n subsets.
_MAX_SUBSETS = 64
_NEAR_MISSES = 4


class Pair(NamedTuple):
    first: str
    second: str
    label: float


class Claim(NamedTuple):
    premises: tuple[str, ...]
    conclusion: str


def valid_claims(step: Node) -> list[Claim]:
    """The gold step, and the same with intermediates replaced by their own premises."""
    found = [step.premises]
    for premises in found:
        for index, premise in enumerate(premises):
            expanded = tuple(dict.fromkeys(premises[:index] + premise.premises + premises[index + 1 :]))
            if premise.premises and len(expanded) <= MAX_EXPANDED_PREMISES and set(expanded) not in map(set, found):
                found.append(expanded)
    return [Claim(tuple(premise.text for premise in premises), step.text) for premises in found]


def missing_premises(claim: Claim) -> Iterator[Claim]:
    sizes = range(len(claim.premises) - 1, 1, -1)
    subsets = (subset for size in sizes for subset in itertools.combinations(claim.premises, size))
    return (Claim(subset, claim.conclusion) for subset in itertools.islice(subsets, _MAX_SUBSETS))


def swapped_premises(
    claim: Claim, facts: Sequence[str], match: Callable[[str], list[float]], rng: random.Random
) -> Iterator[Claim]:
    """Each premise in turn gives way to a fact drawn by a softmax over its BM25 scores."""
    others = [index for index, fact in enumerate(facts) if fact not in (*claim.premises, claim.conclusion)]
    for position, premise in enumerate(claim.premises if others else ()):
        scores = match(premise)
        top = max(scores[index] for index in others)
        [drawn] = rng.choices(others, [math.exp(scores[index] - top) for index in others])
        yield Claim((*claim.premises[:position], facts[drawn], *claim.premises[position + 1 :]), claim.conclusion)


def copied_premises(claim: Claim) -> Iterator[Claim]:
    return (Claim(claim.premises, premise) for premise in claim.premises if premise != claim.conclusion)


def negated_conclusion(claim: Claim) -> Iterator[Claim]:
    plain = claim.conclusion.removeprefix(NEGATION_PREFIX)
    yield Claim(claim.premises, NEGATION_PREFIX + plain if plain == claim.conclusion else plain)


def verifier_pairs(lesson: Lesson, rng: random.Random, recipe: Recipe, *, has_answers: bool) -> Iterator[Pair]:
    facts = list(lesson.problem.facts.values())
    steps = list(rng.choice(lesson.trees).steps())
    if recipe.near_misses and all(is_sound(*valid_claims(step)[0]) for step in steps):
        yield from _pairs_judged_by_logic(steps, facts, rng, recipe.negatives_per_positive or _NEAR_MISSES)
        return
    match = cache(Bm25(facts).scores)
    valid = [claim for step in steps for claim in valid_claims(step)]
    known_valid = {(frozenset(claim.premises), claim.conclusion) for claim in valid}
    for claim in valid:
        spoilt = [
            *missing_premises(claim),
            *swapped_premises(claim, facts, match, rng),
            *(negated_conclusion(claim) if has_answers else copied_premises(claim)),
        ]
        invalid = [other for other in spoilt if (frozenset(other.premises), other.conclusion) not in known_valid]
        if recipe.negatives_per_positive:
            invalid = rng.sample(invalid, min(len(invalid), recipe.negatives_per_positive))
        for premises, conclusion in (claim, *invalid):
            label = float((premises, conclusion) == claim)
            yield Pair(join_premises(rng.sample(premises, len(premises))), conclusion, label)


def _pairs_judged_by_logic(steps: list[Node], facts: list[str], rng: random.Random, changes: int) -> Iterator[Pair]:
    for step in steps:
        claims = [valid_claims(step)[0], *itertools.islice(near_misses(step, facts, rng), changes)]
        for premises, conclusion in claims:
            first = join_premises(rng.sample(premises, len(premises)))
            yield Pair(first, in_either_wording(conclusion, rng), float(is_sound(premises, conclusion)))


def selector_pairs(lesson: Lesson, rng: random.Random, recipe: Recipe) -> Iterator[Pair]:
    leaves = {lesson.problem.facts[name] for tree in lesson.trees for name in tree.leaves()}
    facts = list(dict.fromkeys(lesson.problem.facts.values()))
    others = [fact for fact in facts if fact not in leaves]
    if recipe.negatives_per_positive:
        others = rng.sample(others, min(len(others), recipe.negatives_per_positive * len(leaves)))
    for fact in (*sorted(leaves), *others):
        yield Pair(lesson.problem.hypothesis, fact, float(fact in leaves))
