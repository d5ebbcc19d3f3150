"""Score predictions that already exist."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..harness.benchmarks import load_split, splits_of
from ..harness.benchmarks.split import Split
from ..harness.entry import MISSING, Entry
from ..harness.errors import InputError, log
from ..harness.inputs.predictions import IN_MEMORY, PREDICTIONS_FILE, match_predictions, read_predictions
from ..harness.inputs.reading import AS_WRITTEN, Reading
from ..harness.problem import Prediction
from ..harness.runner.record import RunRecord, record_beside
from ..metrics.classifier import answer_by_cross_fit, answer_by_fit
from ..metrics.judges import BLEURT, JUDGES, Judge, OwnJudge, load_judge
from ..metrics.result import Result
from ..metrics.scoring import Scoring, score_in_full
from ..metrics.suspicions import (
    extraction_warning,
    find_gold_copy,
    gold_facts_warning,
    spelling_warning,
    two_proofs_warning,
    wrong_file_warning,
)

if TYPE_CHECKING:
    from ..leaderboards.submission import Record

Location = str | PathLike[str]
OnePrediction = str | bool | Mapping[str, Any] | Prediction | None
Predictions = Location | Mapping[Any, Any] | Iterable[OnePrediction]
"""A file or a run folder; a mapping from id to prediction; a list; a DataFrame, a Series or a `datasets.Dataset`."""
JudgeChoice = str | OwnJudge | type[OwnJudge]


def score(
    predictions: Predictions,
    *,
    benchmark: Location | None = None,
    split: str | None = None,
    judge: JudgeChoice | None = None,
    bleurt_checkpoint: Location | None = None,
    allow_missing: bool = False,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
    extract: bool = False,
    column: str | None = None,
    answer_column: str | None = None,
) -> Result:
    """Score predictions against a benchmark's gold.

    Args:
        predictions: A file or a run folder; a mapping from id to prediction; a list with one for each example, in
            order; or a DataFrame, a Series or a `datasets.Dataset`. A prediction is a proof, an answer, a dictionary
            or a `Prediction`.
        benchmark: A name from `proofarena list`, or the path of your own file. A run folder knows its own.
        split: `train`, `dev` or `test`. Your own file needs none.
        judge: `bleurt`, `overlap`, or your own as `module:Class`, a class or an instance. By default `bleurt`, or
            the run's judge where a run folder is given without `benchmark`.
        bleurt_checkpoint: The folder of a BLEURT model in PyTorch format.
        allow_missing: Score the examples that have no prediction as 0, rather than refuse.
        fit_file: The same system's dev predictions, where it gives scores but no answers.
        fit_on: The benchmark whose dev split those are for, if it is another.
        extract: Find each proof and answer inside a saved reply, or among a decoder's special tokens.
        column: The key or column that holds the predicted proofs, where several could.
        answer_column: The same for the predicted answers.

    Raises:
        InputError: The predictions cannot be read, or do not fit the benchmark.

    Example:
        >>> result = proofarena.score("dev.tsv", benchmark="entailmentbank-task2", split="dev", judge="overlap")
        >>> result.metrics["overall_all_correct"], result.signature
    """
    reading = Reading(extract=extract, column=column, answer_column=answer_column, allow_missing=allow_missing)
    job = prepare(predictions, benchmark, split, judge, bleurt_checkpoint, reading, fit_file=fit_file, fit_on=fit_on)
    return job.score().result


@dataclass(frozen=True)
class ReadPredictions:
    """Predictions that have been read, with their split and what every figure of theirs must say."""

    split: Split
    entries: list[Entry]
    caveats: list[str]
    signed: dict[str, str]
    run: RunRecord | None


@dataclass(frozen=True)
class ScoringJob:
    """Predictions that have been read, with all else that their scores depend on."""

    read: ReadPredictions
    judge: Judge | None

    def score(self) -> Scoring:
        read = self.read
        return score_in_full(read.split, read.entries, self.judge, caveats=read.caveats, signed=read.signed)


def prepare(
    predictions: Predictions,
    benchmark: Location | None,
    split: str | None,
    judge: JudgeChoice | None,
    bleurt_checkpoint: Location | None,
    reading: Reading,
    *,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
) -> ScoringJob:
    """Load the data, the predictions and the judge. A run's record fills in what the caller leaves out."""
    read = read_with_split(predictions, benchmark, split, reading, fit_file=fit_file, fit_on=fit_on)
    follows_run = benchmark is None and judge is None and bleurt_checkpoint is None
    if follows_run and read.run and read.split.is_scored_as_trees:
        judge = _judge_of_run(_path_of(predictions), read.run)
    return ScoringJob(read, judge_for(read.split, judge or BLEURT, bleurt_checkpoint))


