"""A run's folder: `run.json`, `predictions.jsonl` and `timings.jsonl` (docs/formats.md)."""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..benchmarks.split import Split
from ..entry import Entry
from ..errors import InputError
from ..inputs.predictions import PREDICTIONS_FILE
from ..inputs.records import read_records, read_versioned
from ..inputs.text import at_line
from ..storage import whole_file, write_json
from .worker import Outcome

FORMAT_VERSION = 1
RECORD_FILE = "run.json"
_TIMINGS_FILE = "timings.jsonl"
_SYNC_SECONDS = 1.0


def read_run_record(folder: Path) -> dict[str, Any] | None:
    if not (folder / RECORD_FILE).is_file():
        return None
    record = read_versioned(folder / RECORD_FILE, FORMAT_VERSION)
    identity = record.get("identity")
    if (
        not isinstance(identity, dict)
        or not {"system", "benchmark", "split", "data", "seed", "settings"} <= identity.keys()
    ):
        raise InputError(
            "The record is damaged. Restore it, or run again into another folder.", path=folder / RECORD_FILE
        )
    return record


def run_record_beside(path: Path) -> dict[str, Any] | None:
    """The record of a run folder, given as the folder or as its prediction file."""
    return read_run_record(path.parent if path.name == PREDICTIONS_FILE else path)


def prediction_line(position: int, example_id: str, entry: Entry) -> bytes:
    return json.dumps({"id": example_id, "position": position, **entry.to_json()}).encode() + b"\n"


class RunFolder:
    """Predictions are appended as they come, and put in the split's order at the end."""

    def __init__(self, path: Path, split: Split) -> None:
        self.path = path
        self.entries: dict[int, Entry] = {}
        self._split = split
        self._synced_at = time.monotonic()

    def load(self) -> None:
        file = self.path / PREDICTIONS_FILE
        for line, fields in _read_journal(file):
            with at_line(file, line):
                position = fields.get("position")
                if position not in range(len(self._split.examples)) or self._id_at(fields["position"]) != fields.get(
                    "id"
                ):
                    raise InputError(
                        "The line is not as the run wrote it. Delete the line, and its example is run again."
                    )
                self.entries[fields["position"]] = Entry.from_json(fields)

    def holds_a_prediction(self) -> bool:
        return any(not fields.get("error") for _, fields in _read_journal(self.path / PREDICTIONS_FILE))

    def discard(self) -> None:
        """For a folder of nothing but failures, which any command may start afresh."""
        for name in (PREDICTIONS_FILE, _TIMINGS_FILE):
            (self.path / name).unlink(missing_ok=True)

    def write_record(self, fields: Mapping[str, Any]) -> None:
        write_json(self.path / RECORD_FILE, {"format_version": FORMAT_VERSION, **fields})

    def append(self, outcome: Outcome) -> None:
        entries = dict(zip(outcome.positions, outcome.entries, strict=True))
        timing = {"examples": len(entries), "seconds": round(outcome.seconds, 6), "cache_hits": outcome.cache_hits}
        must_sync = time.monotonic() - self._synced_at >= _SYNC_SECONDS
        _append(self.path / _TIMINGS_FILE, json.dumps(timing).encode() + b"\n", sync=must_sync)
        _append(self.path / PREDICTIONS_FILE, b"".join(map(self._line, entries.items())), sync=must_sync)
        if must_sync:
            self._synced_at = time.monotonic()
        self.entries |= entries

    def settle(self, entries: Sequence[Entry]) -> None:
        self.entries.update(enumerate(entries))
        with whole_file(self.path / PREDICTIONS_FILE) as file:
            file.writelines(map(self._line, sorted(self.entries.items())))

    def seconds_per_example(self) -> float | None:
        """None where earlier runs' cached outputs were used, since the time would then flatter the system."""
        timings = [fields for _, fields in _read_journal(self.path / _TIMINGS_FILE)]
        if not timings or any(timing["cache_hits"] for timing in timings):
            return None
        return round(sum(t["seconds"] for t in timings) / sum(t["examples"] for t in timings), 6)

    def repair(self) -> None:
        """Cut off a last line that an interruption left half written."""
        for name in (PREDICTIONS_FILE, _TIMINGS_FILE):
            if (file := self.path / name).exists():
                os.truncate(file, file.read_bytes().rfind(b"\n") + 1)

    def _id_at(self, position: int) -> str:
        return self._split.examples[position].problem.id

    def _line(self, item: tuple[int, Entry]) -> bytes:
        return prediction_line(item[0], self._id_at(item[0]), item[1])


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
