"""Lines of text, however the file was saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, excerpt, log
from ..limits import MAX_LINE_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {b"PK\x03\x04": "a zip archive or a workbook", b"\x1f\x8b": "gzipped", b"%PDF": "a PDF"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"[^\x00-\x7f]{4}")
_FENCE = re.compile(r"\s*(```|~~~)[\w-]*[\s,;]*")
_SAVE_AS_UTF8 = "Save it as UTF-8 text."


class Line(NamedTuple):
    number: int
    text: str
    ended: bool
    """False for a last line with no line break, which may have been cut."""


@contextmanager
def at_line(path: Path, line: int | None) -> Iterator[None]:
    """Name the file and line in errors from code that sees only a value."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), path=path, line=line) from None


def warn_of_title(path: Path, line: int, text: str) -> None:
    log.warning("%s, line %d: %s is taken for a title and skipped.", path, line, excerpt(text))


def is_fence(text: str) -> bool:
    """Whether a line opens or closes a Markdown code block, as around a file that was pasted from a chat."""
    return bool(_FENCE.fullmatch(text))


def read_lines(path: Path, *, limit: int = MAX_LINE_BYTES) -> Iterator[Line]:
    """Decode a file, and split it at LF, CRLF and CR only. A file with no text in it is refused."""
    encoding = _sniff_encoding(path)
    decoder = _CodePageFallback(path)
    number, blank = 0, True
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    with path.open(encoding=encoding, errors=errors) as file:
        try:
            while raw := file.readline(limit + 1):
                number += 1
                text = raw.removesuffix("\n")
                size = len(text) if text.isascii() else len(text.encode(errors="surrogateescape"))
                if size > limit:
                    message = f"The line is longer than {limit // 10**6} MB, the limit. Put one record on each line."
                    raise InputError(message, path=path, line=number)
                if "\x00" in text:
                    raise InputError(f"This is not a text file. {_SAVE_AS_UTF8}", path=path, line=number)
                if not text.isascii():
                    # Files joined with `cat` have a byte-order mark at the start of each part.
                    text = decoder.decode(text, number).lstrip("\ufeff")
                blank = blank and not text.strip()
                yield Line(number, text, raw.endswith("\n"))
        except UnicodeDecodeError:
            message = f"The {encoding.upper()} text is damaged or cut short. Copy the file again."
            raise InputError(message, path=path, line=number + 1) from None
    if blank:
        raise InputError("The file is empty. Check that the program that wrote it finished.", path=path)


def _sniff_encoding(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise InputError("This is a folder or a pipe, not a file. Give the path of a file.", path=path)
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.", path=path) from None
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for magic, kind in _PACKED.items():
        if start.startswith(magic):
            raise InputError(f"This is not a text file: it is {kind}. {_SAVE_AS_UTF8}", path=path)
    # UTF-16 without a mark shows in its zero bytes, which in English text are every other one.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) <= len(start) // 100:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(_CONTROL.findall(start.decode("latin-1"))) > len(start) // 20:
        raise InputError(f"This is not a text file. {_SAVE_AS_UTF8}", path=path)
    return "utf-8"


class _CodePageFallback:
    """Reads what is not UTF-8 as Windows-1252, with a warning, unless the text shows that to be wrong."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._first_line: dict[str, int] = {}

    def decode(self, text: str, number: int) -> str:
        encoding = "Windows-1252" if _UNDECODED.search(text) else "UTF-8"
        is_first = self._first_line.setdefault(encoding, number) == number
        if encoding != "UTF-8" and not _UNDECODED.sub("", text).isascii():
            # Some bytes of this line form UTF-8 and others do not: a stray byte, or a code page of two-byte letters.
            self._first_line.setdefault("UTF-8", number)
        if len(self._first_line) > 1:
            seen = " and ".join(f"{name} (line {line})" for name, line in self._first_line.items())
            raise InputError(
                f"The file mixes {seen}, or is in another code page. {_SAVE_AS_UTF8}", path=self._path, line=number
            )
        if encoding == "UTF-8":
            return text
        decoded = text.encode(errors="surrogateescape").decode("cp1252", errors="replace")
        if "\ufffd" in decoded or _FOREIGN_WORD.search(decoded):
            message = f"{excerpt(decoded)} is in a code page that the file does not name. {_SAVE_AS_UTF8}"
            raise InputError(message, path=self._path, line=number)
        if is_first:
            log.warning(
                "%s, line %d: not UTF-8, so read as Windows-1252. If that is the wrong code page, save it as UTF-8.",
                self._path,
                number,
            )
        return decoded