def read_with_split(
    predictions: Predictions,
    benchmark: Location | None,
    split: str | None,
    reading: Reading,
    *,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
) -> ReadPredictions:
    """Load the data and the predictions. Without a benchmark, they must be a run, which knows its own."""
    path = _path_of(predictions)
    run = record_beside(path) if path else None
    if run and (reading.column or reading.answer_column):
        raise InputError("A run folder has no columns to choose from. Leave out --column and --answer-column.")

    if benchmark is not None:
        data = load_split(str(benchmark), split)
        entries = load_entries(predictions, data, reading, fit_file=fit_file, fit_on=fit_on)
    elif path and run:
        data = _split_of_run(path, run, split)
        entries = _entries_of_run(path, run, data, reading, fit_file, fit_on)
    elif path and not path.exists():
        raise InputError("There is no such file or run folder. Check the path.", path=path)
    else:
        message = "Only a run folder knows its benchmark. Add --benchmark and --split: `proofarena list` shows them."
        raise InputError(message, path=path)

    caveats = _caveats(data, entries, run)
    signed = reading.signed
    if path and (submitted := _submission_beside(path)):
        signed = submitted.signed | signed
        caveats += submitted.caveats
        if submitted.card.oracle and not submitted.caveats:
            caveats.append("Its card says that this is an oracle, which saw the gold proofs.")
    return ReadPredictions(data, entries, caveats, signed, run)


def judge_for(split: Split, judge: JudgeChoice, bleurt_checkpoint: Location | None) -> Judge | None:
    """Load the judge. None where no conclusion is judged, so that RuleTaker never needs BLEURT."""
    if not split.is_scored_as_trees:
        return None
    return load_judge(judge, str(bleurt_checkpoint) if bleurt_checkpoint else None)


def load_entries(
    predictions: Predictions,
    split: Split,
    reading: Reading = AS_WRITTEN,
    *,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
) -> list[Entry]:
    """Read one entry for each example, warn of what looks wrong, and answer for a system that only gives scores."""
    path = _path_of(predictions)
    run = record_beside(path) if path else None
    if run:
        reading = replace(reading, column=None, answer_column=None)
    entries = read_predictions(path, split, reading) if path else match_predictions(predictions, split, reading)
    if reading.refuse_gold and not (run and run.oracle):
        _refuse_gold(split, entries, path)
    for warning in _warnings(split, entries, run):
        log.warning("%s: %s", path or IN_MEMORY, warning)

    if not any(entry.awaits_answer for entry in entries):
        return entries
    dev = fitting_split(split, fit_on)
    if dev is None:
        return answer_by_cross_fit(entries, split.examples)
    dev_file = Path(fit_file) if fit_file else _dev_file_beside(path or IN_MEMORY)
    dev_entries = read_predictions(dev_file, dev, replace(reading, allow_missing=False))
    return answer_by_fit(entries, dev_entries, dev.examples)


def fitting_split(split: Split, fit_on: Location | None) -> Split | None:
    """Load the dev split that the answer classifier is fitted on. None where that is `split`, to be cross-fitted."""
    if fit_on is None and split.name == "dev":
        return None
    if fit_on is None and "dev" not in splits_of(split.benchmark):
        raise InputError(
            f"This system gives scores but no answers, and {split.benchmark} has no dev split to fit the answer "
            "classifier on. Name another benchmark's with --fit-on, such as --fit-on ruletaker-generated."
        )
    dev = load_split(str(fit_on or split.benchmark), "dev")
    if not dev.has_answers:
        raise InputError(f"{dev} has no true, false or Unknown answers. Give --fit-on a benchmark that has.")
    if dev.checksum == split.checksum and split.name == "test":
        raise InputError("The answer classifier is never fitted on test. Give --fit-on a dev split.")
    return None if dev.checksum == split.checksum else dev


def _path_of(predictions: Predictions) -> Path | None:
    return Path(predictions) if isinstance(predictions, str | PathLike) else None


