"""The one loop that trains every part."""

import random
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import torch

from ...training.kind import Job
from .kind import ChartRecipe

Item = TypeVar("Item")
_WARM_UP_SHARE = 0.05


def run_epochs(
    job: Job[ChartRecipe],
    name: str,
    weights: Mapping[str, torch.Tensor],
    *,
    batches: Callable[[random.Random], Sequence[Sequence[Item]]],
    loss: Callable[[Sequence[Item]], torch.Tensor],
    seed: int,
    epochs: int,
    rate: float,
    decay: float,
) -> None:
    """AdamW, with a rate that rises briefly and then falls to nothing. An interrupted run resumes at an epoch."""
    parameters = list(weights.values())
    optimizer = torch.optim.AdamW(parameters, lr=rate, weight_decay=decay, fused=True)
    loop = job.loop(name, steps=epochs, state=[_Weights(weights), optimizer])
    for epoch in loop:
        epoch_batches = batches(random.Random(f"{seed}-{epoch}"))
        for number, batch in enumerate(epoch_batches):
            share_done = (epoch + (number + 0.5) / len(epoch_batches)) / epochs
            factor = min(share_done / _WARM_UP_SHARE, (1 - share_done) / (1 - _WARM_UP_SHARE))
            optimizer.param_groups[0]["lr"] = rate * factor
            batch_loss = loss(batch)
            batch_loss.backward()
            torch.nn.utils.clip_grad_norm_(parameters, 1.0)
            optimizer.step()
            optimizer.zero_grad()
            loop.report(loss=batch_loss.item(), examples=len(batch))


def in_chunks(items: list[Item], size: int) -> list[list[Item]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


class _Weights:
    """Tensors by name, in the form that a checkpoint takes."""

    def __init__(self, weights: Mapping[str, torch.Tensor]) -> None:
        self._weights = weights

    def state_dict(self) -> dict[str, torch.Tensor]:
        return {name: weight.detach() for name, weight in self._weights.items()}

    def load_state_dict(self, state: Mapping[str, torch.Tensor]) -> None:
        for name, weight in self._weights.items():
            weight.detach().copy_(state[name])
