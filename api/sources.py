"""What `submit`, `compare` and `audit` take: a run folder, predictions, or a submission."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ..harness.benchmarks import load_split
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.inputs.predictions import PREDICTIONS_FILE
from ..harness.inputs.reading import AS_WRITTEN, Reading
from ..harness.runner.record import RunRecord, record_beside
from ..leaderboards.submission import RECORD_FILE, Submission, find_submissions, slug
from ..metrics.judges import BLEURT, OVERLAP
from .scoring import Location, Predictions, load_entries


@dataclass(frozen=True)
class Source:
    """Predictions that are read, and not yet scored."""

    split: Split
    entries: list[Entry]
    run: RunRecord | None
    signed: Mapping[str, str]
    """What the way of reading them adds to a signature."""

    @property
    def judge(self) -> str | None:
        """The one that the run was last scored with."""
        return self.run.judge if self.run else None

    @property
    def caveats(self) -> list[str]:
        return self.run.caveats if self.run else []


class CheckerChoice(NamedTuple):
    """The step checker that `--validate` asks for. With no name, the benchmark's default."""

    name: str | None = None
    options: Mapping[str, object] | None = None


def checker_choice(validate: bool, name: str | None, options: Mapping[str, object] | None) -> CheckerChoice | None:
    """Read `--validate`, `--checker`, which implies it, and the checker's `--option`s."""
    if validate or name:
        return CheckerChoice(name, options)
    if options:
        raise InputError("--option sets the step checker here. Add --validate, or leave it out.")
    return None


def open_predictions(
    predictions: Predictions,
    benchmark: str | None,
    split: str | None,
    reading: Reading = AS_WRITTEN,
    *,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
) -> Source:
    """Read predictions against their split. A run knows its own split, and must be complete."""
    path = as_path(predictions)
    run = record_beside(path) if path else None
    if path and run:
        data = _split_of_run(run, path, benchmark, split)
    elif path and not path.exists():
        raise InputError("There is no such file, run folder or submission. Check the path.", path=path)
    elif benchmark is None:
        raise InputError("Only a run folder knows its benchmark. Add --benchmark and --split.", path=path)
    else:
        data = load_split(benchmark, split)
    entries = load_entries(predictions, data, reading, fit_file=fit_file, fit_on=fit_on)
    return Source(data, entries, run, reading.signed)


def as_path(given: object) -> Path | None:
    """None for predictions that are in memory."""
    return Path(given) if isinstance(given, str | PathLike) else None


def holds_predictions(path: Path) -> bool:
    """Tell a file or a run folder from a name, which an unrelated folder such as `chart/` may happen to share."""
    return (path / PREDICTIONS_FILE).exists() if path.is_dir() else path.exists()


def as_submission(path: Path, store: Path | None) -> Submission | None:
    """Find the submission that has this folder or, if the path holds no predictions, this name."""
    if (path / RECORD_FILE).is_file():
        return Submission(path)
    if holds_predictions(path):
        return None
    by_name = {submission.folder.name: submission for submission in find_submissions(store)}
    return by_name.get(slug(str(path)))


def choose_judge(asked: str | None, bleurt_checkpoint: Location | None, used: Iterable[str | None]) -> str:
    """Take the judge that was asked for, or else the only one `used` so far, or else BLEURT."""
    if asked:
        return asked
    judges = {judge for judge in used if judge}
    if len(judges) == 1 and not bleurt_checkpoint:
        return judges.pop()
    return BLEURT


def followed_judge(submission: Submission) -> str | None:
    """Name a submission's judge, for scoring others alike. A judge of its own would be code, and is never loaded."""
    label = submission.record.judge
    return label.name if label and label.name in (BLEURT, OVERLAP) else None


def short_names(paths: Sequence[Path]) -> list[str]:
    """Name each path by as few of its last parts as tell them all apart."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("One source is given twice. Give each once.")
    parts = [_without_predictions_file(path).resolve().parts for path in paths]
    for length in range(1, max(map(len, parts), default=1) + 1):
        names = ["/".join(own[-length:]) for own in parts]
        if len(set(names)) == len(names):
            return names
    raise InputError("One run is given twice, as its folder and as its file. Give each once.")


def _without_predictions_file(path: Path) -> Path:
    return path.parent if path.name == PREDICTIONS_FILE else path


def _split_of_run(run: RunRecord, path: Path, benchmark: str | None, split: str | None) -> Split:
    identity = run.identity
    data = load_split(benchmark or run.benchmark_file or identity.benchmark, split or identity.split)
    if data.checksum != identity.data:
        made_on = f"{identity.benchmark} {identity.split} ({identity.data})"
        raise InputError(
            f"The run was made on {made_on}, not on {data} ({data.checksum}). Leave out --benchmark and --split.",
            path=path,
        )
    if run.examples != len(data.examples):
        done = "not all" if run.examples is None else run.examples
        raise InputError(
            f"The run is partial: {done} of {len(data.examples)} examples are done. "
            "Repeat its command, without --limit, to finish it.",
            path=path,
        )
    return data
