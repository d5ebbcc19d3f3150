"""Predictions in text that is not JSON: one proof a line, or a table."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from pathlib import Path

from ..entry import PROOF_KEYS
from ..errors import InputError, log
from ..problem import as_answer
from .records import Record
from .tables import DELIMITERS, Header, Row, find_header, is_blank, read_column, split_rows, without_padding
from .text import Line, read_lines, warn_of_title

_ID_COLUMNS = ("id", "example_id", "question_id", "qid", "uid", "ids")
_LEADING_ID = re.compile(rf'\s*"?(?!(?:sent|int)\d+\b|invalid_proof)[\w.#/-]+"? *([{DELIMITERS}])', re.IGNORECASE)
_FIRST_CELL = re.compile(rf'\s*"?([^{DELIMITERS}"]*)"? *([{DELIMITERS}])')
_PROOF_LIKE = re.compile(r"->|→|\b(sent|int)\d|\$proof\$|invalid_proof", re.IGNORECASE)
_PROOF_PART = re.compile(rf"{_PROOF_LIKE.pattern}|hypothesis|[&;]|^\W*$", re.IGNORECASE)
_FINISHED = re.compile(r"(->|→)\s*hypothesis|invalid_proof", re.IGNORECASE)
_SAMPLE = 200
_LONGEST_ID = 300


def read_text_records(path: Path, ids: Container[str], expected: int) -> list[Record]:
    """`ids` are the benchmark's, case-folded. A record without an id stands for the example at its position."""
    lines = list(read_lines(path))
    _refuse_cut_last_line(path, lines)
    try:
        header = find_header(lines, _is_header)
    except InputError as error:
        raise InputError(str(error), path=path) from None
    if header and len(header.names) > 1:
        return _table(path, lines[header.position + 1 :], header)
    if not header and (delimiter := _delimiter_after_ids(lines, ids)):
        return _table_without_header(path, lines, delimiter, ids)
    column = read_column(path, lines[header.position + 1 :] if header else lines)
    _refuse_unnamed_columns(path, column)
    key = "answer" if header and header.names == ["answer"] else "proof"
    kept = _drop_spare_lines(path, column if header else _without_title(path, column, expected), expected)
    return [Record(line.number, {key: line.text}) for line in kept]


def _is_header(names: list[str]) -> bool:
    return any(name in (*PROOF_KEYS, "answer") for name in names) and not _PROOF_LIKE.search(" ".join(names))


def _refuse_cut_last_line(path: Path, lines: Sequence[Line]) -> None:
    *earlier, last = lines
    others = [line.text for line in earlier[-_SAMPLE:] if not is_blank(line.text)]
    if (
        last.ended
        or is_blank(last.text)
        or _FINISHED.search(last.text)
        or re.search(r"\bunknown\b", last.text, re.IGNORECASE)
    ):
        return
    if others and 2 * sum(bool(_FINISHED.search(text)) for text in others) >= len(others):
        message = (
            "The last line seems cut short: it has no line break and never reaches '-> hypothesis'. "
            "Write or copy the file again; if the line is whole, end it with a line break."
        )
        raise InputError(message, path=path, line=last.number)


def _delimiter_after_ids(lines: Sequence[Line], ids: Container[str]) -> str | None:
    """Unknown ids count too: a table for another split must be refused, not scored as garbled proofs."""
    sample = [line.text for line in lines[:_SAMPLE] if not is_blank(line.text)]
    votes: Counter[str] = Counter()
    for text in sample:
        if (cell := _FIRST_CELL.match(text, 0, _LONGEST_ID)) and cell[1].strip().casefold() in ids:
            votes[cell[2]] += 1
        elif (cell := _LEADING_ID.match(text)) and not is_blank(text[cell.end() :]):
            votes[cell[1]] += 1
        elif "\t" in text and text.rpartition("\t")[2].strip().casefold() in ids:
            votes["\t"] += 1
    return votes.most_common(1)[0][0] if 2 * votes.total() > len(sample) else None


def _filled_rows(path: Path, lines: Sequence[Line], delimiter: str) -> list[Row]:
    return [row for row in split_rows(path, lines, delimiter) if any(cell.strip() for cell in row.cells)]


