"""Batches of like length, which get smaller when the device runs out of memory."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..errors import InputError, log
from .devices import is_out_of_memory, release_memory

CUT_PROMPTS = "prompts cut to fit the model"

Output = TypeVar("Output")
Batches = Iterator[tuple[list[int], list[Output]]]
"""Outputs batch by batch, each with the indexes of its inputs. `OutputCache.get` takes this, and so does `in_order`."""


def length_batches(lengths: Sequence[int], *, max_tokens: int, max_size: int = 256) -> Iterator[list[int]]:
    """Group indexes into batches of like length, each within `max_tokens` once padded. The shortest come first."""
    batch: list[int] = []
    for index in sorted(range(len(lengths)), key=lengths.__getitem__):
        padded_tokens = (len(batch) + 1) * lengths[index]
        if batch and (len(batch) == max_size or padded_tokens > max_tokens):
            yield batch
            batch = []
        batch.append(index)
    if batch:
        yield batch


def in_order(batches: Iterable[tuple[Sequence[int], Sequence[Output]]]) -> list[Output]:
    """Collect batches of outputs into the order of their inputs."""
    outputs: dict[int, Output] = {}
    for indexes, batch in batches:
        outputs.update(zip(indexes, batch, strict=True))
    return [outputs[index] for index in range(len(outputs))]


class BatchRunner:
    """Runs one model's batches. One that runs out of memory is halved, and so is every later one as large."""

    def __init__(self) -> None:
        self._too_many_tokens = math.inf

    def run(
        self,
        compute: Callable[[list[int]], list[Output]],
        batches: Iterable[list[int]],
        lengths: Sequence[int],
        *,
        workers: int = 1,
    ) -> Batches[Output]:
        """Yield `compute(batch)` for each batch of indexes into `lengths`, working on `workers` of them at once."""

        def run_one(batch: list[int]) -> tuple[list[int], list[Output]]:
            return batch, self._halving(compute, batch, lengths)

        if workers == 1:
            yield from map(run_one, batches)
            return
        pool = ThreadPoolExecutor(workers)
        try:
            yield from pool.map(run_one, batches)
        finally:
            pool.shutdown(cancel_futures=True)

    def _halving(
        self, compute: Callable[[list[int]], list[Output]], batch: list[int], lengths: Sequence[int]
    ) -> list[Output]:
        tokens = len(batch) * max(lengths[index] for index in batch)
        if len(batch) == 1 or tokens < self._too_many_tokens:
            try:
                return compute(batch)
            except (RuntimeError, MemoryError) as error:
                if not is_out_of_memory(error):
                    raise
            # Only here is the memory free: inside the `except` block, the traceback still holds the batch's tensors.
            release_memory()
            self._note_shortage(batch, tokens)
        middle = len(batch) // 2
        return self._halving(compute, batch[:middle], lengths) + self._halving(compute, batch[middle:], lengths)

    def _note_shortage(self, batch: list[int], tokens: int) -> None:
        if len(batch) == 1:
            raise InputError(
                f"The device ran out of memory on a single input of {tokens} tokens. "
                "Free some memory, or use another device, fewer beams or a smaller model."
            )
        if self._too_many_tokens == math.inf:
            log.warning("The device ran out of memory, so the batches are now smaller.")
        self._too_many_tokens = min(self._too_many_tokens, tokens)
