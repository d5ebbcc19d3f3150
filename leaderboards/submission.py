"""A submission's folder: its record, predictions, per-example scores and the judge's verdicts (docs/formats.md)."""

import hashlib
import json
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, TypeAdapter, ValidationError

from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.inputs.predictions import PREDICTIONS_FILE
from ..harness.inputs.records import read_object, read_versioned
from ..harness.runner.folder import prediction_line
from ..harness.storage import whole_folder, write_json, write_text
from ..metrics.judges import JudgeLabel
from ..metrics.names import METRICS
from ..metrics.trees import Pair
from .card import Card

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("submissions")
RECORD_FILE = "submission.json"
BENCHMARK_FILE = "benchmark.jsonl"
GOLD = "gold"
_SCORES_FILE = "scores.json"
_VERDICTS_FILE = "verdicts.json"
_COLUMN_TYPES: dict[str, Any] = {
    "id": list[str],
    "theory": list[str],
    "depth": list[int | None],
    "steps": list[int],
    "gold_steps": list[int],
    "valid": list[bool],
    "score": list[float | None],
    **dict.fromkeys(METRICS, list[float]),
}


class Record(BaseModel):
    card: Card
    provenance: Literal["run", "rescored"]
    benchmark: str
    split: str
    data: str
    signature: str
    judge: JudgeLabel | None
    counts: dict[str, int]
    fetched: str | None = None
    """For predictions that are not ours to ship: their name in the data folder, or `gold`."""
    settings: dict[str, Any] = {}
    seconds_per_example: float | None = None
    versions: dict[str, str] = {}
    hardware: dict[str, Any] = {}


def slug(name: str) -> str:
    """A folder name that is safe on every system, whatever the name holds."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:80]
    return (
        plain
        if plain and name.isascii()
        else f"{plain or 'system'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
    )


def pair_key(pair: Pair) -> str:
    return hashlib.sha256(json.dumps(list(pair)).encode()).hexdigest()[:16]


def score_columns(examples: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    def stored(value: Any) -> Any:
        return value if not isinstance(value, float) else int(value) if value.is_integer() else round(value, 9)

    return {name: [stored(row[name]) for row in examples] for name in _COLUMN_TYPES if name in examples[0]}


@dataclass(frozen=True)
class Submission:
    folder: Path

    @cached_property
    def record(self) -> Record:
        return self._validated(Record, read_versioned(self.file(RECORD_FILE), FORMAT_VERSION), RECORD_FILE)

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        found = read_object(self.file(_SCORES_FILE))
        columns = {
            name: self._validated(kind, found[name], _SCORES_FILE)
            for name, kind in _COLUMN_TYPES.items()
            if name in found
        }
        in_range = all(0 <= value <= 1 for name in METRICS for value in columns.get(name, ()))
        if not (columns.get("id") and "steps" in columns and in_range and len(set(map(len, columns.values()))) == 1):
            raise InputError(
                "The scores are damaged. Delete the folder and submit again.", path=self.folder / _SCORES_FILE
            )
        return columns

    @cached_property
    def examples(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, values, strict=True)) for values in zip(*self.columns.values(), strict=True)]

    @cached_property
    def verdicts(self) -> dict[str, bool]:
        return self._validated(dict[str, bool], read_object(self.file(_VERDICTS_FILE)), _VERDICTS_FILE)

    def file(self, name: str) -> Path:
        """Someone else's folder may hold links, which could lead to any file of this machine."""
        if (self.folder / name).is_symlink():
            raise InputError(
                "A submission may not hold links. Replace it with the file itself.", path=self.folder / name
            )
        return self.folder / name

    def _validated(self, kind: Any, value: Any, file: str) -> Any:
        try:
            return TypeAdapter(kind).validate_python(value)
        except ValidationError as error:
            problem = error.errors()[0]
            cause = f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}"
            raise InputError(
                f"The file is damaged ({cause}). Delete the folder and submit again.", path=self.folder / file
            ) from None


def write_submission(
    folder: Path,
    record: Record,
    entries: Sequence[Entry],
    examples: Sequence[Mapping[str, Any]],
    verdicts: Mapping[Pair, bool],
    benchmark_file: Path | None,
) -> Submission:
    columns = (
        f"{json.dumps(name)}: {json.dumps(values, separators=(',', ':'))}"
        for name, values in score_columns(examples).items()
    )
    with whole_folder(folder) as scratch:
        write_json(scratch / RECORD_FILE, {"format_version": FORMAT_VERSION, **record.model_dump()})
        write_text(scratch / _SCORES_FILE, "{\n" + ",\n".join(columns) + "\n}\n")
        if record.judge:
            keyed = {pair_key(pair): verdict for pair, verdict in verdicts.items()}
            write_text(scratch / _VERDICTS_FILE, json.dumps(keyed, sort_keys=True, separators=(",", ":")) + "\n")
        if not record.fetched:
            lines = (
                prediction_line(n, row["id"], entry)
                for n, (row, entry) in enumerate(zip(examples, entries, strict=True))
            )
            write_text(scratch / PREDICTIONS_FILE, b"".join(lines).decode())
        if benchmark_file:
            shutil.copyfile(benchmark_file, scratch / BENCHMARK_FILE)
    return Submission(folder)


def find_submissions(store: Path | None = None) -> list[Submission]:
    """The shipped ones and the store's. A half-written one is in a hidden folder, and is not seen."""
    if store and not store.is_dir():
        raise InputError("There is no such folder. Give --store the one that `submit --store` wrote to.", path=store)
    folders = {
        f.name: f for root in (SHIPPED, store) if root and root.is_dir() for f in sorted(root.iterdir()) if f.is_dir()
    }
    return [Submission(folder) for name, folder in folders.items() if not name.startswith((".", "__"))]
