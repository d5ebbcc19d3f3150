"""Train, run, score and tabulate, skipping what is finished."""

import logging
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..harness.benchmarks import GENERATED, splits_of
from ..harness.errors import InputError, log
from ..leaderboards.card import CardFields
from ..leaderboards.formats import render
from ..leaderboards.paper_tables import PAPER_TABLES, build_paper_table, paper_table
from ..leaderboards.rows import load_rows
from ..leaderboards.submission import SHIPPED, Submission
from ..leaderboards.table import Table
from ..leaderboards.view import DEFAULT_VIEW, View
from ..metrics.judges import OVERLAP
from ..systems.training.record import read_record
from .plan import WITH_SHIPPED_WEIGHTS, WITHOUT_MODELS, Model, Options, Plan, PlannedRun, option_flags
from .plan_methods import METHODS
from .published import NLPROOFS_PAPER, published_rows, submit_published
from .running import run
from .sources import CheckerChoice
from .submitting import submit, validate_submission

K_CANDIDATES = (1, 2, 3, 4, 5, 10, 25)
# In order of weight. None needs a judge, so the choice owes nothing to `overlap`.
_K_CRITERIA = ("steps_all_correct", "leaves_f1", "full_accuracy", "answer_accuracy")
_MADE_BY = "Made by: proofarena reproduce"
_CARD_NOTES = {
    "chart": "It uses a frozen all-MiniLM-L6-v2, and t5-small with a LoRA adapter. It also saw Task 3's train facts.",
    "chart-offline": "It uses words alone, and writes its conclusions by rule: most only join their premises.",
}

_VALIDATED_PUBLISHED_ROWS = (
    "gold-task1-test",
    "entailmentwriter-t5-large-task1-test",
    "rerun-nlproofs-task1-test-run1",
    "rerun-stepwise-task1-test-run1",
)


class Job(NamedTuple):
    description: str
    """The command that does it, or a comment where there is none."""
    action: Callable[[], object]


def pending_jobs(plan: Plan, store: Path) -> list[Job]:
    """List what is left to do. A run is finished once it is in the store, and a model is trained only for a run."""
    jobs = _published_jobs(store, unless_in=[SHIPPED, store])
    planned_models: set[Model] = set()
    for planned in plan.runs():
        if (store / planned.name).exists():
            _require_same_options(planned, Submission(store / planned.name))
            continue
        for model in planned.models.values():
            jobs += _training_jobs(plan, model, planned_models)
        jobs.append(Job(_describe(plan, planned), partial(_run_and_submit, plan, planned, store)))
    return [*jobs, *_validation_jobs(plan, store)]


def published_jobs(store: Path) -> list[Job]:
    """List the published predictions that are still to be fetched and scored into the store."""
    return _published_jobs(store, unless_in=[store])


def carry_out(jobs: Sequence[Job], store: Path) -> None:
    store.mkdir(parents=True, exist_ok=True)
    for number, job in enumerate(jobs, 1):
        log.info("[%d/%d] %s", number, len(jobs), job.description)
        job.action()


def write_tables(out: Path, store: Path, tables: Sequence[str], *, only_published: bool = False) -> str:
    """Write tables in every format, and give them as text. With none named, write all of them and the plots.

    `only_published` keeps the published predictions and the reported figures, and the tables that the former fill.
    """
    from .publishing import export_all

    rows = load_rows(store)
    view = View(only=("reported", "rescored")) if only_published else DEFAULT_VIEW
    built = {name: build_paper_table(name, rows, view) for name in tables or PAPER_TABLES}
    if only_published and not tables:
        built = {name: table for name, table in built.items() if _has_predictions(table)}
    export_all(out, rows, list(built), with_plots=not tables, view=view)
    return render(list(built.values()), "text")


def _has_predictions(table: Table) -> bool:
    return any(row.submissions for row in table.rows)


def require_known_tables(tables: Sequence[str]) -> None:
    for name in tables:
        paper_table(name)


def best_k(benchmark: str, options: Options) -> int:
    """Choose how many facts `bm25` takes, on a benchmark's dev split. Of equally good values, the least wins."""

    def merit(k: int) -> list[float]:
        metrics = run("bm25", benchmark=benchmark, split="dev", options={**options, "k": k}, judge=OVERLAP).metrics
        return [metrics[name] for name in _K_CRITERIA if name in metrics]

    with _without_warnings():  # The run with the chosen value gives them, once.
        return max(K_CANDIDATES, key=merit)


@contextmanager
def _without_warnings() -> Iterator[None]:
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


