"""The exact checker, for RuleTaker's templated English."""

from collections.abc import Iterable, Sequence

from ...harness.grammar import read_sentence
from ...harness.logic import Atom, Rule, derive
from .protocol import Inference
from .verdicts import CheckerLabel

_ANYONE = "<anyone>"
"""A subject that no sentence can name. What follows for it follows for all."""


class LogicChecker:
    """Accepts a conclusion that forward chaining reaches from the step's premises, in an open world."""

    label = CheckerLabel(
        "logic",
        "logic",
        "The logic checker is exact for RuleTaker's templates: it derives each conclusion, and rejects other wording.",
        is_exact=True,
    )
    threshold = 0.5

    def scores(self, steps: Sequence[Inference]) -> list[float]:
        return [float(follows(step)) for step in steps]


def follows(step: Inference) -> bool:
    meanings = [read_sentence(premise) for premise in step.premises]
    facts = [meaning for meaning in meanings if isinstance(meaning, Atom)]
    rules = [meaning for meaning in meanings if isinstance(meaning, Rule)]
    goal = read_sentence(step.conclusion)
    if isinstance(goal, Rule):
        facts += [condition.about(_ANYONE) for condition in goal.conditions]
        goal = goal.conclusion.about(_ANYONE)
    return goal is not None and goal in derive(facts, rules)


def first_unreadable(sentences: Iterable[str]) -> str | None:
    """Find a sentence that is not in the templates."""
    return next((sentence for sentence in sentences if read_sentence(sentence) is None), None)
