"""Studies of several systems at once: `compare` and `audit`."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ..harness.benchmarks import WHOLE_FILE, split_name
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError
from ..leaderboards.audit import write_sheet
from ..leaderboards.comparison import Comparison, Contestant, compare_contestants
from ..leaderboards.rescoring import Reader
from ..leaderboards.submission import Submission
from ..metrics.judges import load_judge
from ..metrics.scoring import score_split
from .sources import Source, as_submission, choose_judge, open_predictions, short_names


def compare(
    paths: Sequence[Path],
    *,
    benchmark: str | None = None,
    split: str | None = None,
    judge: str | None = None,
    bleurt_checkpoint: str | None = None,
    store: Path | None = None,
    metrics: Sequence[str] = (),
    alpha: float = 0.05,
) -> Comparison:
    """Submissions bring their stored scores, so comparing them needs no data and no judge."""
    sources = _open_all(paths, benchmark, split, store)
    used = [_judge_used(source) for source in sources.values()]
    loaded_judge = cache(lambda: load_judge(choose_judge(judge, bleurt_checkpoint, used), bleurt_checkpoint))
    contestants = []
    for name, source in sources.items():
        if isinstance(source, Submission):
            record = source.record
            board, label, examples = _board(record.benchmark, record.split, record.data), record.judge, source.examples
        else:
            data = source.split
            its_judge = loaded_judge() if data.is_scored_as_trees else None
            board, label = _board(data.benchmark, data.name, data.checksum), its_judge.label if its_judge else None
            examples = score_split(data, source.entries, its_judge).examples
        contestants.append(Contestant(name, board, label, examples))
    return compare_contestants(contestants, metrics=metrics, alpha=alpha)


def _open_all(
    paths: Sequence[Path], benchmark: str | None, split: str | None, store: Path | None
) -> dict[str, Submission | Source]:
    submissions = [as_submission(path, store) for path in paths]
    benchmark, split = _board_of(submissions, benchmark, split)
    return {
        name: submission or open_predictions(path, benchmark, split)
        for path, name, submission in zip(paths, short_names(paths), submissions, strict=True)
    }


def _judge_used(source: Submission | Source) -> str | None:
    if isinstance(source, Source):
        return source.judge
    return source.record.judge.name if source.record.judge else None


def _board(benchmark: str, split: str, checksum: str) -> str:
    return f"{benchmark} {split} (data {checksum})"


def _board_of(
    submissions: Sequence[Submission | None], benchmark: str | None, split: str | None
) -> tuple[str | None, str | None]:
    """A file beside a submission is read on that submission's board."""
    record = next((submission.record for submission in submissions if submission), None)
    if record is None or record.split == WHOLE_FILE:
        return benchmark, split
    if (benchmark or record.benchmark, split_name(split or record.split)) != (record.benchmark, record.split):
        raise InputError(
            f"{record.card.name} is on {record.benchmark} {record.split}. Leave out --benchmark and --split."
        )
    return record.benchmark, record.split


def sample_for_audit(
    paths: Sequence[Path],
    sheet: Path,
    *,
    benchmark: str | None,
    split: str | None,
    store: Path | None,
    steps: int,
    seed: int,
) -> int:
    splits: dict[str, Split] = {}
    systems: dict[str, Sequence[Entry]] = {}
    for name, source in _open_all(paths, benchmark, split, store).items():
        if isinstance(source, Submission):
            data, systems[name], _ = Reader().open(source)
        else:
            data, systems[name] = source.split, source.entries
        splits[data.checksum] = data
    if len(splits) > 1:
        raise InputError(
            f"The systems ran on different splits: {', '.join(map(str, splits.values()))}. Audit one at a time."
        )
    return write_sheet(sheet, data, systems, steps=steps, seed=seed)
