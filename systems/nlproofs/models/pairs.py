"""Encoders that score a pair of texts: the verifier and the selector."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ....harness.cache import OutputCache
from ....harness.neural import load_whole, loading, pair_logits
from ..graph import Inference
from ..prompts import join_premises
from ..protocols import Verify
from .conversion import Precision
from .fast_bert import FastBert
from .weights import Weights

_PLAIN_ENGINE = "transformers fp32"


@dataclass(frozen=True)
class PairScorer:
    model: Any
    tokenizer: Any
    max_tokens: int
    cache: OutputCache
    engine: str = _PLAIN_ENGINE

    def score(self, pairs: Sequence[tuple[str, str]]) -> list[float]:
        return self.cache.get(pairs, self._compute)

    def _compute(self, pairs: list[tuple[str, str]]) -> Iterator[tuple[list[int], list[float]]]:
        for batch, logits in pair_logits(self.model, self.tokenizer, pairs, self.max_tokens):
            yield batch, logits[:, 0].double().sigmoid().tolist()


def load_pair_scorer(
    weights: Weights, *, default_tokens: int, device: str, cache: bool, fast_precision: Precision | None = None
) -> PairScorer:
    """With `fast_precision`, on CTranslate2 where that can run the model. Otherwise on transformers, in fp32."""
    remedy = f"Give --option {weights.role} a folder from `proofarena train {weights.role}`."
    with loading(weights.folder, remedy=remedy) as transformers:
        model = load_whole(transformers.AutoModelForSequenceClassification, weights.folder, dtype="float32")
        if model.config.num_labels != 1:
            raise ValueError(f"it has {model.config.num_labels} labels, not one score")
        tokenizer = transformers.AutoTokenizer.from_pretrained(weights.folder, trust_remote_code=False)
        if fast_precision and FastBert.can_run(model, tokenizer, device):
            model, engine = FastBert(model, weights.folder, fast_precision), f"ctranslate2 {fast_precision}"
        else:
            model, engine = model.to(device), _PLAIN_ENGINE
    max_tokens = weights.trained_with("max_input_tokens", default_tokens)
    outputs = OutputCache(("pairs", weights.digest, max_tokens, engine), on_disk=cache)
    return PairScorer(model, tokenizer, max_tokens, outputs, engine)


@dataclass(frozen=True)
class StepVerifier:
    scorer: PairScorer

    def verify(self, requests: Sequence[Verify]) -> list[list[float]]:
        scores = iter(self.scorer.score([verifier_input(step) for request in requests for step in request.steps]))
        return [list(islice(scores, len(request.steps))) for request in requests]


def verifier_input(step: Inference) -> tuple[str, str]:
    """The shuffle is seeded by the step, so a step has one score however and whenever it is proposed."""
    premises = sorted(premise.text for premise in step.premises)
    random.Random(repr([premises, step.conclusion.text])).shuffle(premises)
    return join_premises(premises), step.conclusion.text
