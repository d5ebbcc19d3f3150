"""Encoders that score a pair of texts: the verifier and the selector."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from ....harness.errors import InputError
from ....harness.models.backends import Runtime
from ....harness.models.batching import Batches
from ....harness.models.cache import OutputCache
from ....harness.models.pairs import PairClassifier, load_pair_classifier
from ..graph import Inference
from ..prompts import join_premises
from ..protocols import Verify
from .weights import Weights


@dataclass(frozen=True)
class PairScorer:
    classifier: PairClassifier
    max_tokens: int
    cache: OutputCache

    @property
    def engine(self) -> str:
        return self.classifier.engine

    def score(self, pairs: Sequence[tuple[str, str]]) -> list[float]:
        """Score each pair from 0 to 1."""
        return self.cache.get(pairs, self._compute)

    def _compute(self, pairs: list[tuple[str, str]]) -> Batches[float]:
        for batch, logits in self.classifier.logits(pairs, self.max_tokens):
            yield batch, [_sigmoid(logit) for [logit] in logits]


def _sigmoid(logit: float) -> float:
    small = math.exp(-abs(logit))
    return 1 / (1 + small) if logit >= 0 else small / (1 + small)


def load_pair_scorer(weights: Weights, runtime: Runtime, *, default_tokens: int, cache: bool) -> PairScorer:
    remedy = f"Give --option {weights.role} a folder from `proofarena train {weights.role}`."
    classifier = load_pair_classifier(weights.folder, runtime, remedy=remedy)
    if len(classifier.labels) != 1:
        raise InputError(f"The model has {len(classifier.labels)} labels, not one score. {remedy}", path=weights.folder)
    max_tokens = weights.token_limit("max_input_tokens") or default_tokens
    outputs = OutputCache(("pairs", weights.digest, max_tokens, classifier.engine), on_disk=cache)
    return PairScorer(classifier, max_tokens, outputs)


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
