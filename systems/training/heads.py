"""What a fine-tuned model gives: a text, or one score for a pair of texts."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...harness.models.loading import loading
from .recipe import FineTuningRecipe
from .tiny import tiny_bert, tiny_t5

if TYPE_CHECKING:
    from transformers import PreTrainedConfig, PreTrainedModel, PreTrainedTokenizerBase

_ENCODER_FEED_FORWARD = re.compile(r"encoder\..*(DenseReluDense|\.fc[12]\.|intermediate\.dense|\d\.output\.dense)")


@dataclass(frozen=True)
class Head:
    auto_class: str
    base_model: str
    """What it can start from, in the words of a message."""
    tiny: Callable[[Sequence[str]], Path]
    """Makes an untrained base model that knows the words of these sentences."""
    labels: int | None = None
    """The size of a classifier's last layer, which is new unless the base model has one of that size."""

    def load(self, folder: Path, recipe: FineTuningRecipe) -> tuple[PreTrainedModel, PreTrainedTokenizerBase]:
        """Load a base model for training, with the parts frozen that the recipe leaves alone."""
        with loading(folder, remedy=f"Give --from {self.base_model}.") as transformers:
            config = transformers.AutoConfig.from_pretrained(folder, trust_remote_code=False)
            if not recipe.dropout:
                _remove_dropout(config)
            if self.labels:
                config.num_labels = self.labels
            model = getattr(transformers, self.auto_class).from_pretrained(
                folder,
                config=config,
                dtype="float32",
                ignore_mismatched_sizes=self.labels is not None,
                trust_remote_code=False,
            )
            tokenizer = transformers.AutoTokenizer.from_pretrained(folder, trust_remote_code=False)
        model.get_input_embeddings().requires_grad_(recipe.train_embeddings)
        for name, parameter in model.named_parameters():
            if not recipe.train_feed_forward and _ENCODER_FEED_FORWARD.search(name):
                parameter.requires_grad_(False)
        return model, tokenizer


def _remove_dropout(config: PreTrainedConfig) -> None:
    rates = [name for name, value in config.to_dict().items() if "dropout" in name and isinstance(value, float)]
    config.update(dict.fromkeys(rates, 0.0))


TEXT_HEAD = Head("AutoModelForSeq2SeqLM", "a sequence-to-sequence model", tiny_t5)
PAIR_HEAD = Head("AutoModelForSequenceClassification", "an encoder", tiny_bert, labels=1)
