"""What `submit`, `compare` and `audit` take: a run folder, a prediction file, or a submission."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..harness.benchmarks import load_split
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.inputs.predictions import PREDICTIONS_FILE
from ..harness.runner.folder import run_record_beside
from ..leaderboards.submission import RECORD_FILE, Submission, find_submissions, slug
from ..metrics.judges import BLEURT, OVERLAP
from .scoring import load_entries


@dataclass(frozen=True)
class Source:
    split: Split
    entries: list[Entry]
    run: dict[str, Any] | None

    @property
    def judge(self) -> str | None:
        """The one that the run was last scored with."""
        return (self.run or {}).get("judge")


def open_predictions(path: Path, benchmark: str | None, split: str | None, **answering: Any) -> Source:
    """A run knows its benchmark and split, and must be complete."""
    run = run_record_beside(path)
    if run is None:
        if not path.exists():
            raise InputError("There is no such file, run folder or submission. Check the path.", path=path)
        if benchmark is None:
            raise InputError("Only a run folder knows its benchmark. Add --benchmark and --split.", path=path)
        data = load_split(benchmark, split)
        return Source(data, load_entries(path, data, **answering), None)

    identity = run["identity"]
    data = load_split(benchmark or run.get("benchmark_file") or identity["benchmark"], split or identity["split"])
    if data.checksum != identity["data"]:
        made_on = f"{identity['benchmark']} {identity['split']} ({identity['data']})"
        raise InputError(
            f"The run was made on {made_on}, not on {data} ({data.checksum}). Leave out --benchmark and --split.",
            path=path,
        )
    if run.get("examples") != len(data.examples):
        raise InputError(
            f"The run is partial: {run.get('examples', 'not all')} of {len(data.examples)} examples are done. "
            "Repeat its command, without --limit, to finish it.",
            path=path,
        )
    return Source(data, load_entries(path, data), run)


def choose_judge(asked: str | None, bleurt_checkpoint: str | None, used: Iterable[str | None]) -> str:
    """BLEURT, unless all that has been scored already was scored with `overlap`."""
    return asked or (OVERLAP if set(used) - {None} == {OVERLAP} and not bleurt_checkpoint else BLEURT)


def as_submission(path: Path, store: Path | None) -> Submission | None:
    """A submission's folder, or the name of one on the boards."""
    if (path / RECORD_FILE).is_file():
        return Submission(path)
    return (
        None if path.exists() else next((s for s in find_submissions(store) if s.folder.name == slug(str(path))), None)
    )


def short_names(paths: Sequence[Path]) -> list[str]:
    """Each path without what all of them share."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("One source is given twice. Give each once.")
    parts = [(path.parent if path.name == PREDICTIONS_FILE else path).resolve().parts for path in paths]
    for length in range(1, max(map(len, parts)) + 1):
        if len({part[-length:] for part in parts}) == len(parts):
            return ["/".join(part[-length:]) for part in parts]
    raise InputError("One run is given twice, as its folder and as its file. Give each once.")
