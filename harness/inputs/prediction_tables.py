"""Tables of predictions. A proof that unquoted delimiters cut up is put together, but two columns never are."""

import ast
import json
import re
from collections.abc import Container, Sequence
from pathlib import Path

from ..errors import InputError, excerpt
from ..problem import as_answer
from .column_names import Role, is_the_output_itself, role_of
from .objects import BARE_VALUE
from .placement import ID_NAMES
from .records import Record
from .tables import Header, Row, split_rows, without_padding
from .text import Line, warn_of_title
from .values import PROOF_LIKE, PROOFS, STARTS_WITH_STEP

FINISHED = re.compile(r"(->|→)\s*hypothesis|invalid_proof", re.IGNORECASE)
_ENDS_FINISHED = re.compile(rf"({FINISHED.pattern})[;\s]*$", re.IGNORECASE)
_PROOF_PART = re.compile(rf"{PROOF_LIKE.pattern}|hypothesis|[&;]|^\W*$", re.IGNORECASE)
_PROMPT = re.compile(r"\$context\$|^\s*sent\d+\s*:", re.IGNORECASE)
_CONCLUSION = re.compile(r"(?:->|→)\s*(int\d+|hypothesis)")
_LETTER = re.compile(r"\s*\(?[A-E]\)?\s*")
# Cells that hold an object or a list when a data set's rows are saved as a table.
_NESTED_NAMES = ("meta", "context", "facts", "triples", "worldtree_provenance", "proofs", "slots", "attempts")
_MOST_WITH_TWO_PROOFS = 0.1
_MOST_COLUMNS_OF_PROOFS = 3


def read_table(path: Path, lines: Sequence[Line], header: Header) -> list[Record]:
    """Read the rows under a header. A column without a name is called by its number."""
    names = [name or str(number) for number, name in enumerate(header.names, 1)]
    id_name = next((name for name in ID_NAMES if name in names), None)
    names = ["id" if name == id_name else name for name in names]
    return _records(path, _filled_rows(path, lines, header.delimiter), names, header.delimiter)


def read_numbered_columns(path: Path, lines: Sequence[Line], delimiter: str, *, has_ids: bool) -> list[Record]:
    """Read a table that has no header, for a user who names its columns 1, 2 and so on."""
    rows = _filled_rows(path, lines, delimiter)
    width = max((len(row.cells) for row in rows), default=0)
    if delimiter != "\t" and (short := next((row for row in rows if len(row.cells) < width), None)):
        message = f"The row has {len(short.cells)} cells, and others {width}. Quote the cells that hold {delimiter!r}."
        raise InputError(message, path=path, line=short.line)
    names = [str(number) for number in range(1, width + 1)]
    records = _records(path, rows, names, delimiter)
    if not has_ids:
        return records
    id_name = names[-1] if any(PROOF_LIKE.search(row.cells[0]) for row in rows) else names[0]
    return [Record(line, fields | {"id": fields[id_name]}) for line, fields in records]


def read_table_without_header(path: Path, lines: Sequence[Line], delimiter: str, ids: Container[str]) -> list[Record]:
    """Read columns of ids and proofs, and perhaps answers, in any of the usual orders."""
    rows = [Row(row.line, without_padding(row.cells)) for row in _filled_rows(path, lines, delimiter)]
    while len(rows) > 1 and not any(_is_data(cell, ids) for cell in rows[0].cells):
        title = rows.pop(0)
        warn_of_title(path, title.line, delimiter.join(title.cells))

    def is_id(cell: str) -> bool:
        return cell.strip().casefold() in ids

    if all(is_id(row.cells[-1]) and not is_id(row.cells[0]) for row in rows):
        names = [BARE_VALUE, "id"]
    elif _are_mostly_answers([row.cells[1:2] for row in rows]):
        names = ["id", "answer", "proof"]
    elif _are_mostly_answers([row.cells[1:][-1:] for row in rows]):
        names = ["id", "proof", "answer"]
    else:
        names = ["id", BARE_VALUE]
    if with_two_answers := _most(rows, [len(list(filter(_is_answer, row.cells[1:]))) > 1 for row in rows]):
        raise _unnamed_columns(path, with_two_answers)
    start = names.index("proof" if "proof" in names else BARE_VALUE)
    refuse_columns(path, rows, delimiter, start=start, after=len(names) - start - 1)
    return _records(path, rows, names, delimiter)


def refuse_columns(path: Path, rows: Sequence[Row], delimiter: str, *, start: int = 0, after: int = 0) -> None:
    """Refuse a table whose proofs, from cell `start` to `after` cells before the end, are really several columns."""
    filled = [row for row in rows if without_padding(row.cells)]
    spans = [without_padding(row.cells[start : len(row.cells) - after]) for row in filled]
    with_two_proofs = [row for row, cells in zip(filled, spans, strict=True) if _has_two_proofs(cells)]
    # Some models go on after the hypothesis. Proofs that were cut at every step show that by their many cells.
    is_cut_at_steps = any(len(cells) > _MOST_COLUMNS_OF_PROOFS for cells in spans)
    if len(with_two_proofs) > (0.5 if is_cut_at_steps else _MOST_WITH_TWO_PROOFS) * len(filled):
        raise _unnamed_columns(path, with_two_proofs[0])
    if with_other_text := _most(filled, [_has_other_column(cells, delimiter) for cells in spans]):
        raise _unnamed_columns(path, with_other_text)


def _most(rows: Sequence[Row], marks: Sequence[bool]) -> Row | None:
    """The first marked row, if most are marked."""
    return rows[marks.index(True)] if 2 * marks.count(True) > len(rows) else None


