"""Steps whose validity is known, to measure a checker by: eOBQA, a marked `audit` sheet, or a plain table."""

import ast
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...harness.benchmarks.downloads import DataFile
from ...harness.errors import InputError, excerpt
from ...harness.inputs.records import looks_like_json, read_records
from ...harness.inputs.tables import column_name, find_header, split_rows
from ...harness.inputs.text import at_line, read_lines
from ...harness.storage import digest
from .protocol import Inference

Half = Literal["first", "second", "both"]
Fields = Mapping[str, object]

EOBQA = "eobqa"
EOBQA_FILE = DataFile(
    "eobqa/chains.tsv",
    "https://raw.githubusercontent.com/harsh19/Reasoning-Chains-MultihopQA/"
    "65e25d0f7b6f547f1694358d1cded40636b676e7/data/eobqa/obqa_chains.tsv.processed.tsv",
    "885c1bd47a64d3c4e488a7f09787197290e5e5db7bc171d90dc16904fa201278",
)
EOBQA_SECOND_HALF_CHECKSUM = "82ed20f7cf8d"

_EOBQA_COLUMNS = {"qid", "fact1", "fact2", "df", "turk"}
_EOBQA_MARKS = {"yes": True, "no": False}
# A split vote, a wrong answer, or one fact that is enough alone: none says whether the two-premise step is valid.
_EOBQA_UNDECIDED = {"?", "bad-answer", "fact1", "fact2", "fact12"}

_LABEL_COLUMNS = ("label", "valid")
_CONCLUSION_COLUMNS = ("conclusion", "hypothesis")
_PREMISE_COLUMN = re.compile(r"premises?(?:_?\d+)?")
_NUMBERED_PREMISE = re.compile(r"(?:^|\s)\[\d+\]\s")
_PREMISE_BREAK = re.compile(r"\s[&|]\s|\n")
_VALID_MARKS = ("yes", "y", "1", "true", "valid", "entailment", "entailed")
_INVALID_MARKS = ("no", "n", "0", "false", "invalid", "neutral", "contradiction", "not_entailment", "not_entailed")
_WHOLE_NUMBER = re.compile(r"([01])[.,]0+")


@dataclass(frozen=True, slots=True)
class LabelledStep:
    step: Inference
    is_valid: bool
    group: str
    """Steps of one question are not independent, so they count together in the intervals."""


@dataclass(frozen=True)
class Labels:
    name: str
    steps: list[LabelledStep]
    skipped: int = 0
    """Rows with no label, or none that decides."""
    caveat: str | None = None

    @property
    def checksum(self) -> str:
        return digest([(labelled.step, labelled.is_valid) for labelled in self.steps])[:12]


def read_labels(path: Path, half: Half | None = None) -> Labels:
    """Read a file of labelled steps. `half` is for eOBQA alone, where it is the second unless given."""
    rows = list(_read_rows(path))
    if rows and _is_eobqa(list(rows[0][1])):
        return _read_eobqa(path, rows, half or "second")
    if half:
        raise InputError("Only eOBQA has halves. Leave out --half.", path=path)
    steps: list[LabelledStep] = []
    for line, fields in rows:
        with at_line(path, line):
            is_valid = _read_mark(_first_of(fields, _LABEL_COLUMNS))
            if is_valid is not None:
                step = _step(_read_premises(fields), _first_of(fields, _CONCLUSION_COLUMNS))
                steps.append(LabelledStep(step, is_valid, group=str(len(steps))))
    return Labels(path.name, steps, skipped=len(rows) - len(steps))


def _read_rows(path: Path) -> Iterator[tuple[int, Fields]]:
    if looks_like_json(path):
        for line, fields in read_records(path):
            yield line, {column_name(key): value for key, value in fields.items()}
        return
    lines = list(read_lines(path))
    with at_line(path, None):
        header = find_header(lines, lambda names: _is_eobqa(names) or _is_plain_table(names))
        if header is None:
            raise InputError(
                "There is no header with the columns premises, conclusion and label. Add one; see docs/validity.md."
            )
    for row in split_rows(path, lines[header.position + 1 :], header.delimiter):
        cells = [cell.strip() for cell in row.cells]
        if any(cells[len(header.names) :]):
            message = f"The row has more cells than the header's {len(header.names)}. Put its texts in quotes."
            raise InputError(message, path=path, line=row.line)
        is_header_again = list(map(column_name, cells[: len(header.names)])) == header.names
        if any(cells) and not is_header_again:
            cells += [""] * len(header.names)  # Spreadsheets leave out the empty cells at a row's end.
            yield row.line, dict(zip(header.names, cells, strict=False))


