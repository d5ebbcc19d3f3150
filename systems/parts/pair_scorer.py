"""An encoder that scores a pair of texts, such as a verifier or a selector."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...harness.errors import InputError
from ...harness.models.backends import Runtime
from ...harness.models.batching import Batches
from ...harness.models.cache import OutputCache
from ...harness.models.pairs import PairClassifier, load_pair_classifier
from .weights import Weights

_ENTAILMENT = "entailment"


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
            yield batch, list(map(self._probability, logits))

    def _probability(self, logits: list[float]) -> float:
        if len(logits) == 1:
            return sigmoid(logits[0])
        odds = [math.exp(logit - max(logits)) for logit in logits]
        return odds[_labels_of(self.classifier).index(_ENTAILMENT)] / sum(odds)


def sigmoid(logit: float) -> float:
    small = math.exp(-abs(logit))
    return 1 / (1 + small) if logit >= 0 else small / (1 + small)


def _labels_of(classifier: PairClassifier) -> list[str]:
    return [label.lower() for label in classifier.labels]


def load_pair_scorer(weights: Weights, runtime: Runtime, *, default_tokens: int, cache: bool) -> PairScorer:
    """Load a model of one score. A verifier may also be an NLI model, whose score is that of its label `entailment`."""
    classifier = load_pair_classifier(weights.folder, runtime, remedy=weights.remedy)
    is_nli = weights.role == "verifier" and _ENTAILMENT in _labels_of(classifier)
    if len(classifier.labels) != 1 and not is_nli:
        message = f"The model has {len(classifier.labels)} labels, not one score. {weights.remedy}"
        raise InputError(message, path=weights.folder)
    max_tokens = weights.token_limit("max_input_tokens") or default_tokens
    outputs = OutputCache(("pairs", weights.digest, max_tokens, classifier.engine), on_disk=cache)
    return PairScorer(classifier, max_tokens, outputs)
