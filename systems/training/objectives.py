"""Losses, each with the batches that it needs.

A loss is given as sums and as the counts to divide them by, never as a mean. An update's device batches are then
divided by their common counts, and its gradient is the same however it was split.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from ...harness.models.tokenizer import Prompt, TransformersTokenizer, encode_prompts
from .examples import TextExample
from .recipe import FineTuningRecipe

if TYPE_CHECKING:
    from torch import Tensor
    from transformers import PreTrainedModel, PreTrainedTokenizerBase
    from transformers.utils import ModelOutput

Batch = dict[str, "Tensor"]

IGNORED = -100
# In bf16 a processor compiles a kernel for each shape that it meets, so batches come in few lengths.
_PADDING = {"padding": True, "pad_to_multiple_of": 4, "return_tensors": "pt"}


class Objective(Protocol):
    def collate(self, examples: Sequence[TextExample]) -> Batch: ...

    def sums(self, model: PreTrainedModel, batch: Batch) -> Tensor:
        """Run the model, and give each term of the loss, summed over the batch."""

    def counts(self, batch: Batch) -> Tensor:
        """Count what each term is a mean over, such as tokens."""


@dataclass(frozen=True)
class TextObjective:
    """The cross-entropy of the target's tokens."""

    model: PreTrainedModel
    tokenizer: PreTrainedTokenizerBase
    recipe: FineTuningRecipe

    def collate(self, examples: Sequence[TextExample]) -> Batch:
        encoder = TransformersTokenizer(self.tokenizer)
        prompts = [Prompt(example.first, example.second) for example in examples]
        encoded = encode_prompts(encoder, prompts, self.recipe.max_input_tokens)
        inputs = self.tokenizer.pad({"input_ids": [prompt.ids for prompt in encoded]}, **_PADDING)

        texts = [example.label for example in examples]
        targets = self.tokenizer(text_target=texts, truncation=True, max_length=self.recipe.max_output_tokens)
        targets = self.tokenizer.pad(targets, **_PADDING)
        labels = targets["input_ids"].masked_fill(targets["attention_mask"] == 0, IGNORED)
        return {**inputs, "labels": labels}

    def sums(self, model: PreTrainedModel, batch: Batch) -> Tensor:
        return self.token_losses(self.forward(model, batch), batch).sum().reshape(1)

    def counts(self, batch: Batch) -> Tensor:
        return (batch["labels"] != IGNORED).sum().reshape(1)

    def forward(self, model: PreTrainedModel, batch: Batch) -> ModelOutput:
        """`model` is `self.model` as the Trainer has wrapped it."""
        inputs = {"input_ids": batch["input_ids"], "attention_mask": batch["attention_mask"]}
        if hasattr(self.model, "prepare_decoder_input_ids_from_labels"):
            return model(**inputs, decoder_input_ids=self.model.prepare_decoder_input_ids_from_labels(batch["labels"]))
        return model(**inputs, labels=batch["labels"])

    @staticmethod
    def token_losses(outputs: ModelOutput, batch: Batch) -> Tensor:
        from torch.nn.functional import cross_entropy

        logits, labels = outputs.logits.float(), batch["labels"]
        return cross_entropy(logits.flatten(0, 1), labels.flatten(), reduction="none").view_as(labels)


@dataclass(frozen=True)
class PairObjective:
    """The binary cross-entropy of one score for each pair."""

    model: PreTrainedModel
    tokenizer: PreTrainedTokenizerBase
    recipe: FineTuningRecipe

    def collate(self, examples: Sequence[TextExample]) -> Batch:
        import torch

        pairs = [(example.first, example.second) for example in examples]
        encoded = self.tokenizer(pairs, truncation=True, max_length=self.recipe.max_input_tokens)
        labels = torch.tensor([example.label for example in examples])
        return {**self.tokenizer.pad(encoded, **_PADDING), "labels": labels}

    def sums(self, model: PreTrainedModel, batch: Batch) -> Tensor:
        from torch.nn.functional import binary_cross_entropy_with_logits

        inputs = {name: value for name, value in batch.items() if name != "labels"}
        logits = model(**inputs).logits[:, 0].float()
        weight = logits.new_tensor(self.recipe.positive_weight)
        return binary_cross_entropy_with_logits(logits, batch["labels"], pos_weight=weight, reduction="sum").reshape(1)

    def counts(self, batch: Batch) -> Tensor:
        return batch["labels"].new_tensor([len(batch["labels"])])
