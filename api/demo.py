"""The main job, with no data and no model."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..harness.benchmarks import GENERATED, TASK_1, TASK_2, TASK_3, load_split
from ..harness.benchmarks.downloads import without_downloads
from ..harness.errors import InputError, log
from ..leaderboards.boards import build_boards
from ..leaderboards.formats import render
from ..leaderboards.rescoring import Reader, stored_differences
from ..leaderboards.rows import Row, load_rows, submission_row
from ..leaderboards.submission import Submission
from ..leaderboards.table import Table
from ..metrics.judges import OVERLAP
from .plan import WITHOUT_MODELS
from .running import run
from .submitting import submit


def demo(site: Path | None = None) -> str:
    """Run the systems that need no download, and rank them among the shipped rows. Nothing is downloaded.

    The text ends with a sentence on how much of it was computed just now. With `site`, the site is built there too.
    """
    shipped = load_rows()
    with tempfile.TemporaryDirectory() as scratch, without_downloads():
        fresh = [_run(system, GENERATED, Path(scratch)) for system in WITHOUT_MODELS]
        if _is_at_hand(TASK_2):
            fresh.append(_run("chart-offline", TASK_2, Path(scratch)))
        boards = []
        for benchmark in (GENERATED, TASK_1, TASK_2, TASK_3):
            boards += build_boards(_rows_on(benchmark, fresh, shipped))
        stored = _shipped_submissions(boards)
        text = f"{render(boards, 'text')}\n\n{_summary(fresh, _rescore(stored), len(stored))}"
    if site:
        from .publishing import write_site

        write_site(site, shipped)
    return text


def _is_at_hand(benchmark: str) -> bool:
    """Tell whether a benchmark's test split loads. If not, the closing sentence says that data is missing."""
    try:
        load_split(benchmark, "test")
    except InputError:
        return False
    return True


def _run(system: str, benchmark: str, scratch: Path) -> Row:
    log.info("Running %s on %s test.", system, benchmark)
    run(system, benchmark=benchmark, split="test", judge=OVERLAP, out=scratch / system)
    return submission_row(submit(scratch / system, fields={"name": f"demo-{system}"}, store=scratch, may_shadow=True))


def _rows_on(benchmark: str, fresh: Sequence[Row], shipped: Sequence[Row]) -> list[Row]:
    """List a test board's rows, with those just made in place of the shipped ones of their systems."""
    board = benchmark, "test"
    rows = [row for row in fresh if row.board == board]
    just_run = {row.system for row in rows}
    return rows + [row for row in shipped if row.board == board and row.system not in just_run]


def _shipped_submissions(boards: Iterable[Table]) -> list[Submission]:
    submissions: list[Submission] = []
    for board in boards:
        for row in board.rows:
            if not row.is_own:
                submissions += row.submissions
    return submissions


def _rescore(submissions: Iterable[Submission]) -> int:
    """Score again those whose data is at hand, and count them."""
    reader = Reader()
    count = 0
    for submission in submissions:
        try:
            opened = reader.open(submission)
        except InputError:
            continue  # The closing sentence says how many were left.
        if difference := next(stored_differences(submission, *opened), None):
            raise InputError(
                f"Rescoring gives other scores: {difference}. Reinstall proofarena.", path=submission.folder
            )
        count += 1
    return count


def _summary(fresh: Sequence[Row], rescored: int, stored: int) -> str:
    systems = ", ".join(row.system for row in fresh)
    summary = f"Ran {systems} just now, and rescored {rescored} of {stored} submissions."
    if rescored < stored:
        summary += " The rest show their stored scores: their data is not at hand."
    return summary
