"""Score predictions that already exist."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..harness.benchmarks import WHOLE_FILE, load_split, splits_of
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, log
from ..harness.inputs.predictions import match_records, read_predictions, to_records
from ..harness.inputs.reading import AS_WRITTEN, Reading
from ..harness.problem import Prediction
from ..harness.proof import Proof
from ..harness.runner.folder import run_record_beside
from ..metrics.classifier import answer_by_cross_fit, answer_by_fit
from ..metrics.judges import BLEURT, Judge, load_judge
from ..metrics.result import Result
from ..metrics.scoring import score_split
from ..metrics.suspicions import spelling_warning, wrong_file_warning

Location = str | PathLike[str]
Predictions = Location | Iterable[str | Mapping[str, Any] | Prediction]


def score(
    predictions: Predictions,
    *,
    benchmark: Location,
    split: str | None = None,
    judge: str = BLEURT,
    bleurt_checkpoint: Location | None = None,
    allow_missing: bool = False,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
) -> Result:
    """Score a prediction file, a run folder, or a list with one prediction for each example."""
    data = load_split(str(benchmark), split)
    entries = load_entries(predictions, data, Reading(allow_missing=allow_missing), fit_file=fit_file, fit_on=fit_on)
    return score_split(data, entries, judge_for(data, judge, bleurt_checkpoint))


def judge_for(split: Split, name: str, bleurt_checkpoint: Location | None) -> Judge | None:
    """None where no conclusion is judged, so that RuleTaker never needs BLEURT."""
    return load_judge(name, str(bleurt_checkpoint) if bleurt_checkpoint else None) if split.is_scored_as_trees else None


def load_entries(
    predictions: Predictions,
    split: Split,
    reading: Reading = AS_WRITTEN,
    *,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
) -> list[Entry]:
    allow_missing = reading.allow_missing
    if isinstance(predictions, str | PathLike):
        path = Path(predictions)
        run = run_record_beside(path)
        entries = read_predictions(path, split, allow_missing=allow_missing)
    else:
        path, run = Path("predictions"), None
        values = (Entry(item, Proof()).to_json() if isinstance(item, Prediction) else item for item in predictions)
        entries = match_records(path, to_records(path, enumerate(values, 1)), split, allow_missing=allow_missing)
    misplaced = _run_elsewhere_warning(run, split) if run else wrong_file_warning(split, entries)
    for warning in filter(None, (misplaced, spelling_warning(split, entries))):
        log.warning("%s: %s", path, warning)
    if not any(entry.awaits_answer for entry in entries):
        return entries
    dev = fitting_split(split, fit_on)
    if dev is None:
        return answer_by_cross_fit(entries, split.examples)
    dev_entries = read_predictions(Path(fit_file) if fit_file else _dev_file_beside(path), dev)
    return answer_by_fit(entries, dev_entries, dev.examples)


def _run_elsewhere_warning(run: Mapping[str, Any], split: Split) -> str | None:
    """A run's record says where it was made, so there is no need to guess from its proofs."""
    made_on = f"{run['identity']['benchmark']} {run['identity']['split']}"
    if split.name == WHOLE_FILE or made_on == str(split):
        return None
    return f"These predictions were made on another task or split, {made_on}, not on {split}."


def fitting_split(split: Split, fit_on: Location | None) -> Split | None:
    """The dev split that the answer classifier is fitted on. None where `split` is that split, and is cross-fitted."""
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


def _dev_file_beside(path: Path) -> Path:
    """The authors keep `results_val.json` beside `results_test.json`."""
    for name in ("val", "dev"):
        if (sibling := path.with_name(path.name.replace("test", name))) != path and sibling.is_file():
            log.info("Fitting the answer classifier on %s.", sibling)
            return sibling
    message = "The file has scores but no answers. Give the same system's dev predictions with --fit-file."
    raise InputError(message, path=path)
