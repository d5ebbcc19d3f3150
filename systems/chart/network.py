"""The layers that the picker, the parser and the scorer share.

Each network is written once, against `Network`. This class runs it on NumPy, so proving needs no torch;
training runs the same code on a subclass that holds torch tensors.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .features import Features
from .words import Lexicon

Tensor: TypeAlias = Any
"""A NumPy array, or in training a torch tensor."""
Place = Literal["facts", "vectors", "pairs", "hidden", "spans"]
"""Where training may apply dropout."""

WIDTH = 48
PAIR_WIDTH = 24
_GATES = 3
_WORD_WIDTH = 16
FAR_BELOW = -1e4


class Network:
    def __init__(self, weights: Mapping[str, Tensor]) -> None:
        self.weights = weights

    def linear(self, name: str, inputs: Tensor, size: int) -> Tensor:
        """`size` is the number of outputs, for training to create the layer on first use."""
        rows = inputs.reshape(-1, inputs.shape[-1])
        outputs = rows @ self.weights[f"{name}.weight"] + self.weights[f"{name}.bias"]
        return outputs.reshape(*inputs.shape[:-1], size)

    def embedding(self, name: str, indexes: Tensor, shape: tuple[int, int]) -> Tensor:
        return self.weights[name][indexes.astype(int)]

    def dropout(self, inputs: Tensor, place: Place) -> Tensor:
        return inputs

    def constant(self, array: np.ndarray) -> Tensor:
        return array

    def relu(self, inputs: Tensor) -> Tensor:
        return np.maximum(inputs, 0)

    def sigmoid(self, inputs: Tensor) -> Tensor:
        return (1 + np.tanh(inputs / 2)) / 2

    def exp(self, inputs: Tensor) -> Tensor:
        return np.exp(inputs)

    def log1p(self, inputs: Tensor) -> Tensor:
        return np.log1p(inputs)

    def max(self, inputs: Tensor, axis: int) -> Tensor:
        return inputs.max(axis)

    def join(self, parts: Sequence[Tensor], axis: int = -1) -> Tensor:
        return np.concatenate(parts, axis)

    def take(self, inputs: Tensor, indexes: np.ndarray) -> Tensor:
        """`inputs[:, indexes]`, for a flat array of indexes."""
        return inputs[:, indexes]

    def layer(self, name: str, parts: Sequence[Tensor], size: int) -> Tensor:
        return self.relu(self.linear(name, self.join(parts), size))


class Encoding(NamedTuple):
    facts: Tensor
    """(batch, facts, WIDTH)"""
    pairs: Tensor
    """(batch, facts, facts, PAIR_WIDTH), zero for a fact with itself."""
    gates: Tensor
    """(batch, words, gates): learnt weights of each word, half for words of the goal and half for the others."""
    has: Tensor
    """(batch, facts, words)"""


def encode(net: Network, features: Features[Tensor]) -> Encoding:
    """Give each fact, each pair of facts and each word a vector."""
    is_fact = features.is_fact[..., None]
    facts = net.linear("fact", net.dropout(features.facts, "facts"), WIDTH)
    if features.vectors.shape[-1]:
        facts = facts + net.linear("vector", net.dropout(features.vectors, "vectors"), WIDTH)
    facts = net.dropout(net.relu(facts), "hidden") * is_fact

    both_ways = net.join([features.pairs, features.pairs.swapaxes(1, 2)])
    pairs = net.linear("pair", net.dropout(both_ways, "pairs"), PAIR_WIDTH)
    pairs = pairs + net.linear("pair.first", facts, PAIR_WIDTH)[:, :, None]
    pairs = pairs + net.linear("pair.second", facts, PAIR_WIDTH)[:, None]
    is_other = net.constant(1 - np.eye(facts.shape[1], dtype=np.float32))[..., None]
    pairs = net.relu(pairs) * (is_other * is_fact[:, None] * is_fact[:, :, None])

    words = net.linear("word", features.words, _WORD_WIDTH)
    words = words + net.embedding("word.frequent", features.word_indexes, (Lexicon.size, _WORD_WIDTH))
    gates = net.sigmoid(net.linear("gate", net.relu(words), _GATES) + 2 * features.words[..., :1])
    in_goal = features.in_goal[..., None]
    gates = net.join([gates * in_goal, gates * (1 - in_goal)])
    return Encoding(facts, pairs, gates, net.max(features.sides, 2))


def weigh(net: Network, selections: Sequence[Tensor], gates: Tensor) -> Tensor:
    """The total weight of each selection of words, on a log scale. A selection is (batch, rows, words)."""
    return net.log1p(net.join([selection @ gates for selection in selections]))


def weigh_sides(net: Network, sides: Tensor, selections: Sequence[Tensor], gates: Tensor) -> Tensor:
    """`weigh`, for each side of each fact. A selection is (batch, facts, words)."""
    by_side = [sides[:, :, side] * selection for side in (0, 1) for selection in selections]
    return weigh(net, by_side, gates)
