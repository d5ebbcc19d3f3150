"""Bring a run folder up to date: start it or resume it, and run the examples that it lacks."""

import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from ..benchmarks.split import Split
from ..entry import Entry
from ..errors import InputError, log
from ..inputs.predictions import require_fit_for
from ..problem import Example
from ..progress import progress_bar
from ..system import SystemSpec
from .batch import Batch, Executor, Outcome
from .changes.fingerprint import Fingerprint
from .changes.settings import changed_settings
from .folder import FIT_FOLDER, RunFolder
from .record import RunIdentity, RunRecord
from .resuming import Resumption

FAILURES_BEFORE_STOP = 10


@dataclass(kw_only=True)
class Run:
    """One system on one split. The caller holds the folder's lock."""

    spec: SystemSpec
    executor: Executor
    split: Split
    out: Path
    limit: int | None = None
    retry_failed: bool = False
    keep_going: bool = False
    overwrite: bool = False
    main_run: "Run | None" = None
    """The run that this one makes dev predictions for. It has checked the system for both."""

    def __post_init__(self) -> None:
        self.folder = RunFolder(self.out, self.split)
        self.record = self._new_record()

    def predict(self) -> list[Entry]:
        """Return the predictions up to the limit, making those that the folder lacks."""
        self._open()
        entries = self.folder.entries
        wanted = range(len(self.split.examples))[: self.limit]
        pending = [position for position in wanted if self._is_pending(position)]
        if entries:
            self._report_reuse(len(wanted) - len(pending), len(wanted))
        try:
            self._run(pending, total=len(wanted))
        finally:
            self._note(self.executor.last_news())
        return [entries[position] for position in wanted]

    def for_fitting(self, dev: Split, limit: int | None) -> "Run":
        """Make the run, under `fit/`, whose predictions the answer classifier is fitted on."""
        out = self.out / FIT_FOLDER / dev.checksum
        return replace(self, split=dev, out=out, limit=limit, overwrite=False, main_run=self)

    def finish(self, entries: list[Entry]) -> None:
        """Store the first predictions in their final form, and complete the record."""
        self.folder.settle(entries)
        seconds = self.folder.seconds_per_example()
        self.save(replace(self.record, examples=len(self.folder.entries), seconds_per_example=seconds))

    def save(self, record: RunRecord) -> None:
        self.record = record
        record.write(self.out)

    def _new_record(self) -> RunRecord:
        traits, split = self.executor.traits, self.split
        settings = self.main_run.record.identity.settings if self.main_run else traits.settings
        return RunRecord(
            identity=RunIdentity(self.spec.name, split.benchmark, split.name, split.checksum, self.spec.seed, settings),
            source=traits.source,
            oracle=traits.is_oracle,
            started=datetime.now(UTC).isoformat(timespec="seconds"),
            versions=traits.versions,
            hardware=traits.hardware,
            fingerprint=None if self.main_run else traits.fingerprint,
        )

    def _open(self) -> None:
        """Load the folder's predictions, or discard them. A folder of nothing but failures is always started afresh."""
        earlier = self.folder.open()
        if earlier is None or self.overwrite or not self.folder.holds_a_prediction() or self._is_stale_fit(earlier):
            self.folder.discard()
            self.save(self.record)
        elif self.main_run:
            self.folder.load()
            self.record = earlier
        else:
            self._resume(earlier)

    def _is_stale_fit(self, earlier: RunRecord) -> bool:
        before, now = earlier.identity, self.record.identity
        is_other = before.seed != now.seed or bool(changed_settings(before.settings, now.settings))
        return self.main_run is not None and is_other

    def _resume(self, earlier: RunRecord) -> None:
        resumption = Resumption(earlier, self.record, self.out, self.executor.traits.folder)
        resumption.require_same_settings(benchmark_is_file=self.split.record.is_file)
        self.folder.load()
        has_failures = any(entry.error for entry in self.folder.entries.values())
        has_work_left = has_failures or earlier.examples is None or earlier.examples < len(self.split.examples)
        self.save(resumption.record(retry_failed=self.retry_failed, has_work_left=has_work_left))

    def _is_pending(self, position: int) -> bool:
        entry = self.folder.entries.get(position)
        return entry is None or (self.retry_failed and entry.error is not None)

    def _report_reuse(self, reused: int, wanted: int) -> None:
        # In a notebook only warnings show, and stored scores must not pass for new ones there either.
        level = logging.INFO if log.isEnabledFor(logging.INFO) else logging.WARNING
        log.log(level, "Resuming %s: reused %d of %d predictions.", self.out, reused, wanted)

    def _run(self, pending: list[int], *, total: int) -> None:
        entries = self.folder.entries
        has_worked = any(not entry.error for entry in entries.values())
        tried = 0
        with progress_bar(self.spec.name, total, total - len(pending)) as advance:
            for unchecked in self.executor.run(self._batches(pending)):
                outcome = self._checked(unchecked)
                self._require_same_modules(outcome.news)
                self._note(outcome.news)  # First, so that no prediction is stored without the files that made it.
                self.folder.append(outcome)
                advance(len(outcome.entries))
                tried += len(outcome.entries)
                has_worked = has_worked or any(not entry.error for entry in outcome.entries)
                if not has_worked and tried >= FAILURES_BEFORE_STOP and not self.keep_going:
                    raise InputError(
                        f"The first {tried} examples all failed, so the run stopped. {entries[min(entries)].error}\n"
                        "Fix the cause and run the same command again, or add --keep-going."
                    )

    def _require_same_modules(self, news: Fingerprint | None) -> None:
        """Stop where a worker that joined late has imported code that was edited in the meantime."""
        fingerprint = (self.main_run or self).record.fingerprint
        if news and fingerprint and (edited := fingerprint.other_modules(news)):
            raise InputError(
                f"{edited[0]} was edited during the run, or differs between workers. Restore it to resume, "
                "or add --overwrite.",
                path=self.out,
            )

    def _note(self, news: Fingerprint | None) -> None:
        """Add to the record what the run has shown of the system."""
        run = self.main_run or self
        if news and run.record.fingerprint:
            run.save(replace(run.record, fingerprint=run.record.fingerprint.updated(news)))

    def _batches(self, pending: list[int]) -> Iterator[Batch]:
        """Cut at fixed positions, so that a resumed run makes the batches of an unbroken one."""
        traits = self.executor.traits
        for _, group in itertools.groupby(pending, key=lambda position: position // traits.batch_size):
            positions = tuple(group)
            examples = (self.split.examples[position] for position in positions)
            shown = tuple(example if traits.is_oracle else _without_gold(example) for example in examples)
            yield Batch(positions, shown, self.split.has_answers)

    def _checked(self, outcome: Outcome) -> Outcome:
        """Fail the predictions that cannot be scored on this benchmark."""
        entries = []
        for position, entry in zip(outcome.positions, outcome.entries, strict=True):
            try:
                require_fit_for(entry, self.split.examples[position], self.split)
            except InputError as error:
                entry = Entry.failed(str(error))
            entries.append(entry)
        return replace(outcome, entries=tuple(entries))


def _without_gold(example: Example) -> Example:
    return Example(example.problem, translate_proof=example.translate_proof)
