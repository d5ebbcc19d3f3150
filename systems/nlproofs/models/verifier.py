"""The verifier: a step becomes a pair of texts, which an encoder scores."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from ...parts.pair_scorer import PairScorer
from ..graph import Inference
from ..prompts import join_premises
from ..protocols import Verify


@dataclass(frozen=True)
class StepVerifier:
    scorer: PairScorer

    def verify(self, requests: Sequence[Verify]) -> list[list[float]]:
        pairs: list[tuple[str, str]] = []
        for request in requests:
            pairs += map(verifier_input, request.steps)
        scores = iter(self.scorer.score(pairs))
        return [list(islice(scores, len(request.steps))) for request in requests]


def verifier_input(step: Inference) -> tuple[str, str]:
    """Join a step's shuffled premises. The step seeds the shuffle, so it has one score whenever it is proposed."""
    premises = sorted(premise.text for premise in step.premises)
    random.Random(repr([premises, step.conclusion.text])).shuffle(premises)
    return join_premises(premises), step.conclusion.text
