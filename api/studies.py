"""Studies of several systems at once: `compare` and `audit`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError
from ..harness.inputs.reading import Reading
from ..leaderboards.audit import Share, key_path, read_shares, write_sheet
from ..leaderboards.comparison import Comparison, Contestant, DifferingExample, PairedTest, compare_contestants
from ..leaderboards.rescoring import Reader
from ..leaderboards.rows import Row
from ..leaderboards.submission import Record
from ..metrics.judges import OVERLAP, Judge, OwnJudge, load_judge
from ..metrics.names import LABELS
from ..metrics.scoring import score_split
from ..metrics.validity.verdicts import VALIDITY_LABELS, Verdicts
from .lineup import Entrant, open_lineup
from .scoring import Location, Predictions
from .sources import CheckerChoice, Source, checker_choice, choose_judge, followed_judge
from .validating import validate_entries

__all__ = [
    "METRIC_LABELS",
    "Comparison",
    "DifferingExample",
    "PairedTest",
    "Share",
    "compare",
    "key_path",
    "read_shares",
    "sample_for_audit",
]

METRIC_LABELS = {**LABELS, **VALIDITY_LABELS}


def compare(
    systems: Sequence[Location] | Mapping[str, Predictions],
    *,
    benchmark: Location | None = None,
    split: str | None = None,
    judge: str | OwnJudge | type[OwnJudge] | None = None,
    bleurt_checkpoint: Location | None = None,
    store: Location | None = None,
    metrics: Sequence[str] = (),
    alpha: float = 0.05,
    extract: bool = False,
    column: str | None = None,
    answer_column: str | None = None,
    validate: bool = False,
    checker: str | None = None,
    options: Mapping[str, object] | None = None,
) -> Comparison:
    """Test whether systems differ on one split, with paired tests that are corrected for their number.

    Args:
        systems: A list of prediction files, run folders, submissions, and names as a board prints them. Or a mapping
            from your own names to any of those, or to whatever `score` takes.
        benchmark: Needed only where no run or submission among `systems` gives it.
        split: Likewise.
        judge: For what is not scored yet. By default the one judge that the others had, and else `bleurt`.
            Submissions bring their stored scores, so comparing them needs neither data nor a judge.
        bleurt_checkpoint: A folder with a BLEURT model in PyTorch format.
        store: A folder of your own submissions, to find names in.
        metrics: Test only these, which needs less correction. `valid_proofs` is tested only if it is named.
        alpha: The chance of any false positive among all the tests.
        extract: Find each proof and answer inside a saved reply.
        column: The key or column that holds the proofs.
        answer_column: The key or column that holds the answers.
        validate: Also check the steps of each system that has no stored verdicts.
        checker: The step checker, as for `validate`. If it is named, stored verdicts are not used.
        options: The checker's settings.

    Example:
        >>> found = proofarena.compare(["runs/mine", "entailmentwriter-t5-large-task2-test"])
        >>> print(found)
        >>> found.to_frame().query("significant")
    """
    lineup = open_lineup(
        systems,
        benchmark=None if benchmark is None else str(benchmark),
        split=split,
        store=None if store is None else Path(store),
        reading=Reading(extract=extract, column=column, answer_column=answer_column),
        judge=judge if isinstance(judge, str) else None,
    )
    chosen_checker = checker_choice(validate, checker, options)

    @cache
    def shared_judge() -> Judge:
        chosen = judge or choose_judge(None, bleurt_checkpoint, map(_judge_used, lineup.values()))
        return load_judge(chosen, None if bleurt_checkpoint is None else str(bleurt_checkpoint))

    contestants = [_contestant(name, entrant, shared_judge) for name, entrant in lineup.items()]
    tested = [metrics] if isinstance(metrics, str) else metrics
    contestants = [_with_verdicts(contestant, lineup[contestant.name], chosen_checker) for contestant in contestants]
    return compare_contestants(_with_advice_on_judges(contestants, lineup), metrics=tested, alpha=alpha)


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
    """Write a blind sample of each system's steps to `sheet`, and give the number of steps written."""
    splits: dict[str, Split] = {}
    systems: dict[str, Sequence[Entry]] = {}
    for name, entrant in open_lineup(paths, benchmark=benchmark, split=split, store=store).items():
        data, systems[name] = _predictions_of(entrant)
        splits[data.checksum] = data
    if len(splits) > 1:
        raise InputError(
            f"The systems ran on different splits: {', '.join(map(str, splits.values()))}. Audit one at a time."
        )
    return write_sheet(sheet, data, systems, steps=steps, seed=seed)


