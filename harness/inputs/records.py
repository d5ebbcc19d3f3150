"""JSON records: one to a line, in an array, or spread over several lines."""

import itertools
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, excerpt
from ..limits import MAX_JSON_DEPTH, MAX_LINE_BYTES
from .parquet import is_parquet, read_parquet
from .text import Line, is_fence, read_lines, warn_of_title

# The NLProofS authors' results are one array on one line. Each of its items is held to the line limit.
_MAX_ARRAY_LINE_BYTES = 20 * MAX_LINE_BYTES
_SPACE = re.compile(r"\s*")
_BETWEEN_ITEMS = re.compile(r"[\s,]*")
_STARTS_JSON = re.compile(r"\s*(\{|\[\s*(\{|\[|\"|\]|$))")
_STARTS_RECORD = re.compile(r'\s*(\[\s*)?\{\s*"|\s*[\[{]\s*$')
_NOT_A_TITLE = re.compile(r'->|→|"\s*:|}')
_TITLE_LINES = 3
_TOO_DEEP = f"The JSON is nested more than {MAX_JSON_DEPTH} levels deep, the limit. Flatten it."


class Record(NamedTuple):
    """One object or row, with the line where it starts. Its fields are JSON that nothing has checked yet."""

    line: int
    fields: dict[str, Any]


