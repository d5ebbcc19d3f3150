"""Bring a run folder up to date: start it or resume it, and run the examples that it lacks."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..benchmarks import BENCHMARKS
from ..benchmarks.split import Split
from ..entry import Entry
from ..errors import InputError, log
from ..inputs.predictions import PREDICTIONS_FILE, require_fit_for
from ..problem import Example
from ..progress import progress_bar
from ..storage import require_same
from ..system import SystemSpec
from .folder import RunFolder, read_run_record
from .worker import Batch, Executor, Outcome

FAILURES_BEFORE_STOP = 10


@dataclass
class Run:
    spec: SystemSpec
    executor: Executor
    split: Split
    out: Path
    limit: int | None = None
    retry_failed: bool = False
    keep_going: bool = False

    def __post_init__(self) -> None:
        self.folder = RunFolder(self.out, self.split)
        self.record: dict[str, Any] = {}

    def predict(self) -> list[Entry]:
        """The caller holds the folder's lock."""
        self._open()
        entries = self.folder.entries
        wanted = range(len(self.split.examples))[: self.limit]
        has_worked = any(not entry.error for entry in entries.values())
        pending = [
            position
            for position in wanted
            if position not in entries or (self.retry_failed and entries[position].error)
        ]
        if entries and pending:
            log.info("Resuming: %d of %d examples are done.", len(wanted) - len(pending), len(wanted))

        tried = 0
        with progress_bar(self.spec.name, len(wanted), len(wanted) - len(pending)) as advance:
            for outcome in self.executor.run(self._batches(pending)):
                self.folder.append(outcome := self._checked(outcome))
                advance(len(outcome.entries))
                tried += len(outcome.entries)
                has_worked = has_worked or any(not entry.error for entry in outcome.entries)
                if not has_worked and tried >= FAILURES_BEFORE_STOP and not self.keep_going:
                    raise InputError(
                        f"The first {tried} examples all failed, so the run stopped. {entries[min(entries)].error}\n"
                        "Mend the cause and run the same command again, or add --keep-going."
                    )
        return [entries[position] for position in wanted]

    def finish(self, entries: list[Entry], **notes: Any) -> None:
        self.folder.settle(entries)
        self.record |= {
            "examples": len(self.folder.entries),
            "seconds_per_example": self.folder.seconds_per_example(),
            **notes,
        }
        self.folder.write_record(self.record)

    def _open(self) -> None:
        traits = self.executor.traits
        identity = {
            "system": self.spec.name,
            "benchmark": self.split.benchmark,
            "split": self.split.name,
            "data": self.split.checksum,
            "seed": self.spec.seed,
            "settings": traits.settings,
        }
        earlier = read_run_record(self.out)
        if earlier is None and (self.out / PREDICTIONS_FILE).exists():
            raise InputError(
                f"The folder has a {PREDICTIONS_FILE} that no run wrote. Use another --out.", path=self.out
            )
        self.folder.repair()
        if earlier and self.folder.holds_a_prediction():
            # A user's file is known by its content, whatever it is called now.
            renamed = {} if self.split.benchmark in BENCHMARKS else {"benchmark": earlier["identity"]["benchmark"]}
            require_same(earlier["identity"], identity | renamed, folder=self.out)
            self.folder.load()
            self._require_same_code(earlier)
            self.record = earlier | {"source": traits.source}
        else:
            self.folder.discard()
            self.record = {
                "identity": identity,
                "source": traits.source,
                "oracle": traits.is_oracle,
                "started": datetime.now(UTC).isoformat(timespec="seconds"),
                "versions": traits.versions,
                "hardware": traits.hardware,
            }
        self.folder.write_record(self.record)

    def _require_same_code(self, earlier: dict[str, Any]) -> None:
        if earlier.get("source") == self.executor.traits.source:
            return
        if not self.retry_failed:
            raise InputError(
                f"The code of {self.spec.name} has changed since this run was started. Use another --out; or, if the "
                "change only mends what failed, add --retry-failed to keep the predictions made so far.",
                path=self.out,
            )
        log.warning("The code of %s has changed. The predictions of the earlier code are kept.", self.spec.name)

    def _batches(self, pending: list[int]) -> Iterator[Batch]:
        """Cut at fixed positions, so that a resumed run makes the batches of an unbroken one."""
        traits = self.executor.traits
        for _, group in itertools.groupby(pending, key=lambda position: position // traits.batch_size):
            positions = tuple(group)
            examples = (self.split.examples[position] for position in positions)
            shown = tuple(example if traits.is_oracle else Example(example.problem) for example in examples)
            yield Batch(positions, shown, self.split.has_answers)

    def _checked(self, outcome: Outcome) -> Outcome:
        entries = []
        for position, entry in zip(outcome.positions, outcome.entries, strict=True):
            try:
                require_fit_for(entry, self.split.examples[position], self.split)
            except InputError as error:
                entry = Entry.failed(str(error))
            entries.append(entry)
        return Outcome(outcome.positions, tuple(entries), outcome.seconds, outcome.cache_hits)
