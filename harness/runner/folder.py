"""A run's folder: `run.json`, `predictions.jsonl`, `timings.jsonl` and `fit/` (docs/formats.md)."""

import json
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..benchmarks.split import Split
from ..entry import Entry
from ..errors import InputError
from ..inputs.predictions import PREDICTIONS_FILE
from ..inputs.records import read_records
from ..inputs.text import at_line
from ..storage import whole_file
from .batch import Outcome
from .record import RECORD_FILE, RunRecord, read_record

FIT_FOLDER = "fit"
_TIMINGS_FILE = "timings.jsonl"
_JOURNALS = (PREDICTIONS_FILE, _TIMINGS_FILE)
_SYNC_SECONDS = 1.0


def prediction_line(position: int, example_id: str, entry: Entry) -> bytes:
    return json.dumps({"id": example_id, "position": position, **entry.to_json()}).encode() + b"\n"


class RunFolder:
    """Predictions are appended as they come, and put in the split's order at the end."""

    def __init__(self, path: Path, split: Split) -> None:
        self.path = path
        self.entries: dict[int, Entry] = {}
        self._split = split
        self._synced_at = time.monotonic()

    def open(self) -> RunRecord | None:
        """Return the record of the run that is here, if any, and cut off lines that it left half written."""
        record = read_record(self.path)
        for name in _JOURNALS:
            file = self.path / name
            if not file.exists():
                continue
            if record is None:
                raise InputError(f"The folder has a {name} that no run wrote. Use another --out.", path=self.path)
            os.truncate(file, file.read_bytes().rfind(b"\n") + 1)
        return record

    def holds_a_prediction(self) -> bool:
        return any(not fields.get("error") for _, fields in _read_journal(self.path / PREDICTIONS_FILE))

    def load(self) -> None:
        file = self.path / PREDICTIONS_FILE
        for line, fields in _read_journal(file):
            with at_line(file, line):
                position = fields.get("position")
                is_in_split = isinstance(position, int) and 0 <= position < len(self._split.examples)
                if not is_in_split or self._id_at(fields["position"]) != fields.get("id"):
                    raise InputError(
                        "The line is not as the run wrote it. Delete the line, and its example is run again."
                    )
                self.entries[fields["position"]] = Entry.from_json(fields)

    def discard(self) -> None:
        """Delete the predictions that runs have written here and under `fit/`, and no other file."""
        for fit_run in _fit_runs(self.path / FIT_FOLDER):
            for name in (*_JOURNALS, RECORD_FILE):
                (fit_run / name).unlink(missing_ok=True)
            with suppress(OSError):  # Each folder stays if it holds anything else.
                fit_run.rmdir()
                fit_run.parent.rmdir()
        for name in _JOURNALS:
            (self.path / name).unlink(missing_ok=True)

    def append(self, outcome: Outcome) -> None:
        entries = dict(zip(outcome.positions, outcome.entries, strict=True))
        timing = {"examples": len(entries), "seconds": round(outcome.seconds, 6), "cache_hits": outcome.cache_hits}
        must_sync = time.monotonic() - self._synced_at >= _SYNC_SECONDS
        _append(self.path / _TIMINGS_FILE, json.dumps(timing).encode() + b"\n", sync=must_sync)
        _append(self.path / PREDICTIONS_FILE, b"".join(self._lines(entries)), sync=must_sync)
        if must_sync:
            self._synced_at = time.monotonic()
        self.entries |= entries

    def settle(self, entries: Sequence[Entry]) -> None:
        """Replace the first entries with these, and write all of them again, in order and once each."""
        self.entries.update(enumerate(entries))
        with whole_file(self.path / PREDICTIONS_FILE) as file:
            file.writelines(self._lines(self.entries))

    def seconds_per_example(self) -> float | None:
        """Average the batches' times. None where cached outputs were used, which would flatter the system."""
        timings = [fields for _, fields in _read_journal(self.path / _TIMINGS_FILE)]
        if not timings or any(timing["cache_hits"] for timing in timings):
            return None
        seconds = sum(timing["seconds"] for timing in timings)
        examples = sum(timing["examples"] for timing in timings)
        return round(seconds / examples, 6)

    def _id_at(self, position: int) -> str:
        return self._split.examples[position].problem.id

    def _lines(self, entries: dict[int, Entry]) -> Iterator[bytes]:
        for position in sorted(entries):
            yield prediction_line(position, self._id_at(position), entries[position])


def _fit_runs(fit_folder: Path) -> Iterator[Path]:
    """Yield the folders that a run made for fitting: each has a record, and is named by its data's checksum."""
    if fit_folder.is_symlink() or not fit_folder.is_dir():
        return
    for folder in sorted(fit_folder.iterdir()):
        with suppress(InputError):
            record = None if folder.is_symlink() else read_record(folder)
            if record and record.identity.data == folder.name:
                yield folder


def _read_journal(file: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    if file.exists() and file.stat().st_size:
        yield from read_records(file)


def _append(file: Path, data: bytes, *, sync: bool) -> None:
    try:
        with file.open("ab") as stream:
            stream.write(data)
            if sync:
                stream.flush()
                os.fsync(stream.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(file)) from error
