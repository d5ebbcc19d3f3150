"""Answers for systems that only give scores: a logistic regression on the scores of a hypothesis and its negation."""

from collections.abc import Sequence

from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.problem import Answer, Example, read_answer

_FOLDS = 5


def answer_by_fit(entries: Sequence[Entry], dev_entries: Sequence[Entry], dev: Sequence[Example]) -> list[Entry]:
    answers = iter(_predict(_labelled(dev_entries, dev), [entry for entry in entries if entry.attempts]))
    return [entry.decided(next(answers)) if entry.attempts else entry for entry in entries]


def answer_by_cross_fit(entries: Sequence[Entry], dev: Sequence[Example]) -> list[Entry]:
    """Each theory is answered by a classifier that has seen none of its questions."""
    fold_of = {theory: number % _FOLDS for number, theory in enumerate(dict.fromkeys(e.theory for e in dev))}
    decided = dict(enumerate(entries))
    for fold in set(fold_of.values()):
        inside = [index for index, example in enumerate(dev) if fold_of[example.theory] == fold]
        outside = [index for index, example in enumerate(dev) if fold_of[example.theory] != fold]
        answered = answer_by_fit([entries[i] for i in inside], [entries[i] for i in outside], [dev[i] for i in outside])
        decided.update(zip(inside, answered, strict=True))
    return list(decided.values())


def _labelled(entries: Sequence[Entry], examples: Sequence[Example]) -> list[tuple[Entry, str]]:
    return [(entry, str(example.answer)) for entry, example in zip(entries, examples, strict=True) if entry.attempts]


def _scores(entries: Sequence[Entry]) -> list[list[float | None]]:
    return [[attempt.score for attempt in entry.attempts or ()] for entry in entries]


def _predict(labelled: list[tuple[Entry, str]], entries: list[Entry]) -> list[Answer]:
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    if not entries:
        return []
    labels = [label for _, label in labelled]
    if len(set(labels)) < 2:
        raise InputError(
            "The answer classifier needs scored dev questions with at least two different answers, from other theories "
            "than those it answers. Give it more: raise --limit, or name a larger dev split with --fit-on."
        )
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(_scores([entry for entry, _ in labelled]), labels)
    return [read_answer(label) for label in model.predict(_scores(entries))]
