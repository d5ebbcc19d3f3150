"""The picker's examples and loss."""

import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch

from ....harness.problem import letters_of
from ..features import Features, Featuriser, Floats, pad_and_stack
from ..network import FAR_BELOW, OPT
from ..picker import likeliest_sets, score_facts, score_sets, set_f1
from .network import TrainedNetwork, as_batch
from .trees import GoldTree

_BATCH_SIZE = 16


class PickerExample(NamedTuple):
    features: Features[Floats]
    is_leaf: Floats


def distinct(facts):
    by_letters = {}
    for fact in sorted(facts):
        by_letters.setdefault(letters_of(fact), fact)
    return list(by_letters.values())


def picker_examples(
    tree: GoldTree, facts: Iterable[str], retrieved: Iterable[str], featurise: Featuriser
) -> Iterator[PickerExample]:
    """The hypothesis and each gold conclusion as a goal over the facts, and the hypothesis over retrieved facts."""
    given = distinct(facts)
    problems = [(step, given, False) for step in tree.steps()]
    problems.append((tree, distinct(retrieved), True))
    for step, texts, is_retrieved in problems:
        leaves = set(map(letters_of, step.leaves()))
        is_leaf = np.array([letters_of(text) in leaves for text in texts], np.float32)
        if is_leaf.any():
            features = featurise(step.text, texts, is_retrieved=is_retrieved, is_derived=step is not tree)
            yield PickerExample(features, is_leaf)


def picker_batches(examples: Sequence[PickerExample], rng: random.Random) -> list[list[PickerExample]]:
    shuffled = rng.sample(examples, len(examples))
    shuffled = [e for e in shuffled if rng.random() < (OPT.get("keepd", 0.5) if e.features.facts[0, 1] else OPT.get("keepr", 0.5) if e.features.facts[0, 0] else 1)]
    return [shuffled[first : first + _BATCH_SIZE] for first in range(0, len(shuffled), _BATCH_SIZE)]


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
    candidates = likeliest_sets(net.values(scores.rounds[-1]))
    log_probabilities = score_sets(net, features, scores, candidates).log_softmax(-1)
    f1 = torch.from_numpy(set_f1(candidates.members, is_leaf[:, None])[..., 0])
    is_closest = f1 == f1.amax(1, keepdim=True)
    set_loss = -log_probabilities.masked_fill(~is_closest, FAR_BELOW).logsumexp(1).sum()
    if not torch.is_grad_enabled():
        return torch.stack([fact_losses[-1], set_loss, (f1.amax(1) == 1).sum()])
    fact_loss = (fact_losses[-1] + sum(fact_losses) / len(fact_losses)) / 2
    return (fact_loss + OPT.get("setw", 1) * set_loss) / _BATCH_SIZE
