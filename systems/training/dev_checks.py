"""Figures on dev for a model in training, from examples that are drawn there as the training's are from train."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...harness.models.batching import in_order
from ...harness.models.pairs import PlainPairClassifier
from .examples import Draw, ExampleStream, TextExample
from .kind import Figures
from .recipe import FineTuningRecipe
from .trees import SolvedProblem

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

    from .objectives import Objective


def dev_examples(problems: Sequence[SolvedProblem], draw: Draw) -> list[TextExample]:
    return list(ExampleStream(problems, draw).one_pass(problems, random.Random(0)))


def pair_auroc(
    model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase, recipe: FineTuningRecipe, pairs: Sequence[TextExample]
) -> Figures:
    from sklearn.metrics import roc_auc_score

    labels = [pair.label for pair in pairs]
    if len(set(labels)) < 2:
        return {}
    texts = [(pair.first, pair.second) for pair in pairs]
    logits = in_order(PlainPairClassifier(model, tokenizer).logits(texts, recipe.max_input_tokens))
    return {"pair_auroc": 100 * float(roc_auc_score(labels, [logit for [logit] in logits]))}


def mean_loss(model: PreTrainedModel, objective: Objective, examples: Sequence[TextExample], size: int) -> Figures:
    """Measure the training's own loss, in batches of `size`. It suits a part that proves nothing alone."""
    import torch

    if not examples:
        return {}
    sums, counts = [], []
    for start in range(0, len(examples), size):
        batch = objective.collate(examples[start : start + size])
        counts.append(objective.counts(batch))
        with torch.no_grad():
            sums.append(objective.sums(model, {name: value.to(model.device) for name, value in batch.items()}).cpu())
    means = torch.stack(sums).sum(dim=0) / torch.stack(counts).sum(dim=0).clamp(min=1)
    return {"loss": float(means.sum())}
