"""The retriever's examples and its loss, as IRGR has them."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...training.examples import TextExample
from ...training.objectives import Batch
from ...training.recipe import FineTuningRecipe
from ...training.trees import SolvedProblem, leaves_of

if TYPE_CHECKING:
    from torch import Tensor
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

_LEAF, _DISTRACTOR, _UNRELATED = 1.0, 0.75, 0.0


def retriever_pairs(solved: SolvedProblem, rng: random.Random, all_facts: Sequence[str]) -> list[TextExample]:
    """Give each gold leaf, and with it one of the problem's distractors and one fact of any problem."""
    problem, leaves = solved.problem, leaves_of(solved.trees)
    distractors = [text for name, text in problem.facts.items() if name not in leaves]
    cosines = {text: _UNRELATED for text in rng.choices(all_facts, k=len(leaves)) if text not in distractors}
    cosines |= dict.fromkeys(rng.sample(distractors, min(len(leaves), len(distractors))), _DISTRACTOR)
    cosines |= {problem.facts[name]: _LEAF for name in sorted(leaves)}
    return [TextExample(problem.hypothesis, text, cosine) for text, cosine in cosines.items()]


@dataclass(frozen=True)
class CosineObjective:
    """The squared error of the cosine between two sentences' mean token vectors."""

    model: PreTrainedModel
    tokenizer: PreTrainedTokenizerBase
    recipe: FineTuningRecipe

    def __post_init__(self) -> None:
        # Training in several processes refuses weights that get no gradient.
        if pooler := getattr(self.model, "pooler", None):
            pooler.requires_grad_(False)

    def collate(self, examples: Sequence[TextExample]) -> Batch:
        import torch

        texts = [example.first for example in examples] + [example.second for example in examples]
        limit = self.recipe.max_input_tokens
        inputs = self.tokenizer(texts, truncation=True, max_length=limit, padding=True, return_tensors="pt")
        return {**inputs, "labels": torch.tensor([example.label for example in examples])}

    def sums(self, model: PreTrainedModel, batch: Batch) -> Tensor:
        from torch.nn.functional import cosine_similarity

        states = model(**{name: value for name, value in batch.items() if name != "labels"}).last_hidden_state
        firsts, seconds = (states.float() * batch["attention_mask"][..., None]).sum(dim=1).chunk(2)
        return (cosine_similarity(firsts, seconds) - batch["labels"]).square().sum().reshape(1)

    def counts(self, batch: Batch) -> Tensor:
        return batch["labels"].new_tensor([len(batch["labels"])])
