"""Match each predicted conclusion to the gold conclusion with the most similar leaves."""

from collections.abc import Callable
from functools import cache, partial

from ..harness.proof import Proof, is_leaf

LeafKey = Callable[[str], str]
"""What makes two leaves the same: their id, or on Task 3 their text."""
LeafSet = int
"""A bit for each leaf, which keeps a chain of thousands of steps cheap."""


def align(predicted: Proof, gold: Proof, predicted_key: LeafKey, gold_key: LeafKey) -> dict[str, str | None]:
    """Map each predicted id to a gold id, or to None. An id that is concluded twice goes by its last step."""
    bit_of_leaf: dict[str, int] = {}
    earliest_with: dict[LeafSet, str] = {}
    for step, leaves in zip(gold.steps, _leaf_sets(gold, gold_key, bit_of_leaf), strict=True):
        earliest_with.setdefault(leaves, step.conclusion)

    @cache
    def closest(leaves: LeafSet) -> str | None:
        if leaves and leaves in earliest_with:
            return earliest_with[leaves]
        overlapping = [other for other in earliest_with if other & leaves]
        if not overlapping:
            return None
        return earliest_with[max(overlapping, key=partial(_jaccard, leaves))]

    leaf_sets = _leaf_sets(predicted, predicted_key, bit_of_leaf)
    return {step.conclusion: closest(leaves) for step, leaves in zip(predicted.steps, leaf_sets, strict=True)}


def _jaccard(first: LeafSet, second: LeafSet) -> float:
    return (first & second).bit_count() / (first | second).bit_count()


def _leaf_sets(proof: Proof, key: LeafKey, bit_of_leaf: dict[str, int]) -> list[LeafSet]:
    """Find the leaves under each step."""
    leaf_sets: list[LeafSet] = []
    for step, sources in zip(proof.steps, proof.sources(), strict=True):
        leaves = 0
        for premise in filter(is_leaf, step.premises):
            leaves |= 1 << bit_of_leaf.setdefault(key(premise), len(bit_of_leaf))
        for source in set(sources):
            if source is not None:
                leaves |= leaf_sets[source]
        leaf_sets.append(leaves)
    return leaf_sets
