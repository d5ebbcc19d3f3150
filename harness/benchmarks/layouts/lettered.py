"""True-or-false questions with lettered options, as Logic-LM has ProofWriter, PrOntoQA and FOLIO."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase

from ...errors import InputError, excerpt
from ...inputs.facts import is_labelled
from ...inputs.prose import split_sentences
from ...inputs.records import Record
from ...inputs.text import at_line
from ...problem import Answer, as_answer
from .layout import Examples, Layout, Row
from .own import RowReader

_LETTERED = re.compile(r"\(?([A-Za-z])(?:[).:]\s*(.*))?", re.DOTALL)
"""`A) True`, `(A) True`, `A. True`, or the letter alone."""


def _recognises(row: Row) -> bool:
    """A row that has a hypothesis may have the options of an exam's question, which are not ours to read."""
    return "options" in row and ("hypothesis" not in row or _read_options(row["options"]) is not None)


def _read(path: Path, records: Iterator[Record]) -> Examples:
    reader = RowReader()
    for line, row in records:
        with at_line(path, line):
            options = _read_options(row.get("options"))
            if options is None:
                raise InputError(
                    f"The options are {excerpt(row.get('options'))}. Only questions whose options are true, false or "
                    'Unknown can be scored, as in ["A) True", "B) False"].'
                )
            example = reader.example(_as_own_row(row, options))
        yield line, replace(example, options=options)


def _read_options(given: object) -> dict[str, Answer] | None:
    """Read the answer that each letter stands for. None unless each option is true, false or Unknown."""
    if isinstance(given, Mapping):
        given = [f"{letter}) {text}" for letter, text in given.items()]
    if not isinstance(given, list) or not 0 < len(given) <= len(ascii_uppercase):
        return None
    options: dict[str, Answer] = {}
    for letter, option in zip(ascii_uppercase, given, strict=False):
        text = str(option).strip()
        if lettered := _LETTERED.fullmatch(text):
            letter, text = lettered[1].upper(), lettered[2]
        answer = as_answer(text)
        if answer is None or letter in options:
            return None
        options[letter] = answer
    return options


def _as_own_row(row: Row, options: Mapping[str, Answer]) -> Row:
    converted = {key: value for key, value in row.items() if key != "question"}
    if "hypothesis" not in row:
        converted["hypothesis"] = _statement(row.get("question"))
    context = row.get("context")
    if isinstance(context, str) and not is_labelled(context):
        converted["context"] = split_sentences(context)
    if lettered := _LETTERED.fullmatch(str(row.get("answer")).strip()):
        letter = lettered[1].upper()
        if letter not in options:
            raise InputError(f"The answer {letter} is not one of the options, {', '.join(options)}. Fix it.")
        converted["answer"] = options[letter]
    return converted


def _statement(question: object) -> str:
    """Take the statement from `Is the following statement true or false? Max is sour.`"""
    if not isinstance(question, str):
        raise InputError(f"The question is {excerpt(question)}. Give each row a question or a hypothesis, as text.")
    _, mark, statement = question.partition("?")
    if not mark:
        return question
    if not statement.strip():
        raise InputError(f"No statement follows the question {excerpt(question)}. Add it as the row's hypothesis.")
    return statement


LAYOUT = Layout(_recognises, _read)
