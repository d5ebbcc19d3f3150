"""The main job, with no data and no model."""

import tempfile
from pathlib import Path

from ..harness.benchmarks import ENTAILMENTBANK_TASKS, GENERATED
from ..harness.benchmarks.downloads import without_downloads
from ..harness.errors import InputError, log
from ..leaderboards.boards import build_boards
from ..leaderboards.rescoring import Reader, stored_differences
from ..leaderboards.rows import Row, load_rows, submission_row
from ..leaderboards.table import Table
from .plan import WITHOUT_MODELS
from .running import run
from .submitting import submit


def demo_boards() -> tuple[list[Table], str]:
    """The boards, and a sentence on how much of them was computed just now."""
    shipped = [row for row in load_rows() if row.split == "test"]
    trees = [row for row in shipped if row.benchmark in ENTAILMENTBANK_TASKS]
    neural = [row for row in shipped if row.benchmark == GENERATED and row.system not in WITHOUT_MODELS]
    with tempfile.TemporaryDirectory() as scratch:
        fresh = [_run(system, Path(scratch)) for system in WITHOUT_MODELS]
        rescored = _rescore([*trees, *neural])
        boards = [*build_boards([*fresh, *neural]), *build_boards(trees)]
    stored = sum(len(row.submissions) for row in (*trees, *neural))
    advice = "" if rescored == stored else " The rest show their stored scores: their data is not at hand."
    return boards, f"Ran {', '.join(WITHOUT_MODELS)} just now, and rescored {rescored} of {stored} submissions.{advice}"


def _run(system: str, scratch: Path) -> Row:
    log.info("Running %s on %s test.", system, GENERATED)
    run(system, benchmark=GENERATED, split="test", out=scratch / system)
    return submission_row(submit(scratch / system, fields={"name": f"demo-{system}"}, store=scratch, may_shadow=True))


def _rescore(rows: list[Row]) -> int:
    reader, count = Reader(), 0
    with without_downloads():
        for submission in (submission for row in rows for submission in row.submissions):
            try:
                opened = reader.open(submission)
            except InputError:
                continue  # Counted in the closing sentence.
            if difference := next(stored_differences(submission, *opened), None):
                raise InputError(
                    f"Rescoring gives other scores: {difference}. Reinstall proofarena.", path=submission.folder
                )
            count += 1
    return count
