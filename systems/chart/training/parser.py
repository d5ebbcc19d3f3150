"""The parser's examples and loss."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch

from ..features import Features, Featuriser, Floats, pad_and_stack
from ..forest import MAX_PREMISES, Forest, forest_over
from ..network import Place
from ..parser import Shape, encode_leaves, encode_spans, leaves_of, membership, score_steps
from .loop import in_chunks
from .network import TrainedNetwork, as_batch
from .trees import GoldTree

PARSER_DROPOUT: dict[Place, float] = {"facts": 0.4, "vectors": 0.6, "pairs": 0.2, "hidden": 0.3, "spans": 0.2}
_BATCH_SIZE = 32
_SPAN_LOSS_WEIGHT = 0.2
_VARIANT_SHARE = 0.25
_SMALL_TREE_LEAVES = 4
_MAX_UNITS = 6
_MAX_LEAVES = 24


class ParserExample(NamedTuple):
    features: Features[Floats]
    shape: Shape
    share_of_epochs: float
    """Variants would outweigh whole trees if every epoch had them all, and a large tree has the most."""


def parser_examples(tree: GoldTree, featurise: Featuriser, subproblems: bool) -> Iterator[ParserExample]:
    """One example for the tree and for each of its variants, where there is a choice that the parser can make."""
    for variant in _variants(tree) if subproblems else [tree]:
        leaves = sorted(set(variant.leaves()))
        shape = _shape(variant, {text: index for index, text in enumerate(leaves)})
        if shape is not None and 3 <= len(leaves) <= _MAX_LEAVES and _widest(shape) <= MAX_PREMISES:
            is_derived = variant is not tree
            share = _VARIANT_SHARE * min(1, _SMALL_TREE_LEAVES / len(leaves)) if is_derived else 1
            yield ParserExample(featurise(variant.text, leaves, is_derived=is_derived), shape, share)


def _variants(tree: GoldTree) -> Iterator[GoldTree]:
    """The tree, each of its subtrees, and each of those with one step's conclusion given as a fact."""
    for subtree in tree.steps():
        yield subtree
        inner_steps = list(subtree.steps())[1:]
        yield from map(subtree.cut_at, inner_steps)


def _shape(tree: GoldTree, unused: dict[str, int]) -> Shape | None:
    """The tree with only the first use of each fact, and no step of one premise: the parser makes no others."""
    if not tree.children:
        return unused.pop(tree.text, None)
    shapes = [_shape(child, unused) for child in tree.children]
    premises = tuple(shape for shape in shapes if shape is not None)
    if len(premises) > 1:
        return premises
    return premises[0] if premises else None


def _widest(shape: Shape) -> int:
    return 0 if isinstance(shape, int) else max(len(shape), *map(_widest, shape))


class _Cut(NamedTuple):
    """An example whose lowest steps are given, so that few enough units are left to sum over all trees."""

    example: ParserExample
    units: list[Shape]
    steps: list[tuple[Shape, ...]]


def _cut(example: ParserExample, rng: random.Random) -> _Cut:
    units: list[Shape] = [example.shape]
    steps: list[tuple[Shape, ...]] = []
    while True:
        room = _MAX_UNITS - len(units) + 1
        openable = [unit for unit in units if isinstance(unit, tuple) and len(unit) <= room]
        if not openable:
            return _Cut(example, sorted(units, key=leaves_of), steps)
        step = rng.choice(openable)
        units.remove(step)
        units += step
        steps.append(step)


def parser_batches(examples: Sequence[ParserExample], rng: random.Random) -> list[list[_Cut]]:
    """One epoch. Problems with the same number of units share a forest, and so a batch."""
    by_size = defaultdict(list)
    for example in rng.sample(examples, len(examples)):
        if rng.random() < example.share_of_epochs:
            cut = _cut(example, rng)
            by_size[len(cut.units)].append(cut)
    batches = []
    for cuts in by_size.values():
        batches += in_chunks(cuts, _BATCH_SIZE)
    rng.shuffle(batches)
    return batches


def parser_loss(net: TrainedNetwork, batch: Sequence[_Cut]) -> torch.Tensor:
    """The gold tree's negative log-likelihood, and a loss on each span for joining the leaves of large trees."""
    forest = forest_over(len(batch[0].units))
    features = as_batch([cut.example.features for cut in batch])
    units = pad_and_stack([membership(cut.units, len(cut.example.features.facts)) for cut in batch])
    encoding = encode_leaves(net, features)
    spans = encode_spans(net, encoding, torch.from_numpy(forest.members @ units), features.is_fact)
    scores = score_steps(net, encoding, spans, forest)

    is_gold_step = torch.zeros_like(scores)
    is_gold_span = torch.zeros_like(spans.logits)
    for row, cut in enumerate(batch):
        steps = [forest.step_numbers[frozenset(_span(part, cut.units) for part in step)] for step in cut.steps]
        is_gold_step[row, steps] = 1
        is_gold_span[row, forest.step_spans[steps]] = 1
    tree_loss = _log_partition(forest, scores) - (scores * is_gold_step).sum(1)
    is_open = torch.from_numpy(forest.members.sum(axis=1) > 1)
    span_losses = torch.nn.functional.binary_cross_entropy_with_logits(spans.logits, is_gold_span, reduction="none")
    return (tree_loss.sum() + _SPAN_LOSS_WEIGHT * span_losses[:, is_open].sum()) / _BATCH_SIZE


def _span(shape: Shape, units: list[Shape]) -> int:
    if shape in units:
        return 1 << units.index(shape)
    assert isinstance(shape, tuple)
    return sum(_span(part, units) for part in shape)


def _log_partition(forest: Forest, step_scores: torch.Tensor) -> torch.Tensor:
    """The inside algorithm: the log of the summed exponentiated scores of all trees."""
    batch = len(step_scores)
    inside = torch.zeros(batch, len(forest.members))
    for level in forest.levels:
        parts = torch.from_numpy(np.ravel(forest.step_parts[level.steps]))
        below = inside.index_select(1, parts).reshape(batch, -1, MAX_PREMISES).sum(-1)
        totals = (step_scores[:, level.steps] + below).reshape(batch, len(level.spans), -1)
        inside = inside.index_copy(1, torch.from_numpy(level.spans), totals.logsumexp(-1))
    return inside[:, -1]
