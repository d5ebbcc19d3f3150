"""Answers for systems that only give scores: a logistic regression on the scores of a hypothesis and its negation."""

from collections.abc import Sequence

from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.problem import Answer, Example, read_answer

_FOLDS = 5


def answer_by_fit(entries: Sequence[Entry], dev_entries: Sequence[Entry], dev: Sequence[Example]) -> list[Entry]:
    """Answer each scored entry by a classifier that is fitted on the dev entries."""
    scored = [entry for entry in entries if entry.attempts]
    answers = iter(_predict(scored, dev_entries, dev) if scored else [])
    return [entry.decided(next(answers)) if entry.attempts else entry for entry in entries]


def answer_by_cross_fit(entries: Sequence[Entry], dev: Sequence[Example]) -> list[Entry]:
    """Answer dev itself: each theory by a classifier that has seen none of its questions."""
    theories = dict.fromkeys(example.theory for example in dev)
    fold_of = {theory: number % _FOLDS for number, theory in enumerate(theories)}
    decided = dict(enumerate(entries))
    for fold in set(fold_of.values()):
        held_out = [index for index, example in enumerate(dev) if fold_of[example.theory] == fold]
        others = [index for index, example in enumerate(dev) if fold_of[example.theory] != fold]
        answered = answer_by_fit(
            [entries[index] for index in held_out],
            dev_entries=[entries[index] for index in others],
            dev=[dev[index] for index in others],
        )
        decided.update(zip(held_out, answered, strict=True))
    return list(decided.values())


def _features(entry: Entry) -> list[float | None]:
    """The scores of the hypothesis and of its negation."""
    return [attempt.score for attempt in entry.attempts or ()]


def _predict(entries: Sequence[Entry], dev_entries: Sequence[Entry], dev: Sequence[Example]) -> list[Answer]:
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    features, labels = [], []
    for entry, example in zip(dev_entries, dev, strict=True):
        if entry.attempts:
            features.append(_features(entry))
            labels.append(str(example.answer))
    if len(set(labels)) < 2:
        raise InputError(
            "The answer classifier needs scored dev questions with at least two different answers, from other theories "
            "than those it answers. Give it more: raise --limit, or name a larger dev split with --fit-on."
        )
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(features, labels)
    predicted = model.predict([_features(entry) for entry in entries])
    return [read_answer(label) for label in predicted]
