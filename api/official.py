"""`score` in the official scorer's manner, with its output files."""

from pathlib import Path

from ..harness.errors import InputError
from ..harness.inputs.reading import Reading
from ..metrics.official_files import write_official_files
from ..metrics.result import Result
from .scoring import prepare


def score_into_folder(
    file: Path,
    folder: Path,
    *,
    benchmark: str | None,
    split: str | None,
    judge: str | None,
    bleurt_checkpoint: str | None,
    allow_missing: bool,
    extract: bool,
    column: str | None,
    answer_column: str | None,
) -> Result:
    """Score a file as `score` does, and write the official scorer's two files into `folder`."""
    reading = Reading(extract=extract, column=column, answer_column=answer_column, allow_missing=allow_missing)
    job = prepare(file, benchmark, split, judge, bleurt_checkpoint, reading)
    if job.judge is None:
        raise InputError("The official scorer's files hold only the seven tree metrics. Use --format json instead.")
    scoring = job.score()
    write_official_files(folder, scoring.result, job.read.entries, [tree.score for tree in scoring.trees])
    return scoring.result
