"""Find conclusions that say no more than their premises did, which any test of entailment would accept."""

import re
from collections import Counter
from collections.abc import Sequence, Set
from itertools import chain, combinations

from .protocol import Inference
from .words import content_words

Words = tuple[str, ...]
Suspicion = tuple[Inference, ...]
"""Steps of one premise each. If the checker is sure of them all, the conclusion that they came from is a copy."""

_GLUED_FROM = 0.9
_MOST_PREMISES_PAIRED = 30
_CLAUSE_BREAK = re.compile(r"[,.;]\s|\b(?:and|but|while|whereas|also|moreover|furthermore|as well as)\b", re.IGNORECASE)
_FEWEST_CLAUSE_WORDS = 2
_IF_THEN = re.compile(r"^\W*if\b", re.IGNORECASE)
_CONDITION = re.compile(r"\b(?:if|then|when|whenever|provided|unless)\b", re.IGNORECASE)


def repeats_words(step: Inference) -> bool:
    """Tell whether the conclusion is one premise again, or several premises one after the other."""
    concluded = content_words(step.conclusion)
    stated = [content_words(premise) for premise in step.premises]
    if concluded and concluded in stated:
        return True
    groups: list[Sequence[Words]] = list(combinations(stated[:_MOST_PREMISES_PAIRED], 2))
    if len(stated) > 2:
        groups.append(stated)
    # A conclusion that also takes a word from a further premise is more than glue.
    taken = set(concluded).intersection(chain(*stated))
    return any(taken <= set(chain(*group)) and _is_glued(group, concluded) for group in groups)


def _is_glued(premises: Sequence[Words], concluded: Words) -> bool:
    """An inference drops or merges the term that links its premises. Glue keeps all of each, that term twice."""
    if min(map(len, premises)) < _FEWEST_CLAUSE_WORDS:
        return False
    stated = Counter(chain(*premises))
    kept = stated & Counter(concluded)
    return kept.total() >= _GLUED_FROM * stated.total()


def suspicions(step: Inference, invented: Set[str]) -> list[Suspicion]:
    """List the ways in which the conclusion might be a copy in other words: as a whole, or clause by clause.

    `invented` words are the system's own. To take one from a premise is not to draw on that premise.
    """
    readings = [[step.conclusion]]
    clauses = [clause.strip() for clause in _CLAUSE_BREAK.split(step.conclusion) if content_words(clause)]
    if len(clauses) > 1 and all(len(content_words(clause)) >= _FEWEST_CLAUSE_WORDS for clause in clauses):
        readings.append(clauses)

    found = []
    for parts in readings:
        questions = [_from_sole_source(part, step.premises, invented) for part in parts]
        if all(questions):
            found.append(tuple(filter(None, questions)))
    return found


def _from_sole_source(text: str, premises: tuple[str, ...], invented: Set[str]) -> Inference | None:
    """Pair a text with the one premise that it draws on. None if the others give it a word that this one lacks."""
    wanted = set(content_words(text)) - invented
    given = {premise: wanted.intersection(content_words(premise)) for premise in premises}
    source = max(given, key=lambda premise: len(given[premise]))
    if all(words <= given[source] for words in given.values()) and not drops_condition(source, text):
        return Inference((source,), text)
    return None


def drops_condition(premise: str, conclusion: str) -> bool:
    """Tell whether "if A then B" has become a plain statement. That says more, though models take it for a copy."""
    return bool(_IF_THEN.search(premise)) and not _CONDITION.search(conclusion)
