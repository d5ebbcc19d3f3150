"""The one error that users are meant to see, and the log that warnings go to."""

import difflib
import logging
from collections.abc import Callable, Iterable
from pathlib import Path

log = logging.getLogger("proofarena")


class InputError(Exception):
    """Something the user can put right. The command line prints it and exits with status 2."""

    def __init__(self, message: str, *, path: str | Path | None = None, line: int | None = None) -> None:
        if path is not None:
            place = path if line is None else f"{path}, line {line}"
            message = f"{place}: {message}"
        super().__init__(message)


def unknown_name(kind: str, name: str, known: Iterable[str], more: str = "") -> InputError:
    """Make the error for a name that is not known, with the likeliest one and all the choices."""
    names = list(known)
    close = difflib.get_close_matches(name, names, n=1)
    guess = f" Did you mean '{close[0]}'?" if close else ""
    return InputError(f"There is no {kind} '{name}'.{guess} Choose from: {', '.join(names)}{more}.")


def excerpt(value: object, length: int = 60) -> str:
    """A user's value, quoted and short enough for a message."""
    text = repr(value)
    return text if len(text) <= length else text[: length - 1] + "…"


def first_line(error: BaseException, clean: Callable[[str], str] = str) -> str:
    """What a library's exception says, without its pages of advice."""
    lines = clean(str(error)).strip().splitlines()
    return f"{type(error).__name__}: {lines[0][:300]}" if lines else type(error).__name__