def fold_keys(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Strip keys of their letter case and padding."""
    folded = {key.strip().lower(): value for key, value in fields.items()}
    if len(folded) < len(fields):
        raise InputError(f"Two of the keys {excerpt(list(fields))} differ only in case or spacing. Remove one.")
    return folded


def read_id(value: object) -> str:
    """Read an id as text. Spreadsheets and data frames turn the id 7 into 7.0."""
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"The id is {excerpt(value)}. Give each row its example's id, as text.")
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def holds_records(path: Path) -> bool:
    """Whether `read_values` can read the file: it is JSON or Parquet."""
    return is_parquet(path) or looks_like_json(path)


def looks_like_json(path: Path) -> bool:
    return _first_json_line(path) is not None


def _first_json_line(path: Path) -> int | None:
    """Find where the JSON starts, even under a title, so that its records are never scored as garbled proofs."""
    filled = (line for line in _unfenced_lines(path) if line.text.strip())
    for position, line in enumerate(itertools.islice(filled, _TITLE_LINES + 1)):
        start = _STARTS_JSON if position == 0 else _STARTS_RECORD
        if start.match(line.text):
            return line.number
    return None


def _unfenced_lines(path: Path) -> Iterator[Line]:
    """Fences become blank lines, so that the others keep their numbers."""
    for line in read_lines(path, limit=_line_limit(path)):
        yield line._replace(text="") if is_fence(line.text) else line


def _line_limit(path: Path) -> int:
    if not path.is_file():
        return MAX_LINE_BYTES
    with path.open("rb") as file:
        start = file.read(64).translate(None, b"\x00\xef\xbb\xbf\xff\xfe \t\r\n")
    return _MAX_ARRAY_LINE_BYTES if start.startswith(b"[{") else MAX_LINE_BYTES


def read_records(path: Path) -> Iterator[Record]:
    """Yield the objects of a JSONL file, a JSON array or a Parquet file, with lower-case keys."""
    for line, value in read_values(path):
        if not isinstance(value, dict):
            raise InputError(
                f"Expected a JSON object, not {excerpt(value)}. See docs/formats.md.", path=path, line=line
            )
        try:
            fields = fold_keys(value)
        except InputError as error:
            raise InputError(str(error), path=path, line=line) from None
        yield Record(line, fields)


def read_object(path: Path) -> dict[str, Any]:
    """Read a file that holds one JSON object."""
    records = list(itertools.islice(read_records(path), 2))
    if len(records) != 1:
        raise InputError("Expected exactly one JSON object. See docs/formats.md.", path=path)
    return records[0].fields


def read_values(path: Path) -> Iterator[tuple[int, Any]]:
    """Yield each JSON value with its line, or each row of a Parquet file with its number."""
    if is_parquet(path):
        yield from read_parquet(path)
        return
    lines = _unfenced_lines(path)
    first_json_line = None
    for line in lines:
        text = line.text.strip()
        if not text:
            continue
        if first_json_line is None:
            first_json_line = line.number if _STARTS_JSON.match(text) else _first_json_line(path) or 1
        if line.number < first_json_line and not _NOT_A_TITLE.search(text):
            warn_of_title(path, line.number, text)
            continue
        if not text.startswith("["):
            try:
                yield line.number, _decode(text, 0, path, line.number, whole=True)[0]
                continue
            except json.JSONDecodeError:
                pass  # An object that spans lines, or a fault that the next reader will place.
        yield from _read_spanning(path, line, lines)


def _read_spanning(path: Path, first: Line, rest: Iterator[Line]) -> Iterator[tuple[int, Any]]:
    """Read the rest of the file as one text: an array, or objects that take several lines each."""
    text = "\n".join(line.text for line in itertools.chain([first], rest)).rstrip()
    position = _skip(_SPACE, text, 0)
    in_array = text.startswith("[", position)
    if in_array:
        position += 1
    line = first.number
    counted_until = 0
    while (position := _skip(_BETWEEN_ITEMS, text, position)) < len(text):
        line += text.count("\n", counted_until, position)
        counted_until = position
        if in_array and position == len(text) - 1 and text[position] == "]":
            return
        try:
            value, position = _decode(text, position, path, line)
        except json.JSONDecodeError as error:
            error_line = first.number + error.lineno - 1
            # A line cut before its closing brace is noticed only at the start of the next one.
            starts_next = error.colno == 1 and error_line == line + 1
            raise InputError(_explain(error), path=path, line=line if starts_next else error_line) from None
        yield line, value
    if in_array:
        message = "The array is cut short: it has no closing ]. Write or copy the file again."
        raise InputError(message, path=path, line=line)


def _explain(error: json.JSONDecodeError) -> str:
    # A file cut inside `false` or `null` fails at the start of that word.
    longest_cut_word = 0 if error.doc.endswith(("}", "]")) else len("false")
    if error.pos >= len(error.doc) - longest_cut_word or error.msg.startswith("Unterminated"):
        return "The last line is cut short. Write or copy the file again."
    return f"This is not valid JSON ({error.msg.removesuffix(' at')}). Fix the line, or write it with a JSON library."


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return match.end() if match else position


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("an object has the same key twice")
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_unique_keys)


def _decode(text: str, start: int, path: Path, line: int, *, whole: bool = False) -> tuple[Any, int]:
    """Decode the value at `start` within the limits, and say where it ends. With `whole`, nothing may follow it."""
    try:
        value, end = (_DECODER.decode(text), len(text)) if whole else _DECODER.raw_decode(text, start)
    except RecursionError:
        raise InputError(_TOO_DEEP, path=path, line=line) from None
    except json.JSONDecodeError:
        raise
    except ValueError as error:
        raise InputError(f"The JSON cannot be read: {str(error)[:60]}. Fix the line.", path=path, line=line) from None
    if end - start > MAX_LINE_BYTES:
        raise InputError(
            f"The record is longer than {MAX_LINE_BYTES // 10**6} MB, the limit. Shorten it.", path=path, line=line
        )
    brackets = text.count("[", start, end) + text.count("{", start, end)
    if brackets > MAX_JSON_DEPTH and _is_too_deep(value):
        raise InputError(_TOO_DEEP, path=path, line=line)
    return value, end


def _is_too_deep(value: object) -> bool:
    level = [value]
    for _ in range(MAX_JSON_DEPTH):
        children: list[object] = []
        for item in level:
            if isinstance(item, dict | list):
                children += item.values() if isinstance(item, dict) else item
        level = [child for child in children if isinstance(child, dict | list)]
        if not level:
            return False
    return True


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    """Read one of our own stored files, unless a newer release wrote it."""
    fields = read_object(path)
    version = fields.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise InputError("The file has no format_version, so proofarena did not write it. Check the path.", path=path)
    if version > newest:
        raise InputError(
            f"The file has format {version}, and this release reads up to {newest}. Upgrade proofarena.", path=path
        )
    return fields
