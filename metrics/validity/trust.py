"""The line on a checker's agreement with people, which every report repeats."""

from pathlib import Path

from ...harness.storage import cache_folder, digest, write_text

_UNMEASURED = (
    "This checker's agreement with people has not been measured. "
    "`proofarena agreement eobqa`, with the same --checker and --option, measures it."
)


def agreement_line(signature: str) -> str:
    """Give what `agreement eobqa` last found for this checker on this machine, or say that it has not been run."""
    note = _note(signature)
    return note.read_text(encoding="utf-8") if note.is_file() else _UNMEASURED


def remember_agreement(signature: str, line: str) -> None:
    write_text(_note(signature), line)


def _note(signature: str) -> Path:
    return cache_folder() / "agreement" / f"{digest(signature)[:32]}.txt"
