"""A submission's folder: its record, predictions, per-example scores and stored verdicts (docs/formats.md)."""

import hashlib
import itertools
import json
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, JsonValue, TypeAdapter, ValidationError

from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.inputs.predictions import PREDICTIONS_FILE
from ..harness.inputs.records import read_object, read_versioned
from ..harness.runner.folder import prediction_line
from ..harness.storage import whole_folder, write_json, write_text
from ..metrics.judges import JudgeLabel
from ..metrics.names import METRICS
from ..metrics.statistics import Interval, Rows
from ..metrics.trees import Pair
from ..metrics.validity.verdicts import StepVerdict, Verdicts, read_verdicts
from .card import Card

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("submissions")
RECORD_FILE = "submission.json"
BENCHMARK_FILE = "benchmark.jsonl"
GOLD = "gold"
_SCORES_FILE = "scores.json"
_VERDICTS_FILE = "verdicts.json"
_VALIDATION_FILE = "validation.json"
_LONGEST_SLUG = 80
_STORED_DIGITS = 9
_INTERVAL_DIGITS = 4
_COLUMN_TYPES: dict[str, type] = {
    "id": list[str],
    "theory": list[str],
    "depth": list[int | None],
    "steps": list[int],
    "gold_steps": list[int],
    "valid": list[bool],
    "score": list[float | None],
    **dict.fromkeys(METRICS, list[float]),
}

Columns = dict[str, list[Any]]
"""Per-example values by name. `_COLUMN_TYPES` gives the type of each."""
_Stored = TypeVar("_Stored")


class StoredValidation(BaseModel):
    """The figures that follow from a step checker's verdicts, kept in the record so that boards read no more."""

    checker: str
    checker_signature: str
    """Figures are comparable only where this is equal."""
    is_exact: bool
    """False where the verdicts are a model's opinion."""
    signature: str
    agreement: str
    """One line on how far the checker can be trusted."""
    metrics: dict[str, float]
    """`valid_steps` and `valid_proofs`, in percent. Neither is an official metric."""
    intervals: dict[str, Interval]

    @classmethod
    def of(cls, verdicts: Verdicts) -> "StoredValidation":
        intervals = {}
        for name, (low, high) in verdicts.intervals.items():
            intervals[name] = round(low, _INTERVAL_DIGITS), round(high, _INTERVAL_DIGITS)
        return cls(
            checker=verdicts.checker.name,
            checker_signature=verdicts.checker.signature,
            is_exact=verdicts.checker.is_exact,
            signature=verdicts.signature,
            agreement=verdicts.checker.agreement,
            metrics=verdicts.metrics,
            intervals=intervals,
        )


class Record(BaseModel):
    """The content of `submission.json`."""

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
    settings: dict[str, JsonValue] = {}
    seconds_per_example: float | None = None
    versions: dict[str, str] = {}
    hardware: dict[str, object] = {}
    run_name: str | None = None
    """What `run --name` called it, which boards print."""
    signed: dict[str, str] = {}
    """What the reading of the predictions added to the signature. With `extract`, the proofs stored are those found."""
    caveats: list[str] = []
    """What the run knew against its scores, which its predictions cannot show."""
    published_scores: bool = False
    """Intermediates and Overall were read from the fetched file, not computed here."""
    rerun_by: str | None = None
    """Who ran the system, where that was neither its authors nor this harness."""
    repeat: int | None = None
    """The run's number among repeats on the same weights."""
    chosen_on_dev: list[str] = []
    """The settings whose values `reproduce` chose on the dev split."""
    earlier_training: bool = False
    """The row only records a training that today's recipes no longer make. The default boards leave it out."""
    validation: StoredValidation | None = None


@dataclass(frozen=True)
class Submission:
    """A submission on disk. Each file is read and checked when it is first needed."""

    folder: Path

    @cached_property
    def record(self) -> Record:
        return self._checked(Record, read_versioned(self.file(RECORD_FILE), FORMAT_VERSION), RECORD_FILE)

    @cached_property
    def columns(self) -> Columns:
        stored = read_object(self.file(_SCORES_FILE))
        columns: Columns = {
            name: self._checked(kind, stored[name], _SCORES_FILE)
            for name, kind in _COLUMN_TYPES.items()
            if name in stored
        }
        if not _are_whole(columns):
            raise InputError(
                "The scores are damaged. Delete the folder and submit again.", path=self.folder / _SCORES_FILE
            )
        return columns

    @cached_property
    def examples(self) -> Rows:
        """The stored scores, as one mapping for each example."""
        return [dict(zip(self.columns, values, strict=True)) for values in zip(*self.columns.values(), strict=True)]

    @cached_property
    def verdicts(self) -> dict[str, bool]:
        """The judge's verdict on each pair of conclusions, by `pair_key`."""
        return self._checked(dict[str, bool], read_object(self.file(_VERDICTS_FILE)), _VERDICTS_FILE)

    @cached_property
    def checker_verdicts(self) -> Verdicts | None:
        """The step checker's verdicts, where it was submitted with `--validate`. They hold no text of the proofs."""
        if self.record.validation is None:
            return None
        verdicts = read_verdicts(self.file(_VALIDATION_FILE))
        if [len(example.steps) for example in verdicts.examples] != self.columns["steps"]:
            raise InputError(
                "The verdicts are not those of the stored proofs. Submit again with --validate.",
                path=self.folder / _VALIDATION_FILE,
            )
        return verdicts

    @property
    def step_verdicts(self) -> list[tuple[StepVerdict, ...]]:
        """For each example, a verdict on each step of its proof. Empty where it was not validated."""
        return [example.steps for example in self.checker_verdicts.examples] if self.checker_verdicts else []

    @property
    def valid_proofs(self) -> list[bool]:
        return [example.valid for example in self.checker_verdicts.examples] if self.checker_verdicts else []

    def file(self, name: str) -> Path:
        """Give the path of one of the folder's files. A link is refused, as it could lead to any file here."""
        path = self.folder / name
        if path.is_symlink():
            raise InputError("A submission may not hold links. Replace it with the file itself.", path=path)
        return path

    def _checked(self, kind: type[_Stored], value: object, file: str) -> _Stored:
        try:
            return TypeAdapter(kind).validate_python(value)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"]))
            raise InputError(
                f"The file is damaged ({place}: {problem['msg']}). Delete the folder and submit again.",
                path=self.folder / file,
            ) from None


