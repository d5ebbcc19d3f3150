"""Sentences as trained models read them."""

import unicodedata
from collections.abc import Container
from dataclasses import replace

from ..harness.grammar import read_sentence
from ..harness.logic import Atom
from ..harness.problem import Problem


def normalise(sentence: str) -> str:
    """Put a sentence in Unicode NFD and lower case, without its final full stop."""
    return unicodedata.normalize("NFD", sentence).lower().strip().removesuffix(".").strip()


def normalise_problem(problem: Problem) -> Problem:
    facts = {name: normalise(text) for name, text in problem.facts.items()}
    return replace(problem, hypothesis=normalise(problem.hypothesis), facts=facts)


def negation(question: str) -> str | None:
    """Add or remove a statement's "not". None where it is not in RuleTaker's templates."""
    atom = read_sentence(question)
    return str(atom.negated()) if isinstance(atom, Atom) else None


def question_or_negation(question: str, known: Container[str]) -> str | None:
    """Find which of the two is, letter for letter, among the known sentences."""
    candidates = (question, negation(question))
    return next((sentence for sentence in candidates if sentence and sentence in known), None)
