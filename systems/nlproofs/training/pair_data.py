"""Labelled text pairs for the verifier and the selector."""

import itertools
import math
import random
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ....harness.problem import NEGATION_PREFIX
from ...retrieval import Bm25
from ...training.examples import TextExample
from ...training.trees import Node, SolvedProblem, leaves_of
from ..prompts import join_premises
from .recipes import Recipe
from .templated import in_either_wording, is_sound, near_misses

MAX_EXPANDED_PREMISES = 4
# A step of n premises has about 2^n subsets.
_MAX_SUBSETS = 64
_NEAR_MISSES = 4
# As the authors have it, the verb is not inflected again: "does not see" becomes "see".
_NOT = re.compile(r"\b(does not |do not |not )|(?<=\bcan)not\b")


class Claim(NamedTuple):
    premises: tuple[str, ...]
    conclusion: str

    @property
    def content(self) -> tuple[frozenset[str], str]:
        """Equal whatever the order of the premises."""
        return frozenset(self.premises), self.conclusion


def valid_claims(step: Node) -> list[Claim]:
    """List the gold step, and the same with intermediates replaced by their own premises."""
    found = [step.premises]
    for premises in found:
        for index, premise in enumerate(premises):
            expanded = tuple(dict.fromkeys(premises[:index] + premise.premises + premises[index + 1 :]))
            is_new = set(expanded) not in map(set, found)
            if premise.premises and len(expanded) <= MAX_EXPANDED_PREMISES and is_new:
                found.append(expanded)
    return [Claim(_texts(premises), step.text) for premises in found]


def _texts(nodes: Sequence[Node]) -> tuple[str, ...]:
    return tuple(node.text for node in nodes)


def missing_premises(claim: Claim) -> Iterator[Claim]:
    sizes = range(len(claim.premises) - 1, 1, -1)
    subsets = itertools.chain.from_iterable(itertools.combinations(claim.premises, size) for size in sizes)
    return (Claim(subset, claim.conclusion) for subset in itertools.islice(subsets, _MAX_SUBSETS))


def swapped_premises(
    claim: Claim, facts: Sequence[str], match: Callable[[str], list[float]], rng: random.Random
) -> Iterator[Claim]:
    """Replace each premise in turn by a fact drawn by a softmax over its BM25 scores."""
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


def conclusion_without_not(claim: Claim) -> Iterator[Claim]:
    affirmed = _NOT.sub("", claim.conclusion, count=1)
    if affirmed != claim.conclusion:
        yield Claim(claim.premises, affirmed)


def verifier_pairs(
    solved: SolvedProblem, rng: random.Random, recipe: Recipe, *, has_answers: bool
) -> Iterator[TextExample]:
    """Draw one of a problem's trees, and give its valid steps, each followed by invalid ones made from it."""
    facts = list(solved.problem.facts.values())
    steps = list(rng.choice(solved.trees).steps())
    if recipe.near_misses and all(is_sound(_texts(step.premises), step.text) for step in steps):
        yield from _pairs_judged_by_logic(steps, facts, rng, recipe.negatives_per_positive or _NEAR_MISSES)
        return
    match = cache(Bm25(facts).scores)
    valid = list(itertools.chain.from_iterable(map(valid_claims, steps)))
    known_valid = {claim.content for claim in valid}
    for claim in valid:
        changed = [*missing_premises(claim), *swapped_premises(claim, facts, match, rng)]
        changed += negated_conclusion(claim) if has_answers else copied_premises(claim)
        if has_answers and recipe.remove_not:
            changed += conclusion_without_not(claim)
        invalid = [other for other in changed if other.content not in known_valid]
        if recipe.negatives_per_positive:
            invalid = rng.sample(invalid, min(len(invalid), recipe.negatives_per_positive))
        yield TextExample(_shuffled(claim.premises, rng), claim.conclusion, 1.0)
        for other in invalid:
            yield TextExample(_shuffled(other.premises, rng), other.conclusion, 0.0)


def _shuffled(premises: Sequence[str], rng: random.Random) -> str:
    return join_premises(rng.sample(premises, len(premises)))


def _pairs_judged_by_logic(
    steps: list[Node], facts: list[str], rng: random.Random, changes: int
) -> Iterator[TextExample]:
    for step in steps:
        claims = [(_texts(step.premises), step.text), *itertools.islice(near_misses(step, facts, rng), changes)]
        for premises, conclusion in claims:
            label = 1.0 if is_sound(premises, conclusion) else 0.0
            yield TextExample(_shuffled(premises, rng), in_either_wording(conclusion, rng), label)


def selector_pairs(solved: SolvedProblem, rng: random.Random, recipe: Recipe) -> Iterator[TextExample]:
    """Pair the hypothesis with each gold leaf, and with distractors."""
    problem = solved.problem
    leaves = {problem.facts[name] for name in leaves_of(solved.trees)}
    distractors = [fact for fact in dict.fromkeys(problem.facts.values()) if fact not in leaves]
    if recipe.negatives_per_positive:
        distractors = rng.sample(distractors, min(len(distractors), recipe.negatives_per_positive * len(leaves)))
    yield from (TextExample(problem.hypothesis, fact, 1.0) for fact in sorted(leaves))
    yield from (TextExample(problem.hypothesis, fact, 0.0) for fact in distractors)
