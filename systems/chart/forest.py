"""Every tree over a few units, packed so that each subset's best tree is found once.

A span is a subset of the units, written as a bit mask. A step splits a span into two to four parts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_PREMISES = 4
Indexes = NDArray[np.int64]


class Level(NamedTuple):
    """The spans of one size, which all split in the same number of ways."""

    spans: Indexes
    steps: slice


@dataclass(frozen=True)
class Forest:
    members: NDArray[np.float32]
    """(spans, units)"""
    levels: list[Level]
    step_spans: Indexes
    step_parts: Indexes
    """(steps, MAX_PREMISES), filled up with the empty span."""
    step_edges: Indexes
    """The same, as edges. Edge 0 fills up."""
    edge_parts: Indexes
    """An edge is one part of a span, set against the rest of that span."""
    edge_rests: Indexes
    step_numbers: dict[frozenset[int], int]
    """Each step's place, by its parts."""


@cache
def forest_over(units: int) -> Forest:
    spans = range(2**units)
    levels = []
    splits: list[tuple[int, ...]] = []
    for size in range(2, units + 1):
        of_size = [span for span in spans if span.bit_count() == size]
        first = len(splits)
        for span in of_size:
            splits += [parts for parts in _partitions(span, MAX_PREMISES) if len(parts) > 1]
        levels.append(Level(np.array(of_size), slice(first, len(splits))))

    edges = {(0, 0): 0}
    step_parts = np.zeros((len(splits), MAX_PREMISES), np.int64)
    step_edges = np.zeros_like(step_parts)
    for step, parts in enumerate(splits):
        for place, part in enumerate(parts):
            step_parts[step, place] = part
            step_edges[step, place] = edges.setdefault((part, sum(parts) - part), len(edges))
    edge_parts, edge_rests = np.array(list(edges)).T.copy()
    return Forest(
        members=subsets(units),
        levels=levels,
        step_spans=step_parts.sum(axis=1),
        step_parts=step_parts,
        step_edges=step_edges,
        edge_parts=edge_parts,
        edge_rests=edge_rests,
        step_numbers={frozenset(parts): step for step, parts in enumerate(splits)},
    )


@cache
def subsets(size: int) -> NDArray[np.float32]:
    """Row `n` holds the bits of `n`."""
    bits = np.arange(2**size)[:, None] >> np.arange(size)
    return (bits & 1).astype(np.float32)


def _partitions(span: int, most_parts: int) -> Iterator[tuple[int, ...]]:
    yield (span,)
    if most_parts == 1:
        return
    # The first part keeps the lowest unit, so no partition comes twice.
    others = span & (span - 1)
    rest = others
    while rest:
        for parts in _partitions(rest, most_parts - 1):
            yield (span - rest, *parts)
        rest = (rest - 1) & others


def step_probabilities(forest: Forest, step_scores: NDArray[np.float32]) -> NDArray[np.float64]:
    """The inside-outside algorithm: each step's probability of being in the tree."""
    inside = np.zeros(len(forest.members))
    shares = np.zeros(len(step_scores))
    for level in forest.levels:
        totals = _totals(forest, level, step_scores, inside)
        inside[level.spans] = np.logaddexp.reduce(totals, axis=1)
        shares[level.steps] = np.exp(totals - inside[level.spans, None]).ravel()

    span_probabilities = np.zeros(len(forest.members))
    span_probabilities[-1] = 1
    probabilities = np.zeros(len(step_scores))
    for level in reversed(forest.levels):
        probabilities[level.steps] = shares[level.steps] * span_probabilities[forest.step_spans[level.steps]]
        np.add.at(span_probabilities, forest.step_parts[level.steps], probabilities[level.steps, None])
    return probabilities


def best_splits(forest: Forest, step_scores: NDArray[np.floating]) -> dict[int, list[int]]:
    """The parts of each span, in the tree over it whose steps have the highest total."""
    best = np.zeros(len(forest.members))
    splits = {}
    for level in forest.levels:
        totals = _totals(forest, level, step_scores, best)
        best[level.spans] = totals.max(axis=1)
        parts = forest.step_parts[level.steps].reshape(len(level.spans), -1, MAX_PREMISES)
        for span, ways, choice in zip(level.spans, parts, totals.argmax(axis=1), strict=True):
            splits[int(span)] = [int(part) for part in ways[choice] if part]
    return splits


def _totals(
    forest: Forest, level: Level, step_scores: NDArray[np.floating], span_scores: NDArray[np.float64]
) -> NDArray[np.float64]:
    """(the level's spans, ways to split one): a step's own score, with those of its parts."""
    totals = step_scores[level.steps] + span_scores[forest.step_parts[level.steps]].sum(axis=1)
    return totals.reshape(len(level.spans), -1)
