"""Match each predicted conclusion to the gold conclusion with the most similar leaves."""

from collections.abc import Callable
from functools import cache, reduce
from operator import or_

from ..harness.proof import Proof, is_leaf

LeafKey = Callable[[str], str]
"""What makes two leaves the same: their id, or on Task 3 their text."""


def align(predicted: Proof, gold: Proof, predicted_key: LeafKey, gold_key: LeafKey) -> dict[str, str | None]:
    """Predicted id to gold id, or to None. An id that is concluded twice goes by its last step."""
    bits: dict[str, int] = {}
    earliest: dict[int, str] = {}
    for step, leaves in zip(gold.steps, _leaf_sets(gold, gold_key, bits), strict=True):
        earliest.setdefault(leaves, step.conclusion)

    @cache
    def closest(leaves: int) -> str | None:
        if leaves and leaves in earliest:
            return earliest[leaves]
        overlapping = (other for other in earliest if other & leaves)
        best = max(
            overlapping, key=lambda other: (other & leaves).bit_count() / (other | leaves).bit_count(), default=0
        )
        return earliest[best] if best else None

    leaf_sets = _leaf_sets(predicted, predicted_key, bits)
    return {step.conclusion: closest(leaves) for step, leaves in zip(predicted.steps, leaf_sets, strict=True)}


def _leaf_sets(proof: Proof, key: LeafKey, bits: dict[str, int]) -> list[int]:
    """The leaves under each step, as bit sets, which keeps a chain of thousands of steps cheap."""
    sets: list[int] = []
    for step, sources in zip(proof.steps, proof.sources(), strict=True):
        own = (1 << bits.setdefault(key(name), len(bits)) for name in step.premises if is_leaf(name))
        inherited = (sets[source] for source in set(sources) if source is not None)
        sets.append(reduce(or_, inherited, reduce(or_, own, 0)))
    return sets