def _table(path: Path, lines: Sequence[Line], header: Header) -> list[Record]:
    names = ["id" if name in _ID_COLUMNS else name for name in header.names]
    return [_record(path, row, names, header.delimiter) for row in _filled_rows(path, lines, header.delimiter)]


def _table_without_header(path: Path, lines: Sequence[Line], delimiter: str, ids: Container[str]) -> list[Record]:
    rows = [Row(row.line, without_padding(row.cells)) for row in _filled_rows(path, lines, delimiter)]
    while len(rows) > 1 and not any(
        cell.strip().casefold() in ids or _PROOF_LIKE.search(cell) or as_answer(cell) is not None
        for cell in rows[0].cells
    ):
        warn_of_title(path, rows[0].line, delimiter.join(rows.pop(0).cells))
    if all(row.cells[-1].strip().casefold() in ids and row.cells[0].strip().casefold() not in ids for row in rows):
        names = ["proof", "id"]
    elif len(rows[0].cells) > 1 and as_answer(rows[0].cells[1]) is not None:
        names = ["id", "answer", "proof"]
    elif as_answer(rows[0].cells[-1]) is not None:
        names = ["id", "proof", "answer"]
    else:
        names = ["id", "proof"]
        if delimiter == "\t":
            _refuse_unnamed_columns(path, [Line(row.line, "\t".join(row.cells[1:]), True) for row in rows])
    return [_record(path, row, names, delimiter) for row in rows]


def _refuse_unnamed_columns(path: Path, proofs: Sequence[Line]) -> None:
    """A tab inside a proof is only spacing. Other text behind a tab on every line is another column."""
    filled = [line for line in proofs if line.text]
    if filled and all("\t" in line.text and not all(map(_PROOF_PART.search, line.text.split("\t"))) for line in filled):
        message = "The table has other columns beside the proofs, and no header. Add one that names id and proof."
        raise InputError(message, path=path, line=filled[0].number)


def _record(path: Path, row: Row, names: list[str], delimiter: str) -> Record:
    """Proofs hold commas and semicolons, and scripts often leave them unquoted. Spare cells are the proof's."""
    cells = without_padding(row.cells, keep=len(names))
    if (spare := len(cells) - len(names)) > 0:
        start = next((index for index, name in enumerate(names) if name in PROOF_KEYS), None)
        if start is None or not _PROOF_LIKE.search(delimiter.join(cells[start : start + 2])):
            message = (
                f"The row has {len(cells)} cells for {len(names)} columns. Quote the cells that hold {delimiter!r}."
            )
            raise InputError(message, path=path, line=row.line)
        cells[start : start + spare + 1] = [delimiter.join(cells[start : start + spare + 1])]
    cells += [""] * -spare
    return Record(row.line, {name: cell.strip() for name, cell in zip(names, cells, strict=True) if name})


def _without_title(path: Path, column: list[Line], expected: int) -> list[Line]:
    """With no header and no ids, a title is dropped only when all the rest are proofs and their count is right."""
    filled = [line for line in column if line.text]
    if (
        len(filled) != expected + 1
        or [bool(_PROOF_LIKE.search(line.text)) for line in filled] != [False] + [True] * expected
    ):
        return column
    warn_of_title(path, filled[0].number, filled[0].text)
    return filled[1:]


def _drop_spare_lines(path: Path, column: list[Line], expected: int) -> list[Line]:
    """An empty line is an empty proof. Blank lines go only where that makes the count right."""
    filled = [line for line in column if line.text]
    if len(filled) == expected:
        return filled
    for offset in (0, 1):
        if len(column) > expected + 1 and len(filled) > 1 and not any(line.text for line in column[1 - offset :: 2]):
            return _drop_spare_lines(path, column[offset::2], expected)
    end = max((position + 1 for position, line in enumerate(column) if line.text), default=0)
    if not end < expected <= len(column):
        return column[:end]
    log.warning("%s: the last %d lines are empty, and count as examples with no proof.", path, expected - end)
    return column[:expected]
