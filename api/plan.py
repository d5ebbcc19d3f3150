"""What `reproduce` has to do: which models to train, and which runs need them."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..harness.benchmarks import GENERATED, TASK_3
from ..leaderboards.paper_tables import OFFICIAL_RULETAKER, PAPER_TABLES, TASK_1, TASK_2, Slot, paper_table
from ..leaderboards.rows import ENTAILMENTWRITER_FORMAT, OWN_RETRIEVAL
from ..leaderboards.submission import slug
from ..leaderboards.table import FLOOR_SYSTEMS
from ..metrics.judges import BLEURT, OVERLAP
from ..metrics.names import SECONDS
from ..systems.nlproofs.models.released import data_kind
from ..systems.nlproofs.prompts import InputFormat
from ..systems.nlproofs.training.recipes import Preset, Role

WITHOUT_MODELS = ("all-facts", "bm25", "symbolic")
_WITHOUT_VERIFIER = ("single-shot", "stepwise", "nlproofs-no-verifier-score")
_SMOKE_OPTIONS: dict[str, Any] = {"beams": 2, "max_steps": 2, "max_iterations": 2, "batch_size": 512}
_RETRIEVED_FOR_RERANKING = 25
# At the paper's settings the runs would take two cores many hours.
_CPU_OPTIONS: dict[str, Any] = {"precision": "int8", "beams": 5, "max_steps": 12}
# RuleTaker's steps are short and its proofs shallow, and most proofs are missed for want of the right step in the beam.
_CPU_RULETAKER_OPTIONS = _CPU_OPTIONS | {"beams": 32, "max_steps": 4}
_LACKED_OPTIONS = {"single-shot": ("max_steps", "max_iterations"), "stepwise": ("max_iterations",)}
_OTHER_RULETAKER_BOARDS = (("ruletaker-birds-electricity", "test"), ("ruletaker-natlang", "dev"))


class Model(NamedTuple):
    role: Role
    benchmark: str
    seed: int
    input_format: InputFormat = "nlproofs"

    @property
    def name(self) -> str:
        parts = [data_kind(self.benchmark), self.role, "entailmentwriter" * (self.input_format != "nlproofs")]
        return "-".join([*filter(None, parts), f"seed{self.seed}"])


@dataclass(frozen=True)
class PlannedRun:
    name: str
    system: str
    benchmark: str
    split: str
    seed: int
    models: Mapping[str, Model]
    """By the option that names each."""
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    preset: Preset
    out: Path
    released: bool = False
    seeds: int = 1
    tables: Sequence[str] = ()

    @property
    def label(self) -> str:
        return "released" if self.released else self.preset

    @property
    def judge(self) -> str:
        return BLEURT if self.preset == "paper" else OVERLAP

    def runs(self) -> list[PlannedRun]:
        """Grouped by prover, so that all the runs that need one model follow its training."""
        slots = dict.fromkeys(slot for name in self.tables or PAPER_TABLES for slot in paper_table(name).slots)
        slots |= dict.fromkeys(() if self.tables else self._outside_tables())
        runs = [run for seed in range(self.seeds) for slot in slots for run in self._runs_for(slot, seed)]
        return sorted(
            runs, key=lambda run: (run.seed, *self._training_order(run.models.get("prover")), len(run.models))
        )

    def folder_of(self, model: Model) -> Path:
        return self.out / "models" / self.preset / model.name

    def start_of(self, model: Model) -> Model | None:
        """On a CPU there is no time to learn Task 2's long prompts from nothing."""
        is_task_2_prover = model.benchmark == TASK_2 and model.role in ("stepwise", "single-shot")
        return Model(model.role, TASK_1, model.seed) if self.preset == "cpu" and is_task_2_prover else None

    def options_of(self, run: PlannedRun) -> dict[str, Any]:
        return {option: str(self.folder_of(model)) for option, model in run.models.items()} | dict(run.options)

    def train_command(self, model: Model) -> str:
        is_prover = model.role in ("stepwise", "single-shot")
        words = ["prover", "--mode", model.role, "--input-format", model.input_format] if is_prover else [model.role]
        words += ["--from", str(self.folder_of(start))] if (start := self.start_of(model)) else []
        flags = {"benchmark": model.benchmark, "preset": self.preset, "seed": model.seed, "out": self.folder_of(model)}
        return shlex.join(["proofarena", "train", *words, *_flags(flags)])

    def run_command(self, run: PlannedRun) -> str:
        flags = {
            "benchmark": run.benchmark,
            "split": run.split,
            "judge": self.judge,
            "seed": run.seed,
            "out": self.out / "runs" / run.name,
        }
        options = [word for key, value in self.options_of(run).items() for word in ("--option", f"{key}={value}")]
        return shlex.join(["proofarena", "run", run.system, *_flags(flags), *options])

    def _outside_tables(self) -> Iterator[Slot]:
        """Runs for the boards that the paper has no table of."""
        yield from (Slot(system, TASK_1, "dev") for system in ("stepwise", "nlproofs"))
        yield from (Slot(system, task, "dev") for task in (TASK_1, TASK_3) for system in FLOOR_SYSTEMS)
        for board in () if self.preset == "smoke" else _OTHER_RULETAKER_BOARDS:
            yield from (Slot(system, *board) for system in WITHOUT_MODELS)

    @staticmethod
    def _training_order(prover: Model | None) -> tuple[int, str]:
        return (
            (-1, "")
            if prover is None
            else (["task1", "task2", "ruletaker"].index(data_kind(prover.benchmark)), prover.name)
        )

    def _runs_for(self, slot: Slot, seed: int) -> Iterator[PlannedRun]:
        needs_models = slot.system not in WITHOUT_MODELS
        has_no_release = slot.system == "nlproofs-select" or slot.variant == ENTAILMENTWRITER_FORMAT
        if slot.system == "few-shot" or (self.released and has_no_release) or (seed and not needs_models):
            return
        is_official = self.preset == "paper" and slot.benchmark == GENERATED
        benchmark = OFFICIAL_RULETAKER if is_official else slot.benchmark
        words = [self.label, slot.system, slot.variant, benchmark.removeprefix("entailmentbank-"), slot.split]
        name = slug(" ".join([*words, f"seed{seed}" * needs_models]).replace("'s", ""))
        models = self._models_for(slot, benchmark, seed) if needs_models and not self.released else {}
        yield PlannedRun(name, slot.system, benchmark, slot.split, seed, models, self._options_for(slot, needs_models))

    def _models_for(self, slot: Slot, benchmark: str, seed: int) -> dict[str, Model]:
        data = TASK_2 if benchmark == TASK_3 else benchmark.removesuffix("-validity")
        if slot.system == "single-shot":
            return {"prover": Model("single-shot", data, seed, "entailmentwriter" if slot.variant else "nlproofs")}
        selects = slot.system == "nlproofs-select"
        # After selection a problem looks like one of Task 1: a few facts, nearly all of them needed.
        models = {"prover": Model("stepwise", TASK_1 if selects else data, seed)}
        if slot.system not in _WITHOUT_VERIFIER:
            shares_verifier = data == TASK_2 and (selects or self.preset != "paper")
            models["verifier"] = Model("verifier", TASK_1 if shares_verifier else data, seed)
        return models | ({"selector": Model("selector", TASK_2, seed)} if selects else {})

    def _options_for(self, slot: Slot, needs_models: bool) -> dict[str, Any]:
        options: dict[str, Any] = {}
        if slot.variant == OWN_RETRIEVAL:
            options["retrieve"] = _RETRIEVED_FOR_RERANKING if needs_models else True
        if any(SECONDS in table.figures and slot in table.slots for table in PAPER_TABLES.values()):
            options["cache"] = False  # Seconds are reported only from a cold cache.
        if self.label == "cpu" and slot.system == "nlproofs-select":
            options["use_all"] = True
        on_cpu = _CPU_RULETAKER_OPTIONS if slot.benchmark == GENERATED else _CPU_OPTIONS
        cheaper = _SMOKE_OPTIONS if self.preset == "smoke" else on_cpu if self.label == "cpu" else {}
        if needs_models:
            options |= {key: value for key, value in cheaper.items() if key not in _LACKED_OPTIONS.get(slot.system, ())}
        return options


def _flags(flags: Mapping[str, object]) -> list[str]:
    return [word for name, value in flags.items() for word in (f"--{name}", str(value))]
