"""The file of facts that `prove` reads: lines, a list, paragraphs, a table or JSON."""

from pathlib import Path

from ..errors import InputError, log
from .facts import is_labelled, read_facts, require_fact_limit
from .prose import find_facts
from .records import fold_keys, looks_like_json, read_values
from .tables import Header, find_header, read_column, split_rows
from .text import Line, at_line, read_lines

_COLUMNS = ("fact", "facts", "sentence", "sentences", "text", "context")
_LONGEST_COLUMN_NAME = 11


def read_fact_file(path: Path) -> dict[str, str]:
    """Read the facts by id. Where the file gives no ids, they count from sent1."""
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
    header = find_header(lines, _is_header)
    body = lines[header.position + 1 :] if header else lines
    if header and len(header.names) > 1:
        return _table_facts(path, body, header)

    cells = [line for line in read_column(path, body) if line.text]
    # Under a header each cell is one fact, whatever it holds.
    sentences = [cell.text for cell in cells] if header else _written_facts(path, cells)
    _require_all_or_none_labelled(path, sentences)
    return sentences


def _is_header(names: list[str]) -> bool:
    return any(name in _COLUMNS for name in names) and all(len(name) <= _LONGEST_COLUMN_NAME for name in names)


def _written_facts(path: Path, lines: list[Line]) -> list[str]:
    facts = find_facts(lines)
    if facts.layout == "paragraphs":
        log.info("%s: read as paragraphs, with a fact for each of its %d sentences.", path, len(facts.sentences))
    return facts.sentences


def _table_facts(path: Path, body: list[Line], header: Header) -> list[str]:
    """Read the column of facts, with the ids in the first column if that is what it holds."""
    column = next(index for index, name in enumerate(header.names) if name in _COLUMNS)
    # A last column may hold the delimiter without quotes.
    end = None if column == len(header.names) - 1 else column + 1
    sentences = []
    labelled = []
    for row in split_rows(path, body, header.delimiter):
        if any(cell.strip() for cell in row.cells):
            sentence = header.delimiter.join(row.cells[column:end]).strip(header.delimiter + " ")
            sentences.append(sentence)
            labelled.append(f"{row.cells[0]}: {sentence}")
    return labelled if column > 0 and all(map(is_labelled, labelled)) else sentences


def _require_all_or_none_labelled(path: Path, sentences: list[str]) -> None:
    if len(set(map(is_labelled, sentences))) > 1:
        odd = next(text for text in sentences if not is_labelled(text))
        raise InputError(
            f"Some facts start with an id such as 'sent1:', but {odd[:60]!r} does not. Number all, or none.", path=path
        )
