"""Resuming and progress for a kind of model that has a training loop of its own."""

import random
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, Protocol

from ...harness.errors import InputError, first_line, log
from ...harness.storage import digest, whole_file

REPORT_SECONDS = 30
CHECKPOINT_SECONDS = 60


class Stateful(Protocol):
    def state_dict(self) -> Mapping[str, Any]: ...

    def load_state_dict(self, state: Any, /) -> object: ...


def log_progress(share_done: float, seconds: float, examples: int, losses: Sequence[float], label: str = "") -> None:
    parts = [f"{share_done:4.0%}", f"{seconds / 60:.1f} min", f"{examples} examples"]
    if label:
        parts.insert(0, label)
    if losses:
        parts.append(f"loss {fmean(losses):.3f}")
    log.info("  ".join(parts))


class Loop:
    """Yields the steps that are left, and saves a checkpoint between two of them now and then.

    Each step seeds `random`, NumPy and torch, so a resumed loop draws what an unbroken one would.
    """

    def __init__(
        self, name: str, steps: int, state: Sequence[Stateful], *, minutes: float | None, seed: int, folder: Path
    ) -> None:
        self.examples_seen = 0
        self.earlier_seconds = 0.0
        """Spent before this process resumed it."""
        self._name = name
        self._steps = steps
        self._state = state
        self._minutes = minutes
        self._seed = seed
        self._file = folder / f"loop-{digest(name)[:16]}.pt"
        self._steps_done = 0
        self._seconds = 0.0
        self._losses: list[float] = []

    @property
    def share_done(self) -> float:
        """From 0 to 1, by steps or by minutes, whichever is further. For a learning rate's schedule."""
        by_steps = self._steps_done / self._steps if self._steps else 1.0
        by_time = self._seconds / (60 * self._minutes) if self._minutes else 0.0
        return min(1.0, max(by_steps, by_time))

    def report(self, *, loss: float | None = None, examples: int = 0) -> None:
        """Note a batch or an epoch, for the lines of progress and the record."""
        self.examples_seen += examples
        if loss is not None:
            self._losses.append(float(loss))

    def __iter__(self) -> Iterator[int]:
        self._restore()
        saved_at = reported_at = self._seconds
        while self.share_done < 1:
            self._seed_generators()
            started = time.monotonic()
            yield self._steps_done
            self._steps_done += 1
            self._seconds += time.monotonic() - started

            is_last = self.share_done >= 1
            if is_last or self._seconds - saved_at >= CHECKPOINT_SECONDS:
                self._save()
                saved_at = self._seconds
            if is_last or self._seconds - reported_at >= REPORT_SECONDS:
                log_progress(self.share_done, self._seconds, self.examples_seen, self._losses, self._name)
                reported_at, self._losses = self._seconds, []
        # What follows the loop must also draw the same, whether the last step ran now or before.
        self._seed_generators()

    def _seed_generators(self) -> None:
        import numpy as np
        import torch

        seed = int(digest(self._seed, self._name, self._steps_done)[:8], 16)
        random.seed(seed)
        np.random.seed(seed)
        torch.manual_seed(seed)

    def _save(self) -> None:
        import torch

        checkpoint = {
            "steps": self._steps_done,
            "seconds": self._seconds,
            "examples": self.examples_seen,
            "state": list(map(_without_frozen_weights, self._state)),
        }
        with whole_file(self._file) as file:
            torch.save(checkpoint, file)

    def _restore(self) -> None:
        import torch

        if not self._file.exists():
            return
        try:
            checkpoint = torch.load(self._file, map_location="cpu", weights_only=True)
            for part, saved in zip(self._state, checkpoint["state"], strict=True):
                part.load_state_dict({**part.state_dict(), **saved})
        except Exception as error:  # A damaged file, or networks that have changed shape since.
            remedy = f"Delete it, and {self._name} is trained from its start."
            raise InputError(f"The checkpoint does not load ({first_line(error)}). {remedy}", path=self._file) from None
        self._steps_done = checkpoint["steps"]
        self._seconds = self.earlier_seconds = checkpoint["seconds"]
        self.examples_seen = checkpoint["examples"]
        log.info("Resuming %s after step %d of %d.", self._name, self._steps_done, self._steps)


def _without_frozen_weights(part: Stateful) -> dict[str, Any]:
    """Take a state, but for the weights that training leaves alone, such as the model under an adapter."""
    import torch

    state = dict(part.state_dict())
    if isinstance(part, torch.nn.Module):
        for name, parameter in part.named_parameters(remove_duplicate=False):
            if not parameter.requires_grad:
                state.pop(name, None)
    return state
