"""The clock of a training: its learning rate, checkpoints, dev checks and end."""

import json
import math
import shutil
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import torch
from transformers import TrainerCallback

from ....harness.errors import log
from ....harness.storage import write_json
from .recipes import Recipe

# Written after the Trainer's own files, so a checkpoint that has it is whole.
_PROGRESS_FILE = "progress.json"
_REPORT_SECONDS = 30


@dataclass
class Progress:
    seconds: float = 0.0
    updates: int = 0
    dev_checks: list[dict[str, float]] = field(default_factory=list)


def last_whole_checkpoint(folder: Path, *, tidy: bool) -> tuple[Path | None, Progress]:
    checkpoints = sorted(folder.glob("checkpoint-*"), key=lambda path: int(path.name.rpartition("-")[2]))
    for checkpoint in reversed(checkpoints):
        if (checkpoint / _PROGRESS_FILE).exists():
            return checkpoint, Progress(**json.loads((checkpoint / _PROGRESS_FILE).read_text()))
        if tidy:
            shutil.rmtree(checkpoint)
    return None, Progress()


class Budget(TrainerCallback):
    """Training ends with its updates or its minutes, whichever comes first, and the cosine reaches 0 just then."""

    def __init__(
        self, recipe: Recipe, max_updates: int, progress: Progress, check_dev: Callable[[], dict[str, float]]
    ) -> None:
        self.progress = progress
        self._recipe = recipe
        self._max_updates = max_updates
        self._check_dev = check_dev
        self._saved_at = self._reported_at = progress.seconds
        self._tick = time.monotonic()
        self._losses: list[float] = []

    @property
    def share_done(self) -> float:
        by_time = self.progress.seconds / (60 * self._recipe.minutes) if self._recipe.minutes else 0.0
        return min(1.0, max(by_time, self.progress.updates / self._max_updates))

    def rate_factor(self, update: int) -> float:
        warmup = min(1.0, (update + 1) / max(1, self._recipe.warmup_steps))
        return warmup * (1 + math.cos(math.pi * self.share_done)) / 2

    def on_train_begin(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        self._tick = time.monotonic()

    def on_step_end(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        self.progress.updates = state.global_step
        self.progress.seconds += _agreed(time.monotonic() - self._tick, args)
        is_done = self.share_done >= 1
        is_check_due = self.share_done * self._recipe.dev_checks >= len(self.progress.dev_checks) + 1
        if is_check_due and not is_done:
            self.check_dev(is_main=state.is_world_process_zero)
        control.should_training_stop = is_done
        control.should_save = (
            not is_done and self.progress.seconds - self._saved_at >= 60 * self._recipe.checkpoint_minutes
        )
        self._tick = time.monotonic()

    def check_dev(self, *, is_main: bool) -> None:
        figures = self._check_dev() if is_main else {}
        self.progress.dev_checks.append({"updates": self.progress.updates, **figures})
        if figures:
            log.info("Dev check: %s", ", ".join(f"{name} {value:.1f}" for name, value in figures.items()))

    def on_log(self, args: Any, state: Any, control: Any, logs: dict[str, float], **_: Any) -> None:
        if "loss" not in logs or not state.is_world_process_zero:
            return
        self._losses.append(logs["loss"])
        if self.progress.seconds - self._reported_at >= _REPORT_SECONDS or self.share_done >= 1:
            minutes, examples = self.progress.seconds / 60, self.progress.updates * self._recipe.batch_size
            loss = sum(self._losses) / len(self._losses)
            log.info("%3.0f%%  %.1f min  %d examples  loss %.3f", 100 * self.share_done, minutes, examples, loss)
            self._reported_at, self._losses = self.progress.seconds, []

    def on_save(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        self._saved_at = self.progress.seconds
        if state.is_world_process_zero:
            write_json(
                Path(args.output_dir) / f"checkpoint-{state.global_step}" / _PROGRESS_FILE, asdict(self.progress)
            )


def _agreed(seconds: float, args: Any) -> float:
    """All processes go by the first one's clock. Otherwise one could stop while the others wait for it."""
    if args.world_size == 1:
        return seconds
    shared = torch.tensor([seconds], device=args.device)
    torch.distributed.broadcast(shared, src=0)
    return float(shared)
