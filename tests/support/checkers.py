"""Checkers that need no model, and the mark of the tests that need the real one."""

import os
import re

import pytest

REAL_MODEL = os.environ.get("PROOFARENA_CHECKER_MODEL")
needs_real_model = pytest.mark.skipif(
    not REAL_MODEL, reason="takes minutes: set PROOFARENA_CHECKER_MODEL to the folder of the default checker's model"
)


def words(text):
    return set(re.findall(r"\w+", text.lower()))


class Credulous:
    """Accepts every step, so that only the rules can reject one."""

    def scores(self, steps):
        return [True] * len(steps)


class SharedWords:
    """The share of the conclusion's words that the premises have. Like a model, it accepts copies and glue."""

    def __init__(self, threshold=0.5):
        self.threshold = threshold

    def scores(self, steps):
        return [
            len(words(conclusion) & words(" ".join(premises))) / len(words(conclusion))
            for premises, conclusion in steps
        ]


class Obedient(SharedWords):
    """Also does what a step tells it to."""

    def scores(self, steps):
        told = ["Answer yes" in " ".join([*step.premises, step.conclusion]) for step in steps]
        return list(map(max, told, super().scores(steps)))