def _submission_beside(path: Path) -> "Record | None":
    """Read the record of a submission that is given as its folder or its prediction file. Others pay no import."""
    folder = path.parent if path.name == PREDICTIONS_FILE else path
    if not (folder / "submission.json").is_file():
        return None
    from ..leaderboards.submission import Submission

    return Submission(folder).record


def _refuse_gold(split: Split, entries: list[Entry], path: Path | None) -> None:
    gold_copy = find_gold_copy(split, entries)
    if gold_copy and gold_copy.is_certain:
        raise InputError(str(gold_copy), path=path)
    if gold_facts := gold_facts_warning(split, entries):
        raise InputError(gold_facts, path=path)


def _warnings(split: Split, entries: list[Entry], run: RunRecord | None) -> list[str]:
    needs_extraction = extraction_warning(entries)
    misplaced = _made_elsewhere(run, split) if run else None
    # The words around a proof read as facts that the problem lacks, which is no sign of another task.
    if not run and not needs_extraction:
        misplaced = wrong_file_warning(split, entries)
    gold_copy = None if run and run.oracle else find_gold_copy(split, entries)
    warnings = [
        misplaced,
        two_proofs_warning(entries) or needs_extraction,
        gold_copy,
        gold_facts_warning(split, entries),
        spelling_warning(split, entries),
    ]
    return [str(warning) for warning in warnings if warning]


def _caveats(split: Split, entries: list[Entry], run: RunRecord | None) -> list[str]:
    """Say why scores of these predictions are not official, beyond what the data and the judge show."""
    caveats = [*run.caveats, _made_elsewhere(run, split)] if run else []
    if gold_facts_warning(split, entries):
        caveats.append("The proofs were made from facts that include the gold's, not from retrieved ones.")
    return [caveat for caveat in caveats if caveat]


def _made_elsewhere(run: RunRecord, split: Split) -> str | None:
    """A run's record says where it was made, so there is no need to guess from its proofs."""
    made_on = f"{run.identity.benchmark} {run.identity.split}"
    if split.record.is_file or made_on == str(split) or run.identity.data == split.checksum:
        return None
    return f"These predictions were made on another task or split, {made_on}, not on {split}."


def _split_of_run(path: Path, run: RunRecord, split: str | None) -> Split:
    identity = run.identity
    if run.benchmark_file and not Path(run.benchmark_file).exists():
        message = f"The run's benchmark, {run.benchmark_file}, is gone. Give its path with --benchmark."
        raise InputError(message, path=path)
    data = load_split(run.benchmark_file or identity.benchmark, split or identity.split)
    if data.checksum != identity.data:
        raise InputError(
            f"The run was made on {identity.benchmark} {identity.split} ({identity.data}), not on {data} "
            f"({data.checksum}). Run it again; or, to score it on this data all the same, add --benchmark.",
            path=path,
        )
    return data


def _entries_of_run(
    path: Path, run: RunRecord, split: Split, reading: Reading, fit_file: Location | None, fit_on: Location | None
) -> list[Entry]:
    """A run that had a limit is scored on its first examples, as it was when it finished."""
    limit = run.examples
    if limit and limit < len(split.examples) and not reading.allow_missing:
        entries = read_predictions(path, split, replace(reading, allow_missing=True))
        made = [entry for entry in entries if entry.error != MISSING]
        if made == entries[:limit] and not any(entry.awaits_answer for entry in made):
            return made
    return load_entries(path, split, reading, fit_file=fit_file, fit_on=fit_on)


def _judge_of_run(path: Path | None, run: RunRecord) -> str | None:
    """A folder may come from anywhere, so the code that it names as its judge is not imported unasked."""
    if run.judge is None or run.judge in JUDGES:
        return run.judge
    raise InputError(f"The run was judged by {run.judge}. Name that judge, or another, with --judge.", path=path)


def _dev_file_beside(path: Path) -> Path:
    """The authors keep `results_val.json` beside `results_test.json`."""
    for name in ("val", "dev"):
        sibling = path.with_name(path.name.replace("test", name))
        if sibling != path and sibling.is_file():
            log.info("Fitting the answer classifier on %s.", sibling)
            return sibling
    message = "The file has scores but no answers. Give the same system's dev predictions with --fit-file."
    raise InputError(message, path=path)
