"""The file of facts that `prove` reads: one sentence a line, or JSON."""

from pathlib import Path

from ..errors import InputError
from .facts import is_labelled, read_facts, require_fact_limit
from .records import fold_keys, looks_like_json, read_values
from .tables import find_header, read_column, split_rows
from .text import Line, at_line, read_lines

_COLUMNS = ("fact", "facts", "sentence", "sentences", "text", "context")


def read_fact_file(path: Path) -> dict[str, str]:
    context = _json_context(path) if looks_like_json(path) else _text_context(path)
    with at_line(path, None):
        facts = read_facts(context)
    if not facts:
        raise InputError("The file has no facts. Write one sentence on each line.", path=path)
    return facts


def _json_context(path: Path) -> object:
    items = []
    for line, value in read_values(path):
        with at_line(path, line):
            fields = fold_keys(value) if isinstance(value, dict) else {}
            items.append(next((fields[name] for name in _COLUMNS if name in fields), value))
            require_fact_limit(len(items))
    return items[0] if len(items) == 1 and not isinstance(items[0], str) else items


def _text_context(path: Path) -> list[str]:
    lines: list[Line] = []
    for line in read_lines(path):
        if line.text.strip():
            lines.append(line)
            with at_line(path, line.number):
                require_fact_limit(len(lines) - 2)  # Room for a title and a header; the exact check comes later.
    header = find_header(
        lines, lambda names: any(name in _COLUMNS for name in names) and all(len(name) < 12 for name in names)
    )
    body = lines[header.position + 1 :] if header else lines
    if not header or len(header.names) == 1:
        sentences = [line.text for line in read_column(path, body) if line.text]
        _require_all_or_none_labelled(path, sentences)
        return sentences
    column = next(index for index, name in enumerate(header.names) if name in _COLUMNS)
    end = None if column == len(header.names) - 1 else column + 1
    rows = [row.cells for row in split_rows(path, body, header.delimiter) if any(map(str.strip, row.cells))]
    sentences = [header.delimiter.join(cells[column:end]).strip(header.delimiter + " ") for cells in rows]
    labelled = [f"{cells[0]}: {text}" for cells, text in zip(rows, sentences, strict=True)]
    return labelled if column and all(map(is_labelled, labelled)) else sentences


def _require_all_or_none_labelled(path: Path, sentences: list[str]) -> None:
    if len(set(map(is_labelled, sentences))) > 1:
        odd = next(text for text in sentences if not is_labelled(text))
        raise InputError(
            f"Some facts start with an id such as 'sent1:', but {odd[:60]!r} does not. Number all, or none.", path=path
        )
