"""The networks' layers on torch, for training."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import torch

from ..features import Features, Floats, stack
from ..network import Network, Place, Tensor


class TrainedNetwork(Network):
    """Creates each layer when it is first used."""

    weights: dict[str, torch.Tensor]

    def __init__(self, dropout: Mapping[Place, float]) -> None:
        super().__init__({})
        self._dropout = dropout

    def finished(self) -> Network:
        """The network on NumPy, rounded as it will be stored."""
        return Network({name: weight.detach().half().float().numpy() for name, weight in self.weights.items()})

    def linear(self, name: str, inputs: Tensor, size: int) -> Tensor:
        if f"{name}.weight" not in self.weights:
            spread = 1 / math.sqrt(inputs.shape[-1])
            self.weights[f"{name}.weight"] = (spread * torch.randn(inputs.shape[-1], size)).requires_grad_()
            self.weights[f"{name}.bias"] = torch.zeros(size, requires_grad=True)
        return torch.nn.functional.linear(inputs, self.weights[f"{name}.weight"].T, self.weights[f"{name}.bias"])

    def embedding(self, name: str, indexes: Tensor, shape: tuple[int, int]) -> Tensor:
        if name not in self.weights:
            self.weights[name] = torch.zeros(shape, requires_grad=True)
        return torch.nn.functional.embedding(indexes.long(), self.weights[name])

    def dropout(self, inputs: Tensor, place: Place) -> Tensor:
        rate = self._dropout.get(place)
        if not rate:
            return inputs
        # Several times faster on a CPU than torch's own dropout.
        return inputs * torch.rand_like(inputs).ge_(rate).div_(1 - rate)

    def constant(self, array: np.ndarray) -> Tensor:
        return torch.from_numpy(array)

    def relu(self, inputs: Tensor) -> Tensor:
        return torch.relu(inputs)

    def sigmoid(self, inputs: Tensor) -> Tensor:
        return torch.sigmoid(inputs)

    def exp(self, inputs: Tensor) -> Tensor:
        return torch.exp(inputs)

    def log1p(self, inputs: Tensor) -> Tensor:
        return torch.log(1 + inputs)

    def max(self, inputs: Tensor, axis: int) -> Tensor:
        return inputs.amax(axis)

    def join(self, parts: Sequence[Tensor], axis: int = -1) -> Tensor:
        return torch.cat(list(parts), axis)

    def take(self, inputs: Tensor, indexes: np.ndarray) -> Tensor:
        return inputs.index_select(1, torch.from_numpy(indexes))


def as_batch(problems: Sequence[Features[Floats]]) -> Features[torch.Tensor]:
    return Features(*map(torch.from_numpy, stack(problems)))
