"""Judge stored predictions again with BLEURT, for those who have it, so that estimates become official scores."""

from collections.abc import Sequence
from pathlib import Path

from ..harness.errors import InputError
from ..harness.progress import progress_bar
from ..harness.storage import digest
from ..leaderboards.rescoring import Reader, compute_scores
from ..leaderboards.submission import BENCHMARK_FILE, Submission, slug, write_submission
from ..metrics.judges import BLEURT, Judge, load_judge

_LONGEST_NAME_KEPT = 70


def rejudge(
    submissions: Sequence[Submission], *, store: Path, bleurt_checkpoint: str | None = None
) -> list[Submission]:
    """Write to `store` a copy, judged by BLEURT and named `NAME-bleurt`, of each submission that another judge scored.

    The originals stay as they are. Copies that are already there are kept, so the same call again resumes.
    """
    estimates = [submission for submission in submissions if _lacks_bleurt(submission)]
    if not estimates:
        return []
    judge = load_judge(BLEURT, bleurt_checkpoint)
    reader = Reader()
    copies = []
    with progress_bar("Rejudging", len(estimates)) as advance:
        for submission in estimates:
            copies.append(_rejudged(submission, judge, reader, store))
            advance(1)
    return copies


def _lacks_bleurt(submission: Submission) -> bool:
    """A third party's rerun already has a row with its published BLEURT scores."""
    record = submission.record
    return record.judge is not None and record.judge.name != BLEURT and record.rerun_by is None


def _rejudged(submission: Submission, judge: Judge, reader: Reader, store: Path) -> Submission:
    record = submission.record
    split, entries, _ = reader.open(submission)
    name = _name_of_copy(record.card.name)
    copy = Submission(store / slug(name))
    if copy.folder.exists():
        if copy.record.judge != judge.label or reader.open(copy).entries != entries:
            raise InputError(
                f"This is not {record.card.name} under the same BLEURT. Delete it, or use another --store.",
                path=copy.folder,
            )
        return copy

    scores = compute_scores(split, entries, judge, record.signed)
    changes = {
        "card": record.card.model_copy(update={"name": name}),
        "judge": scores.judge,
        "signature": scores.signature,
    }
    benchmark_file = submission.file(BENCHMARK_FILE) if split.record.is_file else None
    return write_submission(
        copy.folder,
        record.model_copy(update=changes),
        entries,
        scores.examples,
        scores.verdicts,
        benchmark_file,
        submission.checker_verdicts,
    )


def _name_of_copy(name: str) -> str:
    """Shorten a long name first, since a folder's name is cut and would lose the ending."""
    if len(name) > _LONGEST_NAME_KEPT:
        name = f"{name[: _LONGEST_NAME_KEPT - 10]}-{digest(name)[:8]}"
    return f"{name}-{BLEURT}"