def find_submissions(store: Path | None = None) -> list[Submission]:
    """List the shipped submissions and the store's, which replace shipped ones of the same name.

    A half-written submission is in a hidden folder, and is not seen.
    """
    if store and not store.is_dir():
        raise InputError("There is no such folder. Give --store the one that `submit --store` wrote to.", path=store)
    folders = _folders_in(SHIPPED)
    if store:
        folders |= _folders_in(store)
    return [Submission(folder) for folder in folders.values()]


def write_submission(
    folder: Path,
    record: Record,
    entries: Sequence[Entry],
    examples: Rows,
    verdicts: Mapping[Pair, bool],
    benchmark_file: Path | None = None,
    checker_verdicts: Verdicts | None = None,
) -> Submission:
    """Write a submission's folder, whole or not at all."""
    with whole_folder(folder) as scratch:
        _write_record(scratch, record)
        write_text(scratch / _SCORES_FILE, _a_line_for_each_key(score_columns(examples)))
        if record.judge and not record.published_scores:
            write_text(scratch / _VERDICTS_FILE, _compact(keyed_verdicts(verdicts)) + "\n")
        if not record.fetched:
            write_text(scratch / PREDICTIONS_FILE, _prediction_lines(entries, examples))
        if benchmark_file:
            shutil.copyfile(benchmark_file, scratch / BENCHMARK_FILE)
        if checker_verdicts:
            _write_validation(scratch, record, checker_verdicts)
    return Submission(folder)


def add_validation(submission: Submission, verdicts: Verdicts) -> Submission:
    """Store a step checker's verdicts in a submission that exists, in place of any earlier ones."""
    # Stopped halfway, this leaves a record with no figures, never one beside another checker's verdicts.
    _write_record(submission.folder, submission.record.model_copy(update={"validation": None}))
    _write_validation(submission.folder, submission.record, verdicts)
    return Submission(submission.folder)


def slug(name: str) -> str:
    """Make a folder name that is safe on every system, whatever the name holds."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:_LONGEST_SLUG]
    if plain and name.isascii():
        return plain
    name_digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return f"{plain or 'system'}-{name_digest}"


def pair_key(pair: Pair) -> str:
    """Name a pair of conclusions by a hash, so that its verdict is stored without its text."""
    return hashlib.sha256(json.dumps(list(pair)).encode()).hexdigest()[:16]


def keyed_verdicts(verdicts: Mapping[Pair, bool]) -> dict[str, bool]:
    return dict(sorted((pair_key(pair), verdict) for pair, verdict in verdicts.items()))


def score_columns(examples: Rows) -> Columns:
    """Turn per-example scores into the columns that are stored."""
    columns: Columns = {}
    for name in _COLUMN_TYPES:
        if name in examples[0]:
            columns[name] = [_shortened(example[name]) for example in examples]
    return columns


def _shortened(value: object) -> object:
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() else round(value, _STORED_DIGITS)


def _are_whole(columns: Columns) -> bool:
    if not columns.get("id") or "steps" not in columns:
        return False
    if any(len(values) != len(columns["id"]) for values in columns.values()):
        return False
    scores = itertools.chain.from_iterable(columns[name] for name in METRICS if name in columns)
    return all(0 <= score <= 1 for score in scores)


def _folders_in(store: Path) -> dict[str, Path]:
    paths = sorted(store.iterdir()) if store.is_dir() else []
    return {path.name: path for path in paths if path.is_dir() and not path.name.startswith((".", "__"))}


def _write_record(folder: Path, record: Record) -> None:
    write_json(folder / RECORD_FILE, {"format_version": FORMAT_VERSION, **record.model_dump()})


def _write_validation(folder: Path, record: Record, verdicts: Verdicts) -> None:
    write_text(folder / _VALIDATION_FILE, _a_line_for_each_key(verdicts.to_json()))
    _write_record(folder, record.model_copy(update={"validation": StoredValidation.of(verdicts)}))


def _prediction_lines(entries: Sequence[Entry], examples: Rows) -> str:
    lines = []
    for position, (example, entry) in enumerate(zip(examples, entries, strict=True)):
        lines.append(prediction_line(position, example["id"], entry))
    return b"".join(lines).decode()


def _a_line_for_each_key(fields: Mapping[str, object]) -> str:
    lines = [f"{json.dumps(key)}: {_compact(value)}" for key, value in fields.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
