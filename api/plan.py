"""What `reproduce` has to do: which models to train, and which runs need them."""

import pkgutil
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from .. import systems
from ..harness.benchmarks import GENERATED, RULETAKER, TASK_1, TASK_2, TASK_3, find_benchmark
from ..harness.errors import unknown_name
from ..harness.options import keyword_parameters
from ..leaderboards.floors import FLOOR_SYSTEMS
from ..leaderboards.paper_layouts import METHODS as METHODS_TABLE
from ..leaderboards.paper_layouts import STEP_VALIDITY, WITHOUT_CONCLUSIONS
from ..leaderboards.paper_tables import PAPER_TABLES, Slot, paper_table
from ..leaderboards.rows import ENTAILMENTWRITER_FORMAT, OWN_RETRIEVAL
from ..leaderboards.submission import slug
from ..metrics.judges import BLEURT, OVERLAP
from ..metrics.names import SECONDS
from ..systems.catalog import BUILT_IN, suits
from ..systems.nlproofs.prompts import InputFormat
from ..systems.training.kind import Preset
from ..systems.training.kinds import find_kind
from .plan_methods import METHODS, method_slots
from .plan_methods import Options as Options

WITHOUT_MODELS = (*FLOOR_SYSTEMS, "symbolic")
WITH_SHIPPED_WEIGHTS = ("chart", "chart-offline")
_WITHOUT_VERIFIER = ("single-shot", "stepwise", "nlproofs-no-verifier-score")
_STARTING_FROM_TASK_1 = ("stepwise", "single-shot", "irgr", "controller")
_STARTING_FROM_KIND = {"rule-selector": "fact-selector", "prover-graph": "fact-selector"}
_TRAINING_ORDER = ("task1", "task2", "ruletaker")
_VALIDITY_BENCHMARKS = (f"{TASK_1}-validity", f"{TASK_2}-validity")
_OTHER_RULETAKER_BOARDS = (("ruletaker-birds-electricity", "test"), ("ruletaker-natlang", "dev"))
_VALIDATED = [Slot(system, TASK_1, "test") for system in ("all-facts", "chart", "nlproofs")]

_RETRIEVED_FOR_RERANKING = 25
_SMOKE_OPTIONS: Options = {"beams": 2, "max_steps": 2, "max_iterations": 2, "batch_size": 512}
# At the paper's settings the runs would take two cores many hours.
_CPU_OPTIONS: Options = {"precision": "int8", "beams": 5, "max_steps": 12}
# RuleTaker's steps are short and its proofs shallow, and most proofs are missed for want of the right step in the beam.
_CPU_RULETAKER_OPTIONS: Options = {**_CPU_OPTIONS, "beams": 32, "max_steps": 4}


class Model(NamedTuple):
    """A model to train."""

    role: str
    """The name of its kind."""
    benchmark: str
    seed: int
    input_format: InputFormat = "nlproofs"

    @property
    def name(self) -> str:
        parts: list[str] = [find_benchmark(self.benchmark).recipes, self.role]
        if self.input_format != "nlproofs":
            parts.append(self.input_format)
        return "-".join([*parts, f"seed{self.seed}"])


