"""Add a system to the boards. Its scores are made here, from its predictions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..harness.benchmarks import BENCHMARKS, load_split
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, excerpt, log
from ..harness.problem import Prediction
from ..harness.secrets import hide_secrets
from ..leaderboards.card import Card, make_card, read_card_fields
from ..leaderboards.rescoring import fetched_entries, uses_own_retrieval
from ..leaderboards.submission import SHIPPED, Record, Submission, find_submissions, slug, write_submission
from ..metrics.judges import Judge, OverlapJudge
from ..metrics.names import SECONDS
from ..metrics.scoring import score_in_full
from ..systems.catalog import BUILT_IN
from .scoring import judge_for
from .sources import Source, choose_judge, open_predictions


def submit(
    path: Path,
    *,
    fields: Mapping[str, Any],
    judge: str | None = None,
    card_file: Path | None = None,
    benchmark: str | None = None,
    split: str | None = None,
    bleurt_checkpoint: str | None = None,
    store: Path | None = None,
    fit_file: Path | None = None,
    fit_on: str | None = None,
    may_shadow: bool = False,
) -> Submission:
    """`may_shadow` lets a store hold a name that is also shipped, as a reproduction of it does."""
    given = (read_card_fields(card_file) if card_file else {}) | dict(fields)
    target = _free_folder(make_card(given, card_file).name, store or _checkout_store(), may_shadow)
    source = open_predictions(path, benchmark, split, fit_file=fit_file, fit_on=fit_on)
    run = source.run or {}
    benchmark_file = None if source.split.benchmark in BENCHMARKS else Path(benchmark or run["benchmark_file"])
    if benchmark_file and not store:
        raise InputError("The shared boards are for the named benchmarks. Add --store DIR for a board of your own.")
    if source.split.name == "train" or not (
        source.split.has_proofs or source.split.has_answers or source.split.is_validity
    ):
        raise InputError(f"{source.split} has no board. Submit a dev or test split with gold proofs or answers.")
    if failed := sum(entry.error is not None for entry in source.entries):
        log.warning("%d examples failed, and stand on the board with a score of 0.", failed)

    card = make_card(_completed(given, source, card_file), card_file)
    about_run = (
        {"settings": run["identity"]["settings"], **{key: run.get(key) for key in (SECONDS, "versions", "hardware")}}
        if run
        else {}
    )
    loaded_judge = judge_for(source.split, choose_judge(judge, bleurt_checkpoint, [source.judge]), bleurt_checkpoint)
    entries = list(map(_without_details, source.entries))
    return _write(
        target,
        card,
        source.split,
        entries,
        loaded_judge,
        benchmark_file,
        provenance="run" if run else "rescored",
        **about_run,
    )


def submit_fetched(name: str, card: Card, *, benchmark: str, split: str, store: Path) -> Submission:
    """Rescore predictions that are fetched like data, and keep only their scores."""
    data = load_split(benchmark, split)
    return _write(
        store / slug(card.name),
        card,
        data,
        fetched_entries(name, data),
        OverlapJudge(),
        None,
        provenance="rescored",
        fetched=name,
    )


def _write(
    folder: Path,
    card: Card,
    split: Split,
    entries: Sequence[Entry],
    judge: Judge | None,
    benchmark_file: Path | None,
    **fields: Any,
) -> Submission:
    result, _, verdicts = score_in_full(split, entries, judge)
    record = Record(
        card=card,
        benchmark=split.benchmark,
        split=split.name,
        data=split.checksum,
        signature=result.signature,
        judge=judge.label if judge else None,
        counts=result.counts,
        **fields,
    )
    if hide_secrets(text := record.model_dump_json()) != text:
        raise InputError("The card or the run's settings hold one of this environment's keys. Remove it.")
    return write_submission(folder, record, entries, result.examples, verdicts, benchmark_file)


def _checkout_store() -> Path:
    for store in (Path("leaderboards/submissions"), SHIPPED):
        if store.is_dir() and (store.resolve().parents[1] / "pyproject.toml").exists():
            return store
    raise InputError("This is not a checkout of proofarena. Run it in one, or add --store DIR.")


def _free_folder(name: str, store: Path, may_shadow: bool) -> Path:
    folder = store / slug(name)
    if folder.exists() or (not may_shadow and any(s.folder.name == folder.name for s in find_submissions())):
        raise InputError(f"The name {excerpt(name)} is already taken, by {folder.name}. Choose another with --name.")
    return folder


def _completed(given: Mapping[str, Any], source: Source, card_file: Path | None) -> dict[str, Any]:
    """What the run and the predictions show is filled in, and a card that says otherwise is refused."""
    known: dict[str, Any] = {"own_retrieval": True} if uses_own_retrieval(source.split, source.entries) else {}
    defaults: dict[str, Any] = {}
    if source.run:
        identity = source.run["identity"]
        known |= {"oracle": True} if source.run.get("oracle") else {}
        prover = identity["settings"].get("prover")
        model = prover if isinstance(prover, dict) else identity["settings"]
        defaults = {
            "seed": identity["seed"],
            "base_model": model.get("model"),
            "size": f"{size / 1e6:.3g}M" if isinstance(size := model.get("parameters"), int) else None,
            "training_data": model.get("trained_on"),
        }
        (known if identity["system"] in BUILT_IN else defaults)["system"] = identity["system"]
    stated = make_card(given, card_file)
    for key, value in known.items():
        if key in given and getattr(stated, key) != value:
            raise InputError(
                f"The card says {key}: {getattr(stated, key)}, but the predictions show {value}. Mend the card.",
                path=card_file,
            )
    return {key: value for key, value in defaults.items() if isinstance(value, str | int)} | dict(given) | known


def _without_details(entry: Entry) -> Entry:
    """Raw replies and the like stay in the run folder: a submission is small, and public."""

    def bare(prediction: Prediction) -> Prediction:
        return replace(prediction, details={})

    attempts = entry.attempts and (bare(entry.attempts[0]), bare(entry.attempts[1]))
    return replace(
        entry, prediction=bare(entry.prediction), attempts=attempts, error=entry.error and hide_secrets(entry.error)
    )
