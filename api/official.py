"""`score` in the official scorer's manner, with its output files."""

from pathlib import Path

from ..harness.benchmarks import load_split
from ..harness.errors import InputError
from ..harness.inputs.reading import Reading
from ..metrics.official_files import write_official_files
from ..metrics.result import Result
from ..metrics.scoring import score_in_full
from .scoring import judge_for, load_entries


def score_into_folder(
    file: Path,
    folder: Path,
    *,
    benchmark: str,
    split: str | None,
    judge: str,
    bleurt_checkpoint: str | None,
    allow_missing: bool,
) -> Result:
    data = load_split(benchmark, split)
    entries = load_entries(file, data, Reading(allow_missing=allow_missing))
    loaded_judge = judge_for(data, judge, bleurt_checkpoint)
    if loaded_judge is None:
        raise InputError("The official scorer's files hold only the seven tree metrics. Use --format json instead.")
    result, trees, _ = score_in_full(data, entries, loaded_judge)
    write_official_files(folder, result, entries, [tree.score for tree in trees])
    return result
