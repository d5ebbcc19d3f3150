"""Open the systems of a study on one board, however each was given: by path, by name or in memory."""

import difflib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..harness.benchmarks import WHOLE_FILE, split_name
from ..harness.errors import InputError
from ..harness.inputs.reading import AS_WRITTEN, Reading
from ..harness.runner.record import record_beside
from ..leaderboards.names import find_row
from ..leaderboards.rows import Row, load_rows, submission_row
from ..leaderboards.submission import Submission
from .scoring import Location, Predictions
from .sources import Source, as_path, as_submission, holds_predictions, open_predictions, short_names

Entrant = Row | Source
"""A row of the boards, with its stored scores, or predictions that are still to be scored."""


class _Board(NamedTuple):
    benchmark: str | None
    split: str | None


def open_lineup(
    systems: Sequence[Location] | Mapping[str, Predictions],
    *,
    benchmark: str | None,
    split: str | None,
    store: Path | None,
    reading: Reading = AS_WRITTEN,
    judge: str | None = None,
) -> dict[str, Entrant]:
    """Open each system, under the name that reports give it.

    Submissions and runs know their board and judge, so they come first. A name that a board prints is then looked
    up on that board, and a bare file is read against it.
    """
    given = dict(systems) if isinstance(systems, Mapping) else _by_short_name(systems)
    paths = {name: path for name, system in given.items() if (path := as_path(system))}
    opened: dict[str, Entrant] = {}
    board = _Board(benchmark, split)

    for name, path in paths.items():
        if submission := as_submission(path, store):
            opened[name] = submission_row(submission)
    if opened:
        board = _board_of_submission(_first_submission(opened), board)

    for name, path in paths.items():
        if name not in opened and record_beside(path):
            opened[name] = source = open_predictions(path, benchmark, split, reading)
            board = _board_of_run(source, board)

    all_rows = cache(lambda: load_rows(store))
    judge = judge or _common_judge(opened)
    for name, path in paths.items():
        if name in opened or holds_predictions(path):
            continue
        if row := find_row(str(path), all_rows(), benchmark=board.benchmark, split=board.split, judge=judge):
            opened[name] = row
            board = _board_of_submission(row.submissions[0], board)
        else:
            _refuse_misspelt_name(path, all_rows())

    for name, system in given.items():
        if name not in opened:
            opened[name] = open_predictions(system, *board, reading)
    _refuse_repeated_rows(opened)
    if isinstance(systems, Mapping):
        return {name: opened[name] for name in given}
    return _by_run_name({name: opened[name] for name in given})


def _by_short_name(systems: Sequence[Location]) -> dict[str, Predictions]:
    paths = [path for system in systems if (path := as_path(system))]
    if as_path(systems) or len(paths) < len(systems):
        raise InputError("Give the systems as a list of paths and names, or as a mapping from names to predictions.")
    return dict(zip(short_names(paths), paths, strict=True))


def _by_run_name(opened: Mapping[str, Entrant]) -> dict[str, Entrant]:
    """Call each run what `run --name` did, unless two systems would then share a name."""
    renamed = {}
    for name, entrant in opened.items():
        run_name = entrant.run.name if isinstance(entrant, Source) and entrant.run else None
        renamed[run_name or name] = entrant
    return renamed if len(renamed) == len(opened) else dict(opened)


def _refuse_misspelt_name(path: Path, rows: Sequence[Row]) -> None:
    """Suggest a row's name for what is neither a path nor a name, if one is close."""
    names = {row.label for row in rows if row.submissions} | {row.name for row in rows if row.submissions}
    close = difflib.get_close_matches(str(path), sorted(names), n=1, cutoff=0.7)
    if close and not path.exists():
        raise InputError(f"There is no such file, run folder or row. Did you mean '{close[0]}'?", path=path)


def _first_submission(opened: Mapping[str, Entrant]) -> Submission:
    return next(entrant.submissions[0] for entrant in opened.values() if isinstance(entrant, Row))


def _board_of_submission(submission: Submission, asked: _Board) -> _Board:
    record = submission.record
    if record.split == WHOLE_FILE:
        return asked
    board = _Board(record.benchmark, record.split)
    if _Board(asked.benchmark or record.benchmark, split_name(asked.split or record.split)) != board:
        raise InputError(
            f"{record.card.name} is on {record.benchmark} {record.split}. Leave out --benchmark and --split."
        )
    return board


def _board_of_run(source: Source, known: _Board) -> _Board:
    if known.benchmark and known.split:
        return known
    if source.run and source.run.benchmark_file:
        return _Board(known.benchmark or source.run.benchmark_file, known.split)
    return _Board(source.split.benchmark, source.split.name)


def _common_judge(opened: Mapping[str, Entrant]) -> str | None:
    judges = {entrant.judge for entrant in opened.values()} - {None}
    return judges.pop() if len(judges) == 1 else None


def _refuse_repeated_rows(opened: Mapping[str, Entrant]) -> None:
    names_by_folders: dict[tuple[Path, ...], str] = {}
    for name, entrant in opened.items():
        if not isinstance(entrant, Row):
            continue
        folders = tuple(submission.folder.resolve() for submission in entrant.submissions)
        if names_by_folders.setdefault(folders, name) != name:
            raise InputError(f"{names_by_folders[folders]} and {name} are the same row. Give each once.")
