"""Find the facts in text as people write it: one a line, a bulleted list, or paragraphs."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from .facts import is_labelled, read_facts
from .text import Line

_BULLET = re.compile(r"(?:[-*+–—]\s+|[•◦▪‣·]\s*|\(?\d{1,3}[.)]\s+|\(?[a-z]\)\s+)(?=\S)")
_MARKDOWN_HEADING = re.compile(r"#{1,6}\s")
_SENTENCE_END = re.compile(r"""[.!?]["'”’)]*(?=\s|$)""")
_ABBREVIATION = re.compile(
    r"(?<!\w)(?:(?:[a-z]\.){2,}|(?:mr|mrs|ms|dr|prof|st|mt|vs|fig|approx|cf)\.)$",
    re.IGNORECASE,
)
_LONGEST_ABBREVIATION = 12


class Facts(NamedTuple):
    sentences: list[str]
    layout: Literal["lines", "list", "paragraphs"]


def find_facts(lines: Sequence[Line]) -> Facts:
    """Split lines that are not blank into facts. A list item or a numbered fact stays whole, however long it is."""
    if any(_BULLET.match(line.text) for line in lines):
        return Facts(_list_items(lines), "list")
    if any(is_labelled(line.text) for line in lines) or not _is_prose(lines):
        return Facts([line.text for line in lines], "lines")
    sentences = []
    for paragraph in _paragraphs(lines):
        sentences += split_sentences(paragraph)
    return Facts(sentences, "paragraphs")


def read_fact_text(text: str) -> dict[str, str]:
    """Read facts by id from text that is not in a file."""
    lines = [Line(number, line.strip(), True) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    return read_facts(find_facts(lines).sentences)


def split_sentences(text: str) -> list[str]:
    """Split at full stops and the like, but not inside a number or after an abbreviation such as `e.g.`."""
    sentences = []
    start = 0
    for end in _SENTENCE_END.finditer(text):
        if not _ABBREVIATION.search(text, max(start, end.end() - _LONGEST_ABBREVIATION), end.end()):
            sentences.append(text[start : end.end()].strip())
            start = end.end()
    sentences.append(text[start:].strip())
    return [sentence for sentence in sentences if sentence]


def _is_heading(text: str) -> bool:
    return text.endswith(":") or bool(_MARKDOWN_HEADING.match(text))


def _list_items(lines: Sequence[Line]) -> list[str]:
    """Take off the bullets, and join a wrapped item. A line with no bullet is kept unless it is a heading."""
    items: list[str] = []
    continues_at = None
    for line in lines:
        if bullet := _BULLET.match(line.text):
            items.append(line.text[bullet.end() :])
        elif _is_heading(line.text):
            continue
        elif line.number == continues_at:
            items[-1] += f" {line.text}"
        else:
            items.append(line.text)
            continue
        continues_at = None if _ends_a_sentence(line.text) else line.number + 1
    return items


def _ends_a_sentence(text: str) -> bool:
    return text.rstrip("\"'”’)").endswith((".", "!", "?"))


def _is_prose(lines: Sequence[Line]) -> bool:
    """Tell prose by sentences that run over its lines or end inside them. One long line among many is just a fact."""
    body = [line.text for line in lines if not _is_heading(line.text)]
    with_a_break = [text for text in body if len(split_sentences(text)) > 1]
    return _is_wrapped(body) or (bool(with_a_break) and 2 * len(with_a_break) >= len(body))


def _is_wrapped(lines: Sequence[str]) -> bool:
    """Find a sentence that runs on to the next line, in text that is written with capitals and full stops."""
    if not lines or not lines[0][0].isupper() or not _ends_a_sentence(lines[-1]):
        return False
    return any(not _ends_a_sentence(line) and following[0].islower() for line, following in pairwise(lines))


def _paragraphs(lines: Sequence[Line]) -> Iterator[str]:
    """Join wrapped lines, up to each blank line or heading."""
    paragraph: list[str] = []
    continues_at = None
    for line in lines:
        if _is_heading(line.text):
            continue
        if paragraph and line.number != continues_at:
            yield " ".join(paragraph)
            paragraph = []
        paragraph.append(line.text)
        continues_at = line.number + 1
    yield " ".join(paragraph)
