"""Predictions in text that is not JSON: one a line, or a table."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from ..errors import InputError, log
from ..problem import as_answer
from .column_names import names_a_prediction
from .objects import BARE_VALUE
from .placement import ID_NAMES
from .prediction_tables import FINISHED, read_numbered_columns, read_table, read_table_without_header, refuse_columns
from .reading import Reading
from .records import Record
from .tables import DELIMITERS, Header, Row, column_name, find_header, is_blank, read_column, split_rows
from .target import Target
from .text import Line, at_line, is_fence, read_lines, warn_of_title
from .values import PROOF_LIKE

_USUAL_NAMES = ("proof", "prediction", "predicted_proof", "proof_pred", "predictions", "proofs", "output", "answer")
_LEADING_ID = re.compile(rf'\s*"?(?!(?:sent|int)\d+\b|invalid_proof)[\w.#/-]+"? *([{DELIMITERS}])', re.IGNORECASE)
_FIRST_CELL = re.compile(rf'\s*"?([^{DELIMITERS}"]*)"? *([{DELIMITERS}])')
_NO_PROOF_NEEDED = re.compile(r"\b(unknown|uncertain|neutral)\b", re.IGNORECASE)
_SAMPLE = 200
_LONGEST_ID = 300
_LONGEST_NAME = 40


def read_text_records(path: Path, split: Target, reading: Reading) -> list[Record]:
    """Read a table or a list of lines. A record without an id stands for the example at its position."""
    ids = {example.problem.id.casefold() for example in split.examples}
    asked = [column_name(name) for name in (reading.column, reading.answer_column) if name]
    lines = _without_fence(list(read_lines(path)))
    _refuse_cut_last_line(path, lines)
    with at_line(path, None):
        header = _find_header(lines, asked, ids)

    if header and len(header.names) > 1:
        return read_table(path, lines[header.position + 1 :], header)
    if header:
        return _read_lines(path, lines[header.position + 1 :], header.names[0], len(split.examples))
    delimiter = _delimiter_after_ids(lines, ids)
    if any(name.isdecimal() for name in asked):
        return read_numbered_columns(path, lines, delimiter or _likeliest_delimiter(lines), has_ids=bool(delimiter))
    if delimiter:
        return read_table_without_header(path, lines, delimiter, ids)
    return _read_lines(path, lines, None, len(split.examples))


def _without_fence(lines: list[Line]) -> list[Line]:
    """Take a pasted file out of its Markdown code fence."""
    filled = [index for index, line in enumerate(lines) if line.text.strip()]
    if len(filled) > 2 and is_fence(lines[filled[0]].text) and is_fence(lines[filled[-1]].text):
        return lines[filled[0] + 1 : filled[-1]]
    return lines


def _find_header(lines: Sequence[Line], asked: Collection[str], ids: Collection[str]) -> Header | None:
    """Look for the usual names first. Others could be a title, so they need more to count as a header."""

    def is_data(names: list[str]) -> bool:
        return bool(PROOF_LIKE.search(" ".join(names).replace("_>", "->"))) or any(name in ids for name in names)

    def has_usual_name(names: list[str]) -> bool:
        wanted = (*_USUAL_NAMES, *(name for name in asked if not name.isdecimal()))
        return any(name in wanted for name in names) and not PROOF_LIKE.search(" ".join(names))

    def has_other_names(names: list[str]) -> bool:
        if len(names) < 2 or is_data(names) or max(map(len, names)) > _LONGEST_NAME:
            return False
        return any(name in ID_NAMES or names_a_prediction(name) for name in names)

    if header := find_header(lines, has_usual_name):
        return header
    header = find_header(lines, has_other_names)
    if header is None or any(PROOF_LIKE.search(line.text) for line in lines[: header.position]):
        return None
    below = [line.text for line in lines[header.position + 1 :][:_SAMPLE] if not is_blank(line.text)]
    as_wide = [text for text in below if text.count(header.delimiter) + 1 >= len(header.names)]
    has_id = any(name in ID_NAMES for name in header.names)
    return header if has_id or len(as_wide) == len(below) else None


def _refuse_cut_last_line(path: Path, lines: Sequence[Line]) -> None:
    *earlier, last = lines
    if last.ended or is_blank(last.text) or FINISHED.search(last.text) or _NO_PROOF_NEEDED.search(last.text):
        return
    others = [line.text for line in earlier[-_SAMPLE:] if not is_blank(line.text)]
    finished = [text for text in others if FINISHED.search(text)]
    if others and 2 * len(finished) >= len(others):
        message = (
            "The last line seems cut short: it has no line break and never reaches '-> hypothesis'. "
            "Write or copy the file again; if the line is whole, end it with a line break."
        )
        raise InputError(message, path=path, line=last.number)


def _delimiter_after_ids(lines: Sequence[Line], ids: Collection[str]) -> str | None:
    """Unknown ids count too: a table for another split must be refused, not scored as garbled proofs."""
    sample = [line.text for line in lines[:_SAMPLE] if not is_blank(line.text)]
    votes: Counter[str] = Counter()
    for text in sample:
        if (cell := _FIRST_CELL.match(text, 0, _LONGEST_ID)) and cell[1].strip().casefold() in ids:
            votes[cell[2]] += 1
        elif (cell := _LEADING_ID.match(text)) and not is_blank(text[cell.end() :]) and not _starts_with_answer(text):
            votes[cell[1]] += 1
        elif "\t" in text and text.rpartition("\t")[2].strip().casefold() in ids:
            votes["\t"] += 1
    return votes.most_common(1)[0][0] if 2 * votes.total() > len(sample) else None


def _starts_with_answer(text: str) -> bool:
    cell = _FIRST_CELL.match(text, 0, _LONGEST_ID)
    return cell is not None and as_answer(cell[1]) is not None


def _likeliest_delimiter(lines: Sequence[Line]) -> str:
    """Tabs come before commas and semicolons, which proofs hold too."""
    text = "\n".join(line.text for line in lines[:_SAMPLE])
    quoted = [delimiter for delimiter in DELIMITERS if f'"{delimiter}"' in text]
    return next(iter(quoted), "\t" if "\t" in text else ",")


def _read_lines(path: Path, lines: Sequence[Line], name: str | None, expected: int) -> list[Record]:
    _refuse_unnamed_columns(path, lines)
    column = read_column(path, lines)
    if name is None:
        column = _without_title(path, column, expected)
    return [Record(line.number, {name or BARE_VALUE: line.text}) for line in _drop_spare_lines(path, column, expected)]


def _refuse_unnamed_columns(path: Path, lines: Sequence[Line]) -> None:
    """Refuse lines that are several columns, which would otherwise be scored as one proof."""
    delimiter = _likeliest_delimiter(lines)
    try:
        rows = split_rows(path, lines, delimiter)
    except InputError:
        rows = [Row(line.number, line.text.split(delimiter)) for line in lines]
    refuse_columns(path, rows, delimiter)


def _without_title(path: Path, column: list[Line], expected: int) -> list[Line]:
    """With no header and no ids, a title is dropped only when all the rest are predictions, and as many as needed."""
    filled = [line for line in column if line.text]
    if len(filled) != expected + 1 or _is_prediction(filled[0].text):
        return column
    if not (names_a_prediction(filled[0].text) or all(_is_prediction(line.text) for line in filled[1:])):
        return column
    warn_of_title(path, filled[0].number, filled[0].text)
    return filled[1:]


def _is_prediction(text: str) -> bool:
    return bool(PROOF_LIKE.search(text)) or as_answer(text) is not None or len(text) == 1


def _drop_spare_lines(path: Path, column: list[Line], expected: int) -> list[Line]:
    """An empty line is an empty proof. Blank lines go only where that makes the count right."""
    filled = [line for line in column if line.text]
    if len(filled) == expected:
        return filled
    for offset in (0, 1):
        is_double_spaced = not any(line.text for line in column[1 - offset :: 2])
        if len(column) > expected + 1 and len(filled) > 1 and is_double_spaced:
            return _drop_spare_lines(path, column[offset::2], expected)
    end = max((position + 1 for position, line in enumerate(column) if line.text), default=0)
    if not end < expected <= len(column):
        return column[:end]
    log.warning("%s: the last %d lines are empty, and count as examples with no proof.", path, expected - end)
    return column[:expected]
