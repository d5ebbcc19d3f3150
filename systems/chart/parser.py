"""Parse leaves into a tree. A tree scores the sum of its steps, which gives every tree a probability."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from .features import Features, Floats, stack
from .forest import MAX_PREMISES, Forest, best_splits, forest_over, step_probabilities
from .network import PAIR_WIDTH, WIDTH, Encoding, Network, Tensor, encode, weigh, weigh_sides

MAX_UNITS = 7
# Without it, two doubtful steps would always beat one step of three premises.
_STEP_COST = 0.1
Shape: TypeAlias = int | tuple["Shape", ...]
"""A leaf's index, or a step's premises."""


class Spans(NamedTuple):
    vectors: Tensor
    word_counts: Tensor
    """(batch, spans, words): how many of the span's leaves have the word."""
    links: Tensor
    """The sum of the vectors of the pairs inside the span."""
    logits: Tensor
    """That the span is a node of the tree."""


def encode_leaves(net: Network, features: Features[Tensor]) -> Encoding:
    """Let each leaf see how the others use its words."""
    encoding = encode(net, features)
    others = encoding.has.sum(1)[:, None] - encoding.has
    words = weigh_sides(net, features.sides, [others == 0, others == 1, others > 1], encoding.gates)
    neighbours = net.max(encoding.pairs, 2)
    facts = encoding.facts + net.layer("leaf", [encoding.facts, words, neighbours], WIDTH)
    pairs = net.linear("link", encoding.pairs, PAIR_WIDTH)
    pairs = pairs + net.linear("link.first", facts, PAIR_WIDTH)[:, :, None]
    pairs = pairs + net.linear("link.second", facts, PAIR_WIDTH)[:, None]
    is_other = net.constant(1 - np.eye(facts.shape[1], dtype=np.float32))[..., None]
    return encoding._replace(facts=net.dropout(facts, "hidden"), pairs=net.relu(pairs) * is_other)


def encode_spans(net: Network, encoding: Encoding, inside: Tensor, is_fact: Tensor) -> Spans:
    """`inside` is (batch, spans, leaves)."""
    outside = is_fact[:, None] - inside
    batch, spans, leaves = inside.shape
    sizes = net.join([inside.sum(-1)[..., None], outside.sum(-1)[..., None]])
    to_members = (inside @ encoding.pairs.reshape(batch, leaves, -1)).reshape(batch, spans, leaves, -1)
    links = (to_members * inside[..., None]).sum(2)
    crossing = (to_members * outside[..., None]).sum(2)

    here = inside @ encoding.has
    elsewhere = outside @ encoding.has
    is_here, is_elsewhere = here.clip(max=1), elsewhere.clip(max=1)
    is_repeated = (here - 1).clip(min=0, max=1)
    is_single = is_here - is_repeated
    selections = [
        is_single * is_elsewhere,
        is_single * (1 - is_elsewhere),
        is_repeated * is_elsewhere,
        is_repeated * (1 - is_elsewhere),
        (1 - is_here) * is_elsewhere,
    ]
    # A soft maximum: the leaf that stands out, such as the rule that the others fill in, speaks for the span.
    emphasis = net.exp(3 * net.sigmoid(net.linear("emphasis", encoding.facts, WIDTH)))
    emphasised = emphasis * encoding.facts
    parts = [
        (inside @ emphasised) / (inside @ emphasis + 1e-3),
        (outside @ emphasised) / (outside @ emphasis + 1e-3),
        links / (sizes[..., :1] + 1),
        crossing / (sizes[..., :1] + 1),
        weigh(net, selections, encoding.gates),
        net.log1p(sizes),
        sizes.clip(max=2) - 1,
    ]
    vectors = net.dropout(net.layer("span", parts, WIDTH), "spans")
    return Spans(vectors, here, links, net.linear("node", vectors, 1)[..., 0])


def score_steps(net: Network, encoding: Encoding, spans: Spans, forest: Forest) -> Tensor:
    """(batch, steps). Each premise is first set against the step's other premises."""
    parts, rests = forest.edge_parts, forest.edge_rests
    wholes = parts + rests
    is_in = spans.word_counts.clip(max=1)
    is_outside = (spans.word_counts[:, -1:] - spans.word_counts).clip(max=1)
    shared = net.take(is_in, parts) * net.take(is_in, rests)
    recurs = net.take(is_outside, wholes)
    words = weigh(net, [shared * recurs, shared * (1 - recurs)], encoding.gates)
    links = net.take(spans.links, wholes) - net.take(spans.links, parts) - net.take(spans.links, rests)

    edges = net.linear("edge", net.join([words, net.log1p(net.relu(links))]), WIDTH)
    edges = edges + net.take(net.linear("edge.part", spans.vectors, WIDTH), parts)
    edges = edges + net.take(net.linear("edge.rest", spans.vectors, WIDTH), rests)
    edges = net.linear("premise", net.relu(edges), PAIR_WIDTH)
    edges = edges * net.constant((parts > 0).astype(np.float32))[:, None]

    premise_counts = (forest.step_parts > 0).sum(axis=1)
    arities = np.eye(MAX_PREMISES + 1, dtype=np.float32)[premise_counts]
    steps = net.take(net.linear("step.span", spans.vectors, PAIR_WIDTH), forest.step_spans)
    steps = steps + net.linear("step.arity", net.constant(arities), PAIR_WIDTH)
    for place in range(MAX_PREMISES):
        steps = steps + net.take(edges, forest.step_edges[:, place])
    return net.linear("step", net.relu(steps), 1)[..., 0]


def leaves_of(shape: Shape) -> list[int]:
    if isinstance(shape, int):
        return [shape]
    return [leaf for premise in shape for leaf in leaves_of(premise)]


def membership(units: Sequence[Shape], leaves: int) -> Floats:
    """(units, leaves)"""
    matrix = np.zeros((len(units), leaves), np.float32)
    for row, unit in zip(matrix, units, strict=True):
        row[leaves_of(unit)] = 1
    return matrix


def parse(nets: Sequence[Network], features: Features[Floats]) -> Shape:
    """Find the tree that can expect the most right steps, by the networks' mean scores.

    The search is exponential, so past `MAX_UNITS` leaves the likeliest pairs are first joined, one at a time.
    """
    leaves = len(features.facts)
    if leaves <= 2:
        return tuple(range(leaves))
    batch = stack([features])
    encodings = [(net, encode_leaves(net, batch)) for net in nets]

    units: list[Shape] = list(range(leaves))
    while len(units) > MAX_UNITS:
        pairs = list(combinations(units, 2))
        inside = membership(pairs, leaves)[None]
        logits = sum(encode_spans(net, encoding, inside, batch.is_fact).logits for net, encoding in encodings)
        joined = pairs[int(np.argmax(logits))]
        units = [*(unit for unit in units if unit not in joined), joined]

    forest = forest_over(len(units))
    inside = (forest.members @ membership(units, leaves))[None]
    scores = []
    for net, encoding in encodings:
        spans = encode_spans(net, encoding, inside, batch.is_fact)
        scores.append(score_steps(net, encoding, spans, forest)[0])
    probabilities = step_probabilities(forest, np.mean(scores, axis=0))
    splits = best_splits(forest, probabilities - _STEP_COST)

    def tree_of(span: int) -> Shape:
        if span not in splits:
            return units[span.bit_length() - 1]
        return tuple(map(tree_of, splits[span]))

    return tree_of(2 ** len(units) - 1)
