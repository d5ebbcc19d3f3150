"""Sentences as trained models read them."""

import unicodedata
from dataclasses import replace

from ..harness.problem import Problem


def normalise(sentence: str) -> str:
    """Put a sentence in Unicode NFD and lower case, without its final full stop."""
    return unicodedata.normalize("NFD", sentence).lower().strip().removesuffix(".").strip()


def normalise_problem(problem: Problem) -> Problem:
    facts = {name: normalise(text) for name, text in problem.facts.items()}
    return replace(problem, hypothesis=normalise(problem.hypothesis), facts=facts)
