"""The paper's tables by name, and the runs of ours that stand in each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..harness.benchmarks import GENERATED, TASK_3
from ..harness.errors import unknown_name
from ..metrics.names import AUROC, NO_DEPTH, PROOF_LENGTH, SECONDS, TREE_METRICS
from .boards import notes_on, run_and_submit
from .mixed_weights import ORACLES, SCORE_ABLATIONS, notes_on_mixed_weights
from .rows import ENTAILMENTWRITER_FORMAT, ORACLE, OWN_RETRIEVAL, Row, merge_seeds
from .table import FLOOR_SYSTEMS, Column, Gap, Table, ranked_sections

TASK_1, TASK_2 = "entailmentbank-task1", "entailmentbank-task2"
OFFICIAL_RULETAKER = "ruletaker"


class Slot(NamedTuple):
    """A run that a table wants."""

    system: str
    benchmark: str
    split: str
    variant: str = ""

    def __str__(self) -> str:
        return f"{self.system}{f' ({self.variant})' * bool(self.variant)} on {self.benchmark} {self.split}"


@dataclass(frozen=True)
class PaperTable:
    title: str
    figures: Sequence[str]
    slots: Sequence[Slot]
    is_open: bool = False
    """Whether submitted systems, EntailmentWriter and the ceiling stand in it too."""
    notes: Sequence[str] = ()


def _slots(systems: Iterable[str], benchmarks: Iterable[str], split: str) -> list[Slot]:
    return [Slot(system, benchmark, split) for benchmark in benchmarks for system in systems]


_MAIN = ("single-shot", "stepwise", "nlproofs")
_ABLATION = (*_MAIN, *SCORE_ABLATIONS)
_TASKS = (TASK_1, TASK_2, TASK_3)
_BY_DEPTH = [
    f"{name}{depth}"
    for name in ("answer_accuracy", "proof_accuracy")
    for depth in (f"@{NO_DEPTH}", "@0", "@1", "@2", "@3", "")
]

PAPER_TABLES = {
    "entailmentbank-test": PaperTable(
        "EntailmentBank, test (the paper's Table 2)",
        TREE_METRICS,
        [
            *_slots((*FLOOR_SYSTEMS, *_MAIN), _TASKS, "test"),
            *_slots(["nlproofs-select"], [TASK_2, TASK_3], "test"),
            *(Slot(system, TASK_3, "test", OWN_RETRIEVAL) for system in ("bm25", "nlproofs-select")),
        ],
        is_open=True,
    ),
    "entailmentbank-dev": PaperTable(
        "EntailmentBank Task 2, dev (Table B)",
        TREE_METRICS,
        _slots((*FLOOR_SYSTEMS, *_ABLATION), [TASK_2], "dev"),
        is_open=True,
    ),
    "ruletaker-test": PaperTable(
        "RuleTaker, test, by depth (Table 4)",
        _BY_DEPTH,
        _slots((*FLOOR_SYSTEMS, "symbolic", "nlproofs"), [GENERATED], "test"),
        is_open=True,
    ),
    "ruletaker-dev": PaperTable(
        "RuleTaker, dev, by depth (Table C)",
        _BY_DEPTH,
        _slots((*FLOOR_SYSTEMS, "symbolic", *_ABLATION), [GENERATED], "dev"),
        is_open=True,
    ),
    "entailmentbank-ablation": PaperTable(
        "Ablations on EntailmentBank Task 2, test (Table 5)",
        (*TREE_METRICS, SECONDS),
        _slots(_ABLATION, [TASK_2], "test"),
        notes=["The paper timed one example at a time on an A6000 GPU. Each run's hardware is in its submission."],
    ),
    "ruletaker-ablation": PaperTable(
        "Ablations on RuleTaker, test (Table 6)", _BY_DEPTH, _slots(_ABLATION, [GENERATED], "test")
    ),
    "oracles": PaperTable(
        "Oracles on EntailmentBank Task 2, dev (Table 7)",
        TREE_METRICS,
        _slots(("nlproofs", *ORACLES), [TASK_2], "dev"),
    ),
    "input-formats": PaperTable(
        "Single-shot input formats on EntailmentBank Task 2, test (Table A)",
        TREE_METRICS,
        [Slot("single-shot", TASK_2, "test", variant) for variant in ("", ENTAILMENTWRITER_FORMAT)],
    ),
    "few-shot": PaperTable(
        "Few-shot prompting on EntailmentBank Task 2, dev (Table B)", TREE_METRICS, [Slot("few-shot", TASK_2, "dev")]
    ),
    "auroc": PaperTable(
        "Valid against invalid hypotheses, dev (Table D)",
        [AUROC],
        _slots(["nlproofs"], [f"{TASK_1}-validity", f"{TASK_2}-validity"], "dev"),
    ),
    "proof-length": PaperTable(
        "Mean proof length on EntailmentBank Task 2, dev", [PROOF_LENGTH], _slots(_MAIN, [TASK_2], "dev"), is_open=True
    ),
    "step-validity": PaperTable(
        "Share of valid steps, as marked by the paper's authors",
        ["valid_steps"],
        [],
        notes=["proofarena ships no marks. Make your own with: proofarena audit RUN RUN --out sheet.csv"],
    ),
}
_SLOT_SYSTEMS = {slot.system for table in PAPER_TABLES.values() for slot in table.slots} - {"few-shot"}


def paper_table(name: str) -> PaperTable:
    if name not in PAPER_TABLES:
        raise unknown_name("table", name, PAPER_TABLES)
    return PAPER_TABLES[name]


def build_paper_table(name: str, rows: Iterable[Row]) -> Table:
    spec = paper_table(name)
    columns = [Column(key) for key in spec.figures]
    boards = {(slot.benchmark, slot.split) for slot in spec.slots}
    shown = [row for row in merge_seeds(rows) if _stands_in(row, name, boards)]
    sections = [
        section
        for benchmark, split in sorted({(row.benchmark, row.split) for row in shown})
        for section in ranked_sections(
            (row for row in shown if row.benchmark == benchmark), columns, prefix=f"{benchmark} {split}"
        )
    ]
    gaps = [gap for slot in spec.slots if (gap := _gap(slot, name, [row for row in shown if row.submissions]))]
    own_data = {row.benchmark for row in shown if row.submissions and not row.judge}
    notes = [*spec.notes, *notes_on(sorted(own_data)), *notes_on_mixed_weights(shown)]
    return Table(name, spec.title, columns, sections, gaps, list(dict.fromkeys(notes)))


def _slot_of(row: Row) -> Slot:
    variant = (
        OWN_RETRIEVAL
        if row.track == OWN_RETRIEVAL
        else ENTAILMENTWRITER_FORMAT * (ENTAILMENTWRITER_FORMAT in row.model)
    )
    return Slot(row.system, GENERATED if row.benchmark == OFFICIAL_RULETAKER else row.benchmark, row.split, variant)


def _stands_in(row: Row, name: str, boards: set[tuple[str, str]]) -> bool:
    if row.provenance == "reported":
        return name in row.tables
    spec, slot = PAPER_TABLES[name], _slot_of(row)
    is_guest = spec.is_open and row.system not in _SLOT_SYSTEMS and row.track != ORACLE
    return slot in spec.slots or (is_guest and (slot.benchmark, slot.split) in boards)


def _gap(slot: Slot, name: str, ours: Sequence[Row]) -> Gap | None:
    found = [row for row in ours if _slot_of(row) == slot]
    if not found and slot.system == "few-shot":
        return Gap(str(slot), run_and_submit(slot.system, slot.benchmark, slot.split, " --option model=NAME"))
    command = f"proofarena reproduce --preset cpu --table {name}"
    if not found:
        return Gap(str(slot), command)
    is_untimed = SECONDS in PAPER_TABLES[name].figures and all(SECONDS not in row.figures for row in found)
    return Gap(f"seconds of {slot}, which need a cold cache", command) if is_untimed else None
