"""The scorer's examples and loss."""

import random
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import torch

from ..features import Features, Featuriser, Floats
from ..network import Place
from ..scorer import support_logits
from ..words import content_stems, content_words
from .loop import in_chunks
from .network import TrainedNetwork, as_batch
from .trees import GoldTree

SCORER_DROPOUT: dict[Place, float] = {"facts": 0.1, "vectors": 0.6, "hidden": 0.1}
_BATCH_SIZE = 64
_MAX_PREMISES = 16
_VERB = re.compile(r"\b(is|are|will|can)\b")


class Claim(NamedTuple):
    conclusion: str
    premises: list[str]


class ScorerExample(NamedTuple):
    features: Features[Floats]
    is_gold: bool


def scorer_examples(
    tree: GoldTree, facts: Sequence[str], other_goal: str, featurise: Featuriser, rng: random.Random
) -> Iterator[ScorerExample]:
    """Each gold step, and the leaves with the hypothesis, each beside a damaged copy."""
    leaves = sorted(set(tree.leaves()))
    distractors = [fact for fact in facts if fact not in leaves]
    claims = [Claim(step.text, [child.text for child in step.children]) for step in tree.steps()]
    if len(leaves) <= _MAX_PREMISES:
        claims.append(Claim(tree.text, leaves))
    for claim in claims:
        yield ScorerExample(featurise(*claim), is_gold=True)
        if damaged := [copy for copy in _damaged(claim, distractors, other_goal, rng) if copy != claim]:
            yield ScorerExample(featurise(*rng.choice(damaged)), is_gold=False)


def _damaged(claim: Claim, distractors: list[str], other_goal: str, rng: random.Random) -> Iterator[Claim]:
    conclusion, premises = claim
    yield Claim(other_goal, premises)
    yield Claim(_VERB.sub(r"\1 not", conclusion, count=1), premises)

    words = content_words(conclusion)
    foreign_words = content_words(rng.choice([other_goal, *distractors]))
    if words and foreign_words:
        yield Claim(re.sub(rf"\b{rng.choice(words)}\b", rng.choice(foreign_words), conclusion), premises)

    fewer = rng.sample(premises, len(premises) - 1)
    if fewer:
        yield Claim(conclusion, fewer)
    if distractors:
        # The distractors that look best are the ones that the picker takes when the right facts are missing.
        stems = set(content_stems(conclusion))
        tempting = sorted(distractors, key=lambda fact: -len(stems.intersection(content_stems(fact))))
        yield Claim(conclusion, [*fewer, rng.choice(tempting[:8])])
        yield Claim(conclusion, tempting[: rng.randint(2, 3)])


def scorer_batches(examples: Sequence[ScorerExample], rng: random.Random) -> list[list[ScorerExample]]:
    """One epoch, in batches with like numbers of premises."""
    ordered = sorted(rng.sample(examples, len(examples)), key=lambda example: len(example.features.facts))
    batches = in_chunks(ordered, _BATCH_SIZE)
    rng.shuffle(batches)
    return batches


def scorer_loss(net: TrainedNetwork, batch: Sequence[ScorerExample]) -> torch.Tensor:
    logits = support_logits(net, as_batch([example.features for example in batch]))
    labels = torch.tensor([float(example.is_gold) for example in batch])
    return torch.nn.functional.binary_cross_entropy_with_logits(logits, labels, reduction="sum") / _BATCH_SIZE