@dataclass(frozen=True, kw_only=True)
class PlannedRun:
    name: str
    slot: Slot
    system: str
    benchmark: str
    split: str
    seed: int = 0
    models: Mapping[str, Model] = field(default_factory=dict)
    """By the option that names each."""
    options: Options = field(default_factory=dict)
    """The preset's."""
    user_options: Options = field(default_factory=dict)
    """Those of `--option` that this system takes. They override the preset's."""
    chooses_k: bool = False
    """Whether the option `k` is first chosen on a dev split."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    preset: Preset
    out: Path
    released: bool = False
    seeds: int = 1
    tables: Sequence[str] = ()
    """The tables to fill. With none, every table and every board."""
    options: Options = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The first word of each row's name."""
        return "released" if self.released else self.preset

    @property
    def judge(self) -> str:
        return BLEURT if self.preset == "paper" else OVERLAP

    def validates(self, table: str = STEP_VALIDITY) -> bool:
        """Whether a table's steps are checked too. The checker is a real model, so `smoke` does without."""
        is_wanted = table in self.tables or not (self.tables or self.released)
        return is_wanted and self.preset != "smoke"

    def is_validated(self, run: PlannedRun) -> bool:
        """Whether a table that is being filled shows this run's valid steps."""
        if run.seed or run.system in WITHOUT_CONCLUSIONS or (run.system == "bm25" and not run.chooses_k):
            return False
        slots = {STEP_VALIDITY: _VALIDATED, METHODS_TABLE: paper_table(METHODS_TABLE).slots}
        return any(self.validates(table) and run.slot in slots[table] for table in slots)

    def runs(self) -> list[PlannedRun]:
        """List the runs, grouped by their main model, so that all that need one model follow its training."""
        runs: list[PlannedRun] = []
        for slot in dict.fromkeys(self._slots()):
            runs += self._runs_for(slot)
        runs = self._with_user_options(runs)
        return sorted(runs, key=lambda run: (run.seed, _training_order(run), len(run.models)))

    def folder_of(self, model: Model) -> Path:
        return self.out / "models" / self.preset / model.name

    def start_of(self, model: Model) -> Model | None:
        """Name the model that this one is trained from, where a CPU's budget is too small to learn it alone."""
        if self.preset != "cpu":
            return None
        if model.role in _STARTING_FROM_KIND:
            return model._replace(role=_STARTING_FROM_KIND[model.role])
        has_long_prompts = model.role in _STARTING_FROM_TASK_1 and find_benchmark(model.benchmark).recipes == "task2"
        return Model(model.role, TASK_1, model.seed) if has_long_prompts else None

    def options_of(self, run: PlannedRun) -> dict[str, object]:
        model_folders = {option: str(self.folder_of(model)) for option, model in run.models.items()}
        return {**model_folders, **run.options, **run.user_options}

    def train_command(self, model: Model) -> str:
        command, kind = find_kind(model.role)
        words = ["proofarena", "train", *command.words_for(kind)]
        if model.input_format != "nlproofs":
            words += ["--input-format", model.input_format]
        if start := self.start_of(model):
            words += ["--from", str(self.folder_of(start))]
        words += ["--benchmark", model.benchmark, "--preset", self.preset, "--seed", str(model.seed)]
        return shlex.join([*words, "--out", str(self.folder_of(model))])

    def run_command(self, run: PlannedRun) -> str:
        words = ["proofarena", "run", run.system, "--benchmark", run.benchmark, "--split", run.split]
        words += ["--judge", self.judge, "--seed", str(run.seed), "--out", str(self.out / "runs" / run.name)]
        return shlex.join(words + option_flags(self.options_of(run)))

    def _slots(self) -> Iterator[Slot]:
        for name in self.tables or PAPER_TABLES:
            yield from paper_table(name).slots
        if self.validates():
            yield from _VALIDATED
        if not self.tables:
            yield from self._slots_outside_tables()

    def _slots_outside_tables(self) -> Iterator[Slot]:
        """Fill the boards that the paper has no table of, and add the systems that it does not have."""
        for system in ("stepwise", "nlproofs"):
            yield Slot(system, TASK_1, "dev")
        for split in ("dev", "test"):
            for benchmark in (TASK_1, TASK_2, TASK_3, GENERATED):
                yield from (Slot(system, benchmark, split) for system in FLOOR_SYSTEMS)
        if self.preset == "smoke":
            return
        yield from method_slots()
        yield Slot("bm25", TASK_3, "dev", OWN_RETRIEVAL)
        for benchmark, split in _OTHER_RULETAKER_BOARDS:
            yield from (Slot(system, benchmark, split) for system in WITHOUT_MODELS)
        for system in WITH_SHIPPED_WEIGHTS:
            for split in ("dev", "test"):
                yield from (Slot(system, benchmark, split) for benchmark in (TASK_1, TASK_2, TASK_3))
                yield Slot(system, TASK_3, split, OWN_RETRIEVAL)
            yield from (Slot(system, benchmark, "dev") for benchmark in _VALIDITY_BENCHMARKS)

    def _runs_for(self, slot: Slot) -> list[PlannedRun]:
        if self._leaves_out(slot):
            return []
        uses_official_data = self.preset == "paper" and slot.benchmark == GENERATED
        benchmark = RULETAKER if uses_official_data else slot.benchmark
        run = PlannedRun(
            name=self._name(slot.system, slot.variant, benchmark, slot.split),
            slot=slot,
            system=slot.system,
            benchmark=benchmark,
            split=slot.split,
            options=self._options_for(slot),
        )
        if _is_trained(slot.system):
            return [self._seeded(run, seed) for seed in range(self.seeds)]
        if slot.system == "bm25" and self.label in ("cpu", "paper"):
            name = self._name("bm25-best-k", slot.variant, benchmark, slot.split)
            return [run, replace(run, name=name, chooses_k=True)]
        return [run]

    def _leaves_out(self, slot: Slot) -> bool:
        if slot.system not in BUILT_IN or not suits(slot.system, find_benchmark(slot.benchmark)):
            return True
        if slot.system == "few-shot":  # It needs a model of the user's choice.
            return True
        if slot.system == "chart" and self.preset == "smoke":  # It downloads its base models.
            return True
        is_ours = slot.system in ("nlproofs-select", *WITH_SHIPPED_WEIGHTS, *METHODS)
        has_release = not is_ours and slot.variant != ENTAILMENTWRITER_FORMAT
        return self.released and not has_release

    def _name(self, system: str, variant: str, benchmark: str, split: str) -> str:
        words = [self.label, system, variant.replace("'s", ""), benchmark.removeprefix("entailmentbank-"), split]
        return slug(" ".join(words))

    def _seeded(self, run: PlannedRun, seed: int) -> PlannedRun:
        models = {} if self.released else self._models_for(run.slot, run.benchmark, seed)
        return replace(run, name=f"{run.name}-seed{seed}", seed=seed, models=models)

    def _models_for(self, slot: Slot, benchmark: str, seed: int) -> dict[str, Model]:
        record = find_benchmark(benchmark)
        trained_on = record.trained_on or benchmark
        if method := METHODS.get(slot.system):
            parts = method.parts_for(slot, self.preset)
            return {option: Model(part.kind, part.benchmark or trained_on, seed) for option, part in parts.items()}
        if slot.system == "single-shot":
            input_format: InputFormat = "entailmentwriter" if slot.variant == ENTAILMENTWRITER_FORMAT else "nlproofs"
            return {"prover": Model("single-shot", trained_on, seed, input_format)}
        if slot.system == "nlproofs-select":
            # After selection a problem looks like one of Task 1: a few facts, nearly all of them needed.
            return {
                "prover": Model("stepwise", TASK_1, seed),
                "verifier": Model("verifier", TASK_1, seed),
                "selector": Model("selector", TASK_2, seed),
            }
        models = {"prover": Model("stepwise", trained_on, seed)}
        if slot.system not in _WITHOUT_VERIFIER:
            shares_verifier = record.recipes == "task2" and self.preset != "paper"
            models["verifier"] = Model("verifier", TASK_1 if shares_verifier else trained_on, seed)
        return models

    def _options_for(self, slot: Slot) -> Options:
        options: dict[str, object] = {}
        if slot.variant == OWN_RETRIEVAL:
            options["retrieve"] = _RETRIEVED_FOR_RERANKING if _is_trained(slot.system) else True
        if not _is_trained(slot.system):
            return options
        if any(SECONDS in table.figures and slot in table.slots for table in PAPER_TABLES.values()):
            options["cache"] = False  # Seconds are reported only from a cold cache.
        if self.label == "cpu" and slot.system == "nlproofs-select":
            options["use_all"] = True
        return options | _taken_by(slot.system, self._preset_options(slot))

    def _preset_options(self, slot: Slot) -> Options:
        if method := METHODS.get(slot.system):
            return method.options_for(self.preset)
        if self.preset == "smoke":
            return _SMOKE_OPTIONS
        if self.label != "cpu":
            return {}
        return _CPU_RULETAKER_OPTIONS if find_benchmark(slot.benchmark).recipes == "ruletaker" else _CPU_OPTIONS

    def _with_user_options(self, runs: list[PlannedRun]) -> list[PlannedRun]:
        """Give each run of a system with models the options that it takes. One that none takes is a mistake."""
        if not self.options:
            return runs
        with_models = {run.system for run in runs} - set(WITHOUT_MODELS)
        known = set().union(*map(_option_names, with_models))
        for key in self.options:
            if key not in known:
                raise unknown_name("option", key, sorted(known))
        return [
            replace(run, user_options=_taken_by(run.system, self.options)) if run.system in with_models else run
            for run in runs
        ]


def option_flags(options: Options) -> list[str]:
    flags = []
    for key, value in options.items():
        flags += ["--option", f"{key}={value}"]
    return flags


def _is_trained(system: str) -> bool:
    return system not in (*WITHOUT_MODELS, *WITH_SHIPPED_WEIGHTS)


def _training_order(run: PlannedRun) -> tuple[int, str]:
    if not run.models:
        return -1, ""
    main, *_ = run.models.values()
    return _TRAINING_ORDER.index(find_benchmark(main.benchmark).recipes), main.name


def _taken_by(system: str, options: Options) -> dict[str, object]:
    names = _option_names(system)
    return {key: value for key, value in options.items() if key in names}


def _option_names(system: str) -> set[str]:
    """List the options that a built-in system takes, without building it."""
    built_in = BUILT_IN[system]
    system_class = pkgutil.resolve_name(f"{systems.__name__}.{built_in.target}")
    return set(keyword_parameters(system_class)) - {"benchmark", "seed", *built_in.fixed}
