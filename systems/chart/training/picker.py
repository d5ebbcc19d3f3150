"""The picker's examples and loss."""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch

from ....harness.problem import letters_of
from ..features import Features, Featuriser, Floats, pad_and_stack
from ..network import FAR_BELOW, Place
from ..picker import likeliest_sets, score_facts, score_sets, set_f1
from .loop import in_chunks
from .network import TrainedNetwork, as_batch
from .trees import GoldTree

PICKER_DROPOUT: dict[Place, float] = {"facts": 0.3, "vectors": 0.5, "hidden": 0.15}
_BATCH_SIZE = 16
_SUBPROBLEM_SHARE = 0.25
_RETRIEVED_SHARE = 0.5


class PickerExample(NamedTuple):
    features: Features[Floats]
    is_leaf: Floats
    share_of_epochs: float


def picker_examples(
    tree: GoldTree, facts: Sequence[str], retrieved: Sequence[str], featurise: Featuriser, subproblems: bool
) -> Iterator[PickerExample]:
    """The hypothesis and each gold conclusion as a goal over the facts, and the hypothesis over retrieved facts."""
    goals = tree.steps() if subproblems else [tree]
    problems = [(goal, facts, False, 1 if goal is tree else _SUBPROBLEM_SHARE) for goal in goals]
    problems.append((tree, retrieved, True, _RETRIEVED_SHARE))
    for step, texts, is_retrieved, share_of_epochs in problems:
        leaves = set(map(letters_of, step.leaves()))
        is_leaf = np.array([letters_of(text) in leaves for text in texts], np.float32)
        if is_leaf.any():
            features = featurise(step.text, texts, is_retrieved=is_retrieved, is_derived=step is not tree)
            yield PickerExample(features, is_leaf, share_of_epochs)


def picker_batches(examples: Sequence[PickerExample], rng: random.Random) -> list[list[PickerExample]]:
    """One epoch."""
    shown = [example for example in examples if rng.random() < example.share_of_epochs]
    rng.shuffle(shown)
    return in_chunks(shown, _BATCH_SIZE)


def picker_loss(net: TrainedNetwork, batch: Sequence[PickerExample]) -> torch.Tensor:
    """A loss on each fact in each round, and on the candidate sets that come closest to the gold.

    The gold set is never added to the candidates: that would teach the ranker that unlikely sets are right.
    """
    features = as_batch([example.features for example in batch])
    is_leaf = pad_and_stack([example.is_leaf for example in batch])
    scores = score_facts(net, features)
    fact_losses = [
        torch.nn.functional.binary_cross_entropy_with_logits(logits, torch.from_numpy(is_leaf), reduction="sum")
        for logits in scores.rounds
    ]
    candidates = likeliest_sets(scores.rounds[-1].detach().numpy())
    log_probabilities = score_sets(net, features, scores, candidates).log_softmax(-1)
    f1 = torch.from_numpy(set_f1(candidates.members, is_leaf[:, None])[..., 0])
    is_closest = f1 == f1.amax(1, keepdim=True)
    set_loss = -log_probabilities.masked_fill(~is_closest, FAR_BELOW).logsumexp(1).sum()
    fact_loss = (fact_losses[-1] + sum(fact_losses) / len(fact_losses)) / 2
    return (fact_loss + set_loss) / _BATCH_SIZE
