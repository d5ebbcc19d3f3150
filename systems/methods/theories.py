"""What the methods for RuleTaker know of its English: which sentences are rules, and how a question is negated."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...harness.grammar import read_sentence
from ...harness.logic import Atom
from ...harness.problem import UNKNOWN, Prediction
from ..training.trees import Node
from .trees import prediction_of

_GENERAL = re.compile(r"^(?:if|when|all|every|each)\b|\b(?:people|things|someone|something|anyone|anything)\b")


class Theory(NamedTuple):
    facts: list[Node]
    rules: list[Node]


def is_rule(sentence: str) -> bool:
    """Tell a rule from a fact by its wording. The originals read that from the data set, but a problem lacks it."""
    return bool(_GENERAL.search(sentence))


def split_theory(sentences: Iterable[Node]) -> Theory:
    theory = Theory([], [])
    for sentence in sentences:
        (theory.rules if is_rule(sentence.text) else theory.facts).append(sentence)
    return theory


def negation(question: str) -> str | None:
    """Add or remove a statement's "not". None where it is not in RuleTaker's templates."""
    atom = read_sentence(question)
    return str(atom.negated()) if isinstance(atom, Atom) else None


def look_up(question: str, known: Mapping[str, Node]) -> Prediction:
    """Answer by whether the question or its negation is, letter for letter, among the known sentences."""
    for sentence, answer in ((question, True), (negation(question), False)):
        if sentence and sentence in known:
            return prediction_of(known[sentence], answer=answer)
    return Prediction(answer=UNKNOWN)


def by_text(nodes: Iterable[Node]) -> dict[str, Node]:
    """Of two nodes with one text, keep the first."""
    known: dict[str, Node] = {}
    for node in nodes:
        known.setdefault(node.text, node)
    return known