def _has_two_proofs(cells: Sequence[str]) -> bool:
    for index, cell in enumerate(cells[:-1]):
        if _ENDS_FINISHED.search(cell) and any(map(PROOF_LIKE.search, cells[index + 1 :])):
            return True
    return False


def _has_other_column(cells: Sequence[str], delimiter: str) -> bool:
    """A tab inside a proof is only spacing, and a comma or a semicolon is punctuation. Other text is a column."""
    if len(cells) < 2:
        return False
    if all(map(_is_answer, cells)) or (_is_answer(cells[0]) and PROOF_LIKE.search(cells[1])):
        return True
    if delimiter == ";":
        return False
    if _repeats_a_conclusion(cells):
        return True
    if delimiter == "\t":
        has_other_text = any(map(_PROMPT.search, cells)) or not all(map(_PROOF_PART.search, cells))
        return has_other_text or any(map(_runs_into_a_step, cells, cells[1:]))
    # What comes before the first step or after the last would be glued to an id.
    return _is_number(cells[0]) or any(cell.rstrip().lower().endswith("> hypothesis") for cell in cells[:-1])


def _repeats_a_conclusion(cells: Sequence[str]) -> bool:
    """Two proofs that never reach the hypothesis still both have an `int1`."""
    proofs = [cell for cell in cells if STARTS_WITH_STEP.match(cell)]
    conclusions = [set(_CONCLUSION.findall(cell.lower())) for cell in proofs]
    return len(conclusions) > 1 and not conclusions[0].isdisjoint(conclusions[-1])


def _runs_into_a_step(cell: str, following: str) -> bool:
    is_open = bool(_CONCLUSION.search(cell)) and not cell.rstrip().endswith(";")
    return is_open and bool(STARTS_WITH_STEP.match(following))


def _unnamed_columns(path: Path, row: Row) -> InputError:
    cells = without_padding(row.cells)
    shown = ", ".join(f"{number} is {excerpt(cell.strip(), 40)}" for number, cell in enumerate(cells[:6], 1))
    message = (
        f"The table has other columns beside the proofs or answers, and no header that names them all: {shown}. "
        "Add a header that names id, proof and answer, or give a column's number with --column or --answer-column."
    )
    return InputError(message, path=path, line=row.line)


def _is_data(cell: str, ids: Container[str]) -> bool:
    return cell.strip().casefold() in ids or bool(PROOF_LIKE.search(cell)) or as_answer(cell) is not None


def _is_answer(cell: str) -> bool:
    return as_answer(cell) is not None or bool(_LETTER.fullmatch(cell))


def _is_number(cell: str) -> bool:
    return cell.strip().lstrip("-").replace(".", "", 1).isdecimal()


def _are_mostly_answers(cells_by_row: Sequence[Sequence[str]]) -> bool:
    answers = [cells for cells in cells_by_row if cells and _is_answer(cells[0])]
    return 2 * len(answers) >= len(cells_by_row)


def _filled_rows(path: Path, lines: Sequence[Line], delimiter: str) -> list[Row]:
    return [row for row in split_rows(path, lines, delimiter) if any(cell.strip() for cell in row.cells)]


def _records(path: Path, rows: Sequence[Row], names: list[str], delimiter: str) -> list[Record]:
    start = _only_proof_column(names)
    if start is not None:
        too_long = [row if len(row.cells) > len(names) else Row(row.line, ["-"]) for row in rows]
        refuse_columns(path, too_long, delimiter, start=start, after=len(names) - start - 1)
    records = []
    for row in rows:
        cells = _fitted_cells(path, row, len(names), start, delimiter)
        fields = {name: _cell_value(name, cell.strip()) for name, cell in zip(names, cells, strict=True)}
        records.append(Record(row.line, fields))
    return records


def _only_proof_column(names: Sequence[str]) -> int | None:
    """Find the column that spare cells belong to. With two that hold proofs, there is no telling."""
    with_proofs = []
    for index, name in enumerate(names):
        is_output = role_of(name, PROOFS) in (Role.PREDICTION, Role.REPLY) and is_the_output_itself(name)
        if is_output or PROOFS.words.search(name) or name in ("gold", "target", "reference"):
            with_proofs.append(index)
    if not with_proofs and len(names) == 2 and "id" in names:
        return 1 - names.index("id")
    return with_proofs[0] if len(with_proofs) == 1 else None


def _fitted_cells(path: Path, row: Row, width: int, start: int | None, delimiter: str) -> list[str]:
    """Proofs hold commas and semicolons, and scripts often leave them unquoted. Spare cells are the proof's."""
    cells = without_padding(row.cells, keep=width)
    spare = len(cells) - width
    if spare <= 0:
        return cells + [""] * -spare
    # After a column of free text, the spare cells may be that text's, unless a proof starts right here.
    opening = [] if start is None else cells[start : start + (2 if start <= 1 else 1)]
    if start is None or not PROOF_LIKE.search(delimiter.join(opening)):
        message = f"The row has {len(cells)} cells for {width} columns. Quote the cells that hold {delimiter!r}."
        raise InputError(message, path=path, line=row.line)
    end = start + spare + 1
    return [*cells[:start], delimiter.join(cells[start:end]), *cells[end:]]


def _cell_value(name: str, cell: str) -> object:
    """Read an object or a list that was saved into a cell, as JSON or as Python prints it."""
    if name not in _NESTED_NAMES or not cell.startswith(("{", "[")):
        return cell
    for parse in (json.loads, ast.literal_eval):
        try:
            return parse(cell)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return cell
