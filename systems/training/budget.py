"""The clock of a fine-tuning: its learning rate, checkpoints, dev checks and end."""

import math
import shutil
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path

import torch
from transformers import TrainerCallback, TrainerControl, TrainerState, TrainingArguments

from ...harness.errors import InputError, log
from ...harness.inputs.records import read_object
from ...harness.storage import write_json
from .kind import Figures
from .loop import REPORT_SECONDS, log_progress
from .processes import is_main_process
from .recipe import FineTuningRecipe

# Written after the Trainer's own files, so a checkpoint that has it is whole.
_PROGRESS_FILE = "progress.json"


@dataclass
class Progress:
    seconds: float = 0.0
    updates: int = 0
    dev_checks: list[Figures] = field(default_factory=list)


class Budget(TrainerCallback):
    """Ends training with its updates or its minutes, whichever comes first. The rate's cosine reaches 0 just then."""

    def __init__(self, recipe: FineTuningRecipe, max_updates: int, check_dev: Callable[[], Figures]) -> None:
        self.progress = Progress()
        self._recipe = recipe
        self._max_updates = max_updates
        self._check_dev = check_dev
        self._saved_at = self._reported_at = 0.0
        self._tick = time.monotonic()
        self._losses: list[float] = []

    def resume(self, folder: Path) -> Path | None:
        """Take up the progress of the last whole checkpoint, and return it. Later, half-written ones are deleted."""
        checkpoints = sorted(folder.glob("checkpoint-*"), key=lambda path: int(path.name.rpartition("-")[2]))
        for checkpoint in reversed(checkpoints):
            if (checkpoint / _PROGRESS_FILE).exists():
                self.progress = _read_progress(checkpoint / _PROGRESS_FILE)
                self._saved_at = self._reported_at = self.progress.seconds
                if is_main_process():
                    log.info("Resuming at update %d, after %.1f minutes.", self.progress.updates, self._saved_at / 60)
                return checkpoint
            if is_main_process():
                shutil.rmtree(checkpoint)
        return None

    @property
    def share_done(self) -> float:
        by_updates = self.progress.updates / self._max_updates
        by_time = self.progress.seconds / (60 * self._recipe.minutes) if self._recipe.minutes else 0.0
        return min(1.0, max(by_updates, by_time))

    def rate_factor(self, update: int) -> float:
        warmup = min(1.0, (update + 1) / max(1, self._recipe.warmup_steps))
        return warmup * (1 + math.cos(math.pi * self.share_done)) / 2

    def check_dev(self) -> None:
        figures = self._check_dev() if is_main_process() else {}
        self.progress.dev_checks.append({"updates": self.progress.updates, **figures})
        if figures:
            log.info("Dev check: %s", ", ".join(f"{name} {value:.3g}" for name, value in figures.items()))

    def on_train_begin(self, *_: object, **__: object) -> None:
        self._tick = time.monotonic()

    def on_step_end(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **_: object) -> None:
        self.progress.updates = state.global_step
        self.progress.seconds += _agreed(time.monotonic() - self._tick, args)
        is_done = self.share_done >= 1
        is_check_due = self.share_done * self._recipe.dev_checks >= len(self.progress.dev_checks) + 1
        is_checkpoint_due = self.progress.seconds - self._saved_at >= 60 * self._recipe.checkpoint_minutes
        if is_check_due and not is_done:
            self.check_dev()
        control.should_training_stop = is_done
        control.should_save = is_checkpoint_due and not is_done
        self._tick = time.monotonic()

    def on_log(self, *_: object, logs: dict[str, float], **__: object) -> None:
        if "loss" not in logs or not is_main_process():
            return
        self._losses.append(logs["loss"])
        if self.progress.seconds - self._reported_at >= REPORT_SECONDS or self.share_done >= 1:
            examples = self.progress.updates * self._recipe.batch_size
            log_progress(self.share_done, self.progress.seconds, examples, self._losses)
            self._reported_at, self._losses = self.progress.seconds, []

    def on_save(self, args: TrainingArguments, state: TrainerState, *_: object, **__: object) -> None:
        self._saved_at = self.progress.seconds
        if is_main_process():
            checkpoint = Path(args.output_dir) / f"checkpoint-{state.global_step}"
            write_json(checkpoint / _PROGRESS_FILE, asdict(self.progress))


def _read_progress(path: Path) -> Progress:
    stored = read_object(path)
    try:
        return Progress(float(stored["seconds"]), int(stored["updates"]), list(stored["dev_checks"]))
    except (KeyError, TypeError, ValueError):
        raise InputError("The file is damaged. Delete it to resume from the checkpoint before.", path=path) from None


def _agreed(seconds: float, args: TrainingArguments) -> float:
    """Give all processes the first one's time. Otherwise one could stop while the others wait for it."""
    if args.world_size == 1:
        return seconds
    shared = torch.tensor([seconds], device=args.device)
    torch.distributed.broadcast(shared, src=0)
    return float(shared)