def _judge_used(entrant: Entrant) -> str | None:
    return entrant.judge if isinstance(entrant, Source) else followed_judge(entrant.submissions[0])


def _predictions_of(entrant: Entrant) -> tuple[Split, list[Entry]]:
    """Of a row of several repeats, the first one's."""
    if isinstance(entrant, Source):
        return entrant.split, entrant.entries
    opened = Reader().open(entrant.submissions[0])
    return opened.split, opened.entries


def _contestant(name: str, entrant: Entrant, shared_judge: Callable[[], Judge]) -> Contestant:
    if isinstance(entrant, Row):
        record = entrant.submissions[0].record
        board = _board(record.benchmark, record.split, record.data)
        return Contestant(name, board, record.judge, entrant.examples, notes=_notes_on_row(entrant, record))

    data = entrant.split
    judge = shared_judge() if data.is_scored_as_trees else None
    result = score_split(data, entrant.entries, judge)
    notes = [*entrant.caveats, *_notes_on_reading(result.counts, entrant.signed)]
    board = _board(data.benchmark, data.name, data.checksum)
    return Contestant(name, board, judge.label if judge else None, result.examples, notes=notes)


def _board(benchmark: str, split: str, checksum: str) -> str:
    return f"{benchmark} {split} (data {checksum})"


def _notes_on_row(row: Row, record: Record) -> list[str]:
    notes = list(record.caveats)
    if record.card.oracle and not notes:
        notes.append("This is an oracle: it saw the gold proofs.")
    if record.card.own_retrieval:
        notes.append("It retrieves its own facts.")
    if record.rerun_by:
        notes.append(f"A third party's rerun, from {record.rerun_by}.")
    if record.published_scores:
        notes.append("Intermediates and Overall are read from the published files.")
    if len(row.submissions) > 1:
        notes.append(f"Each example's score is the mean of {len(row.submissions)} runs.")
    return notes + _notes_on_reading(record.counts, record.signed)


def _notes_on_reading(counts: Mapping[str, int], signed: Mapping[str, str]) -> list[str]:
    notes = []
    if "extract" in signed:
        notes.append("Read with --extract.")
    if counts.get("failed"):
        notes.append(f"{counts['failed']} examples failed, and score 0.")
    return notes


def _with_verdicts(contestant: Contestant, entrant: Entrant, checker: CheckerChoice | None) -> Contestant:
    """Add stored verdicts, or with `checker` new ones, unless it is the default and there are stored ones."""
    verdicts: Verdicts | None = None
    notes = contestant.notes
    if isinstance(entrant, Row):
        verdicts = entrant.submissions[0].checker_verdicts
    if checker and (verdicts is None or checker.name or checker.options):
        signed = entrant.signed if isinstance(entrant, Source) else entrant.submissions[0].record.signed
        verdicts = validate_entries(*_predictions_of(entrant), *checker, signed=signed).verdicts
    if verdicts and isinstance(entrant, Row) and len(entrant.submissions) > 1:
        notes = [*notes, "Validity is that of the first run."]
    return replace(contestant, verdicts=verdicts, notes=notes)


def _with_advice_on_judges(contestants: list[Contestant], lineup: Mapping[str, Entrant]) -> list[Contestant]:
    """Point from a rerun's BLEURT row to its `overlap` row, where the others have only that judge."""
    if not any(contestant.judge and contestant.judge.name == OVERLAP for contestant in contestants):
        return contestants
    advised = []
    for contestant in contestants:
        entrant = lineup[contestant.name]
        if isinstance(entrant, Row) and entrant.submissions[0].record.published_scores:
            advice = f"To compare all the metrics, name {entrant.submissions[0].folder.name}-{OVERLAP}."
            contestant = replace(contestant, notes=[*contestant.notes, advice])
        advised.append(contestant)
    return advised