def _published_jobs(store: Path, unless_in: Sequence[Path]) -> list[Job]:
    jobs = []
    for row in published_rows():
        if not any((place / row.folder_name).exists() for place in unless_in):
            jobs.append(Job(f"# rescore {row.card.name}", partial(submit_published, row, store)))
    return jobs


def _training_jobs(plan: Plan, model: Model, planned: set[Model]) -> Iterator[Job]:
    if model in planned or read_record(plan.folder_of(model), allow_unfinished=True):
        return
    planned.add(model)
    if start := plan.start_of(model):
        yield from _training_jobs(plan, start, planned)
    yield Job(plan.train_command(model), partial(_train, plan, model))


def _validation_jobs(plan: Plan, store: Path) -> Iterator[Job]:
    """Have the default checker judge the rows whose valid steps a table shows, if they have no verdicts yet."""
    places = {name: SHIPPED / name for name in _VALIDATED_PUBLISHED_ROWS if plan.validates()}
    places |= {planned.name: store / planned.name for planned in plan.runs() if plan.is_validated(planned)}
    for name, place in places.items():
        submission = Submission(store / name if (store / name).exists() else place)
        if not submission.folder.exists() or submission.record.validation is None:
            command = shlex.join(["proofarena", "submit", name, "--validate", "--store", str(store)])
            yield Job(command, partial(_validate, name, store))


def _validate(name: str, store: Path) -> None:
    folder = store / name if (store / name).exists() else SHIPPED / name
    validate_submission(Submission(folder), CheckerChoice(), store)


def _train(plan: Plan, model: Model) -> None:
    from .training import train

    start = plan.start_of(model)
    train(
        model.role,
        benchmark=model.benchmark,
        out=plan.folder_of(model),
        preset=plan.preset,
        input_format=model.input_format,
        options={"base_model": str(plan.folder_of(start))} if start else {},
        seed=model.seed,
    )


def _describe(plan: Plan, planned: PlannedRun) -> str:
    if planned.chooses_k:
        return f"# choose k on {_k_chosen_on(planned)} dev, then: {plan.run_command(planned)} --option k=K"
    return plan.run_command(planned)


def _k_chosen_on(planned: PlannedRun) -> str:
    """Name the benchmark whose dev split decides `k`: its own, or the generated theories where it has none."""
    return planned.benchmark if "dev" in splits_of(planned.benchmark) else GENERATED


def _run_and_submit(plan: Plan, planned: PlannedRun, store: Path) -> None:
    folder = plan.out / "runs" / planned.name
    options = plan.options_of(planned)
    if planned.chooses_k:
        options["k"] = best_k(_k_chosen_on(planned), options)
    run(
        planned.system,
        benchmark=planned.benchmark,
        split=planned.split,
        out=folder,
        options=options,
        judge=plan.judge,
        seed=planned.seed,
    )
    chosen_on_dev = ["k"] if planned.chooses_k else []
    fields = _card_fields(plan, planned)
    submit(folder, fields=fields, judge=plan.judge, store=store, chosen_on_dev=chosen_on_dev, may_shadow=True)


def _card_fields(plan: Plan, planned: PlannedRun) -> CardFields:
    notes = []
    if planned.system in _CARD_NOTES:
        notes.append(_CARD_NOTES[planned.system])
    if planned.chooses_k:
        notes.append(f"k was chosen on {_k_chosen_on(planned)} dev.")
    command = f"{_MADE_BY} --preset {plan.preset}"
    if plan.released:
        command += " --released"
    notes.append(command + _user_flags(planned))

    fields = {"name": planned.name, "notes": " ".join(notes)}
    if method := METHODS.get(planned.system):
        fields["paper"] = method.paper
    elif planned.system not in (*WITHOUT_MODELS, *WITH_SHIPPED_WEIGHTS, "nlproofs-select"):
        fields["paper"] = NLPROOFS_PAPER
    return fields


def _user_flags(planned: PlannedRun) -> str:
    flags = option_flags(dict(sorted(planned.user_options.items())))
    return f" {shlex.join(flags)}" if flags else ""


def _require_same_options(planned: PlannedRun, stored: Submission) -> None:
    """Refuse to pass off a finished row as the result of other `--option`s than it was made with."""
    command = stored.record.card.notes.partition(_MADE_BY)[2]
    stored_flags = "".join(command.partition(" --option ")[1:])
    if stored_flags != _user_flags(planned):
        made_with = stored_flags.strip() or "no --option"
        wanted = _user_flags(planned).strip() or "no --option"
        raise InputError(
            f"This row was made with {made_with}, and now has {wanted}. Repeat the first command, or use another "
            "--out and --store.",
            path=stored.folder,
        )
