"""A sequence classifier over pairs of texts: a verifier, a reranker, an entailment model or BLEURT."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from .backends import AUTO, Precision, Runtime
from .batching import Batches
from .conversion import HEAD_FILE, converted
from .devices import best_device
from .encoders import PLAIN_ENGINE, FastBert, PlainEncoder, runs_on_ctranslate2
from .loading import Pretrained, explaining_failure

if TYPE_CHECKING:
    from ctranslate2 import EncoderForwardOutput
    from transformers import PreTrainedModel, PreTrainedTokenizerBase


class PairClassifier(Protocol):
    engine: str
    """The backend and precision, such as `ctranslate2 int8`."""
    labels: list[str]

    def logits(self, pairs: Sequence[tuple[str, str]], max_tokens: int) -> Batches[list[float]]:
        """Give each pair's logit for each label. Of a pair that is too long, the longer text is cut first."""


class PlainPairClassifier:
    """A transformers model that is already loaded."""

    engine = PLAIN_ENGINE

    def __init__(self, model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> None:
        self.labels = [model.config.id2label[number] for number in range(model.config.num_labels)]
        self._encoder = PlainEncoder(model, tokenizer)

    def logits(self, pairs: Sequence[tuple[str, str]], max_tokens: int) -> Batches[list[float]]:
        return self._encoder.run(pairs, max_tokens, lambda output, _: output.logits.float().tolist())


class _FastPairClassifier:
    """BERT on CTranslate2, with its last layer in NumPy."""

    def __init__(self, pretrained: Pretrained, precision: Precision) -> None:
        import numpy as np

        model = converted(pretrained, "classifier", precision)
        with np.load(model.folder / HEAD_FILE) as head:
            self._weight, self._bias = head["weight"], head["bias"]
        self._bert = FastBert(model)
        self.engine = f"ctranslate2 {precision}"
        names = pretrained.config.get("id2label", {})
        self.labels = [names.get(str(number), f"LABEL_{number}") for number in range(len(self._bias))]

    def logits(self, pairs: Sequence[tuple[str, str]], max_tokens: int) -> Batches[list[float]]:
        return self._bert.run(pairs, max_tokens, self._classify)

    def _classify(self, output: EncoderForwardOutput, _: list[int]) -> list[list[float]]:
        import numpy as np

        return (np.array(output.pooler_output) @ self._weight.T + self._bias).tolist()


def load_pair_classifier(folder: Path, runtime: Runtime = AUTO, *, remedy: str) -> PairClassifier:
    """Load a sequence classifier: a BERT on CTranslate2 where the device is a processor, any other on transformers.

    `remedy` ends the message for a model that does not load.
    """
    pretrained = Pretrained(folder)
    with explaining_failure(folder, remedy=remedy):
        if runs_on_ctranslate2(pretrained, runtime):
            return _FastPairClassifier(pretrained, runtime.precision)
        model = pretrained.model("AutoModelForSequenceClassification")
        return PlainPairClassifier(model.to(best_device(runtime.device)), pretrained.tokenizer())
