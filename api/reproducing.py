"""Train, run, score and tabulate, skipping what is finished."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..harness.benchmarks import ENTAILMENTBANK_TASKS, TASK_3
from ..harness.errors import log
from ..leaderboards.card import Card
from ..leaderboards.submission import GOLD, SHIPPED, slug
from ..systems.nlproofs.models.record import read_record
from .plan import WITHOUT_MODELS, Model, Plan, PlannedRun
from .running import run
from .submitting import submit, submit_fetched

_NLPROOFS_PAPER = "Yang, Deng and Chen 2022, Generating Natural Language Proofs with Verifier-Guided Search"
_ENTAILMENTWRITER = {"t5-large": ("T5-large", "737M"), "t5-11b": ("T5-11B", "11B")}


class Job(NamedTuple):
    description: str
    action: Callable[[], object]


def pending_jobs(plan: Plan, store: Path) -> list[Job]:
    """A run is finished once it is in the store. A model is trained only for a run that is not."""
    jobs = list(_rescoring_jobs(store))
    planned: set[Model] = set()
    for planned_run in plan.runs():
        if not (store / planned_run.name).exists():
            for model in planned_run.models.values():
                jobs += _training_jobs(plan, model, planned)
            jobs.append(Job(plan.run_command(planned_run), partial(_run_and_submit, plan, planned_run, store)))
    return jobs


def carry_out(jobs: list[Job]) -> None:
    for number, job in enumerate(jobs, 1):
        log.info("[%d/%d] %s", number, len(jobs), job.description)
        job.action()


def _training_jobs(plan: Plan, model: Model, planned: set[Model]) -> Iterator[Job]:
    if model in planned or read_record(plan.folder_of(model), allow_unfinished=True):
        return
    planned.add(model)
    if start := plan.start_of(model):
        yield from _training_jobs(plan, start, planned)
    yield Job(plan.train_command(model), partial(_train, plan, model))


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


def _run_and_submit(plan: Plan, planned: PlannedRun, store: Path) -> None:
    folder = plan.out / "runs" / planned.name
    options = plan.options_of(planned)
    run(
        planned.system,
        benchmark=planned.benchmark,
        split=planned.split,
        out=folder,
        options=options,
        judge=plan.judge,
        seed=planned.seed,
    )
    is_from_paper = planned.system not in (*WITHOUT_MODELS, "nlproofs-select")
    fields = {
        "name": planned.name,
        "paper": _NLPROOFS_PAPER * is_from_paper,
        "notes": f"Made by: proofarena reproduce --preset {plan.preset}{' --released' * plan.released}",
    }
    submit(folder, fields=fields, judge=plan.judge, store=store, may_shadow=True)


def _rescoring_jobs(store: Path) -> Iterator[Job]:
    """EntailmentWriter's rows and the ceilings. They ship with the package, and are made again only if removed."""
    for benchmark, task in ENTAILMENTBANK_TASKS.items():
        for split in ("dev", "test"):
            cards = {
                f"entailmentwriter/{folder}/task_{task}/{split}.tsv": Card(
                    name=f"entailmentwriter-{folder}-task{task}-{split}",
                    system="EntailmentWriter",
                    paper="Dalvi et al. 2021, Explaining Answers with Entailment Trees",
                    code="https://github.com/allenai/entailment_bank",
                    base_model=model,
                    size=size,
                    training_data="EntailmentBank",
                    notes="The authors' released predictions."
                    + " They may be from a slightly different run than their paper's." * (benchmark == TASK_3),
                )
                for folder, (model, size) in _ENTAILMENTWRITER.items()
            }
            if benchmark != TASK_3:
                cards[GOLD] = Card(
                    name=f"gold-task{task}-{split}", system=GOLD, notes="The gold proofs, scored against themselves."
                )
            for name, card in cards.items():
                if not any((root / slug(card.name)).exists() for root in (SHIPPED, store)):
                    yield Job(
                        f"# rescore {card.name}",
                        partial(submit_fetched, name, card, benchmark=benchmark, split=split, store=store),
                    )