def _is_eobqa(names: Sequence[str]) -> bool:
    return _EOBQA_COLUMNS.issubset(names)


def _is_plain_table(names: Sequence[str]) -> bool:
    has_premises = any(map(_PREMISE_COLUMN.fullmatch, names))
    has_conclusion = any(name in names for name in _CONCLUSION_COLUMNS)
    return has_premises and has_conclusion and any(name in names for name in _LABEL_COLUMNS)


def _read_eobqa(path: Path, rows: Sequence[tuple[int, Fields]], half: Half) -> Labels:
    """The halves are by question, so that no question's steps are both tuned on and reported on."""
    questions = sorted({str(fields.get("qid")) for _, fields in rows})
    middle = len(questions) // 2
    wanted = set({"first": questions[:middle], "second": questions[middle:], "both": questions}[half])
    chosen = [(line, fields) for line, fields in rows if str(fields.get("qid")) in wanted]

    steps = []
    for line, fields in chosen:
        mark = str(fields.get("turk")).lower()
        with at_line(path, line):
            if mark in _EOBQA_MARKS:
                step = _step([fields.get("fact1"), fields.get("fact2")], fields.get("df"))
                steps.append(LabelledStep(step, _EOBQA_MARKS[mark], group=str(fields.get("qid"))))
            elif mark not in _EOBQA_UNDECIDED:
                raise InputError(f"{excerpt(mark)} is not one of eOBQA's marks. Download the file again.")
    name = "eOBQA" if half == "both" else f"eOBQA's {half} half"
    caveat = None if half == "second" else "The default checker was tuned on the first half. Report the second."
    return Labels(name, steps, skipped=len(chosen) - len(steps), caveat=caveat)


def _first_of(fields: Fields, names: Sequence[str]) -> object:
    present = [name for name in names if name in fields]
    if not present:
        raise InputError(f"The row has no '{names[0]}'. Give each row premises, conclusion and label.")
    return fields[present[0]]


def _read_mark(value: object) -> bool | None:
    """None for a step that is not marked."""
    mark = "" if value is None else column_name(str(value))
    if number := _WHOLE_NUMBER.fullmatch(mark):
        mark = number[1]
    if mark and mark not in (*_VALID_MARKS, *_INVALID_MARKS):
        raise InputError(f"The label {excerpt(value)} is not understood. Write yes or no, or leave it empty.")
    return mark in _VALID_MARKS if mark else None


def _read_premises(fields: Fields) -> list[object]:
    """Take them from one column that holds them all, or from a column for each."""
    premises: list[object] = []
    for name, value in fields.items():
        if not _PREMISE_COLUMN.fullmatch(name) or value in (None, ""):
            continue
        if isinstance(value, list):
            premises += value
        elif isinstance(value, str) and name in ("premise", "premises"):
            premises += _split_premises(value)
        else:
            premises.append(value)
    return premises


def _split_premises(cell: str) -> Sequence[object]:
    if _NUMBERED_PREMISE.match(cell):
        return _NUMBERED_PREMISE.split(cell)[1:]
    if cell.startswith(('["', "['")):  # A list, as JSON or pandas writes it.
        for read_list in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, RecursionError):
                return list(read_list(cell))
        raise InputError(f"The premises {excerpt(cell)} start like a list but are not one. Fix their quotes.")
    return [part for part in _PREMISE_BREAK.split(cell) if part.strip()]


def _step(premises: Sequence[object], conclusion: object) -> Inference:
    sentences = []
    for value in (*premises, conclusion):
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"A premise or the conclusion is {excerpt(value)}. Write a sentence there.")
        sentences.append(" ".join(value.split()))
    if not premises:
        raise InputError("The row has no premises. Add them, or leave its label empty.")
    return Inference(tuple(sentences[:-1]), sentences[-1])
