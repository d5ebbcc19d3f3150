"""Add a system to the boards. Its scores are made here, from its predictions."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, excerpt, log
from ..harness.inputs.reading import Reading
from ..harness.problem import Prediction
from ..harness.runner.record import RunRecord
from ..harness.secrets import hide_secrets
from ..harness.storage import whole_folder
from ..leaderboards.card import Card, CardFields, make_card, read_card_fields
from ..leaderboards.rescoring import Reader, Scores, compute_scores, uses_own_retrieval
from ..leaderboards.rows import figures_of
from ..leaderboards.submission import SHIPPED, Record, Submission, add_validation, slug, write_submission
from ..metrics.names import LABELS
from ..metrics.validity.verdicts import VALIDITY_LABELS
from ..systems.catalog import BUILT_IN
from .scoring import judge_for
from .sources import CheckerChoice, Source, as_submission, choose_judge, open_predictions
from .validating import validate_entries


def submit(
    path: Path,
    *,
    fields: CardFields,
    judge: str | None = None,
    card_file: Path | None = None,
    benchmark: str | None = None,
    split: str | None = None,
    bleurt_checkpoint: str | None = None,
    store: Path | None = None,
    fit_file: Path | None = None,
    fit_on: str | None = None,
    extract: bool = False,
    column: str | None = None,
    answer_column: str | None = None,
    checker: CheckerChoice | None = None,
    chosen_on_dev: Sequence[str] = (),
    may_shadow: bool = False,
) -> Submission:
    """Score a run folder or a prediction file, and store it with its card.

    `fields` override those of `card_file`. With `checker`, its verdicts are stored too; a `path` that is already a
    submission, given with no card, then just gains them. `may_shadow` lets a store hold a name that is also shipped,
    as a reproduction of that row does.
    """
    if not fields and not card_file and (existing := _existing_submission(path, store)):
        scoring_flags = (judge, benchmark, split, bleurt_checkpoint, fit_file, fit_on, extract, column, answer_column)
        if checker is None or any(scoring_flags):
            raise InputError(
                "This is a submission already, and its scores stay. To add verdicts, give only --validate and --store.",
                path=path,
            )
        return validate_submission(existing, checker, store)

    given = {**read_card_fields(card_file), **fields} if card_file else fields
    reading = Reading(extract=extract, column=column, answer_column=answer_column, refuse_gold=True)
    source = open_predictions(path, benchmark, split, reading, fit_file=fit_file, fit_on=fit_on)
    card = _card_for(source, given, card_file)
    folder = _free_folder(card.name, store or _checkout_store(), may_shadow)
    _require_board(source.split, store)
    if failed := sum(entry.error is not None for entry in source.entries):
        log.warning("%d examples failed, and stand on the board with a score of 0.", failed)

    entries = [_without_details(entry) for entry in source.entries]
    judge_name = choose_judge(judge, bleurt_checkpoint, [source.judge])
    scores = compute_scores(
        source.split, entries, judge_for(source.split, judge_name, bleurt_checkpoint), source.signed
    )
    record = _record_for(source, card, scores, chosen_on_dev)
    checker_verdicts = None
    if checker:
        checker_verdicts = validate_entries(source.split, entries, *checker, signed=source.signed).verdicts
    benchmark_file = _benchmark_file(source, benchmark)
    return write_submission(folder, record, entries, scores.examples, scores.verdicts, benchmark_file, checker_verdicts)


def validate_submission(submission: Submission, checker: CheckerChoice, store: Path | None) -> Submission:
    """Add a step checker's verdicts to a submission. With a store, a shipped one is copied there and left as it is."""
    is_shipped = submission.folder.resolve().parent == SHIPPED.resolve()
    folder = (store or _checkout_store()) / submission.folder.name if is_shipped else submission.folder
    split, entries, _ = Reader().open(submission)
    verdicts = validate_entries(split, entries, *checker, signed=submission.record.signed).verdicts
    if not folder.exists():
        with whole_folder(folder) as scratch:
            shutil.copytree(submission.folder, scratch, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return add_validation(Submission(folder), verdicts)


def summary_of(submission: Submission) -> str:
    """Describe a stored submission in a few lines: its folder, figures, caveats and signature."""
    record = submission.record
    lines = [f"Wrote {submission.folder}", _in_a_line(figures_of(submission.examples))]
    if record.judge and record.judge.caveat:
        lines.append(f"Note: {record.judge.caveat}")
    lines += [f"Note: {caveat}" for caveat in record.caveats]
    lines.append(f"Signature: {record.signature}")
    if record.validation:
        lines.append(f"Not official: {_in_a_line(record.validation.metrics)}")
        lines.append(f"Note: {record.validation.agreement}")
    return "\n".join(lines)


def _in_a_line(figures: Mapping[str, float]) -> str:
    labels = LABELS | VALIDITY_LABELS
    return ", ".join(f"{labels[name]} {value:.2f}" for name, value in figures.items() if name in labels)


def _existing_submission(path: Path, store: Path | None) -> Submission | None:
    """As `as_submission`, but the store need not exist yet."""
    return as_submission(path, store if store and store.is_dir() else None)


def _checkout_store() -> Path:
    for store in (Path("leaderboards/submissions"), SHIPPED):
        if store.is_dir() and (store.resolve().parents[1] / "pyproject.toml").exists():
            return store
    raise InputError("This is not a checkout of proofarena. Run it in one, or add --store DIR.")


def _free_folder(name: str, store: Path, may_shadow: bool) -> Path:
    folder = store / slug(name)
    is_shipped = (SHIPPED / folder.name).exists()
    if folder.exists() or (is_shipped and not may_shadow):
        raise InputError(f"The name {excerpt(name)} is already taken, by {folder.name}. Choose another with --name.")
    return folder


def _require_board(split: Split, store: Path | None) -> None:
    if split.record.is_file and not store:
        raise InputError("The shared boards are for the named benchmarks. Add --store DIR for a board of your own.")
    has_gold = split.has_proofs or split.has_answers or split.is_validity
    if split.name == "train" or not has_gold:
        raise InputError(f"{split} has no board. Submit a dev or test split with gold proofs or answers.")


def _benchmark_file(source: Source, benchmark: str | None) -> Path | None:
    """A user's own benchmark is kept with the submission, so that it can be rescored anywhere."""
    if not source.split.record.is_file:
        return None
    return Path(benchmark or (source.run and source.run.benchmark_file) or source.split.benchmark)


def _record_for(source: Source, card: Card, scores: Scores, chosen_on_dev: Sequence[str]) -> Record:
    run = source.run
    record = Record(
        card=card,
        provenance="run" if run else "rescored",
        benchmark=source.split.benchmark,
        split=source.split.name,
        data=source.split.checksum,
        signature=scores.signature,
        judge=scores.judge,
        counts=scores.counts,
        settings=run.identity.settings if run else {},
        seconds_per_example=run.seconds_per_example if run else None,
        versions=run.versions if run else {},
        hardware=run.hardware if run else {},
        run_name=run.name if run else None,
        signed=dict(source.signed),
        caveats=source.caveats,
        chosen_on_dev=list(chosen_on_dev),
    )
    stored_text = record.model_dump_json()
    if hide_secrets(stored_text) != stored_text:
        raise InputError("The card or the run's settings hold one of this environment's keys. Remove it.")
    return record


def _card_for(source: Source, given: CardFields, card_file: Path | None) -> Card:
    """Fill in what the run and the predictions show, and refuse a card that says otherwise."""
    defaults = _defaults_from(source.run) if source.run else {}
    shown = _shown_by(source)
    stated = make_card({**defaults, **given}, card_file)
    for key, value in shown.items():
        if key in given and getattr(stated, key) != value:
            raise InputError(
                f"The card says {key}: {getattr(stated, key)}, but the predictions show {value}. Fix the card.",
                path=card_file,
            )
    return make_card({**defaults, **given, **shown}, card_file)


def _shown_by(source: Source) -> CardFields:
    """The fields that are not the submitter's to choose."""
    shown: dict[str, object] = {}
    if uses_own_retrieval(source.split, source.entries):
        shown["own_retrieval"] = True
    if source.run and source.run.oracle:
        shown["oracle"] = True
    if source.run and source.run.identity.system in BUILT_IN:
        shown["system"] = source.run.identity.system
    return shown


def _defaults_from(run: RunRecord) -> CardFields:
    settings = run.identity.settings
    main_part = settings.get(str(settings.get("main_part", "prover")))
    model = main_part if isinstance(main_part, dict) else settings
    parameters = model.get("parameters")
    defaults = {
        "name": run.name,
        "system": run.identity.system,
        "seed": run.identity.seed,
        "base_model": model.get("model"),
        "size": f"{parameters / 1e6:.3g}M" if isinstance(parameters, int) else None,
        "training_data": model.get("trained_on"),
    }
    return {key: value for key, value in defaults.items() if isinstance(value, str | int)}


def _without_details(entry: Entry) -> Entry:
    """Drop raw replies and the like. They stay in the run folder, since a submission is small and public."""

    def bare(prediction: Prediction) -> Prediction:
        return replace(prediction, details={})

    attempts = entry.attempts and (bare(entry.attempts[0]), bare(entry.attempts[1]))
    error = entry.error and hide_secrets(entry.error)
    return replace(entry, prediction=bare(entry.prediction), attempts=attempts, error=error)
