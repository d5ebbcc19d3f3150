"""The paper's tables by name: their figures, their rows in order, and the runs of ours that stand in each."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..harness.benchmarks import GENERATED, TASK_1, TASK_2, TASK_3
from ..harness.errors import unknown_name
from ..metrics.names import AUROC, NO_DEPTH, PROOF_LENGTH, SECONDS, TREE_METRICS
from ..metrics.validity.verdicts import VALID_STEPS
from .mixed_weights import ORACLES
from .rows import ENTAILMENTWRITER_FORMAT, OWN_RETRIEVAL, SCORE_ABLATIONS, Board
from .table import VALIDITY

STEP_VALIDITY = "step-validity"
METHODS = "methods"
WITHOUT_CONCLUSIONS = ("no-proof", "prover-graph")
"""Systems that write nothing for a checker to judge."""


class Slot(NamedTuple):
    """A run that a table wants."""

    system: str
    benchmark: str
    split: str
    variant: str = ""

    def __str__(self) -> str:
        system = f"{self.system} ({self.variant})" if self.variant else self.system
        return f"{system} on {self.benchmark} {self.split}"


@dataclass(frozen=True, kw_only=True)
class PaperTable:
    caption: str
    number: str = ""
    """Which of the paper's tables it is."""
    figures: Sequence[str]
    printed: Mapping[str, str]
    """The paper's rows in its order: each one's label on the boards, and in the paper."""
    slots: Sequence[Slot] = ()
    more_boards: Sequence[Board] = ()
    """Boards whose rows may stand in it, besides those of its slots."""
    is_open: bool = False
    """Whether submitted systems, EntailmentWriter and the ceiling stand in it too."""
    notes: Sequence[str] = field(default=())
    """What the paper says of its own rows."""
    hints: Sequence[str] = ()
    ranked_by: str | None = None
    """The figure that ranks it, in place of each board's headline."""
    on_equal_terms: bool = False
    """Whether only our runs compete in it. Reported rows then stand beside them, and rescored ones stay out."""
    has_peoples_marks: bool = False
    """Whether it sets a checker's figures beside people's. It then has every checked row, whatever its score."""

    @property
    def title(self) -> str:
        return f"{self.caption} (the paper's Table {self.number})" if self.number else self.caption

    @property
    def boards(self) -> set[Board]:
        return {(slot.benchmark, slot.split) for slot in self.slots} | set(self.more_boards)


def _slots(systems: Iterable[str], benchmarks: Iterable[str], split: str) -> list[Slot]:
    return [Slot(system, benchmark, split) for benchmark, system in itertools.product(benchmarks, systems)]


def _by_depth(metric: str) -> list[str]:
    return [*(f"{metric}@{depth}" for depth in (NO_DEPTH, 0, 1, 2, 3)), metric]


_BASELINES = ("all-facts", "bm25")
_MAIN = ("single-shot", "stepwise", "nlproofs")
_ABLATION = (*_MAIN, *SCORE_ABLATIONS)
_TASKS = (TASK_1, TASK_2, TASK_3)
_ACCURACIES = [*_by_depth("answer_accuracy"), *_by_depth("proof_accuracy")]

_T5_LARGE = "Published rows use T5-large unless noted."
_NLPROOFS = {"nlproofs (T5-large)": "NLProofS"}
_WRITERS = {"EntailmentWriter (T5-large)": "EntailmentWriter", "EntailmentWriter (T5-11B)": "EntailmentWriter (T5-11B)"}
_PROMPTED = {"few-shot (GPT-3)": "GPT-3", "few-shot (Codex)": "Codex"}
_ABLATED = {
    "nlproofs (T5-large)": "NLProofS (full model)",
    "stepwise (T5-large)": "  w/o search",
    "single-shot (T5-large)": "  w/o search w/o stepwise",
    "nlproofs-no-prover-score (T5-large)": "  w/o prover score",
    "nlproofs-no-verifier-score (T5-large)": "  w/o verifier score",
}

PAPER_TABLES = {
    "entailmentbank-test": PaperTable(
        caption="Test results on EntailmentBank",
        number="2",
        figures=TREE_METRICS,
        printed={**_WRITERS, "MetGen (extra data)": "MetGen (extra data)", **_NLPROOFS},
        slots=[
            *_slots((*_BASELINES, *_MAIN), _TASKS, "test"),
            *_slots(["nlproofs-select"], [TASK_2, TASK_3], "test"),
            Slot("bm25", TASK_3, "test", OWN_RETRIEVAL),
            Slot("nlproofs-select", TASK_3, "test", OWN_RETRIEVAL),
        ],
        is_open=True,
        notes=[_T5_LARGE],
    ),
    "entailmentbank-dev": PaperTable(
        caption="Dev results on EntailmentBank Task 2",
        number="B",
        figures=TREE_METRICS,
        printed={**_WRITERS, **_NLPROOFS, **_PROMPTED},
        slots=_slots((*_BASELINES, *_ABLATION), [TASK_2], "dev"),
        is_open=True,
        notes=[_T5_LARGE],
    ),
    "ruletaker-test": PaperTable(
        caption="Test results on RuleTaker D0–D3, by depth",
        number="4",
        figures=_ACCURACIES,
        printed={"FaiRR (T5-large)": "FaiRR", "ProofWriter (T5-large)": "ProofWriter", **_NLPROOFS},
        slots=_slots((*_BASELINES, "symbolic", "nlproofs"), [GENERATED], "test"),
        is_open=True,
        notes=[_T5_LARGE],
    ),
    "ruletaker-dev": PaperTable(
        caption="Dev results on RuleTaker D0–D3, by depth",
        number="C",
        figures=_ACCURACIES,
        printed=_NLPROOFS,
        slots=_slots((*_BASELINES, "symbolic", *_ABLATION), [GENERATED], "dev"),
        is_open=True,
        notes=[_T5_LARGE],
    ),
    "entailmentbank-ablation": PaperTable(
        caption="Ablations on EntailmentBank Task 2, test",
        number="5",
        figures=(*TREE_METRICS, SECONDS),
        printed=_ABLATED,
        slots=_slots(_ABLATION, [TASK_2], "test"),
        notes=[_T5_LARGE, "The paper timed one example at a time on an A6000 GPU."],
    ),
    "ruletaker-ablation": PaperTable(
        caption="Ablations on RuleTaker D0–D3, test",
        number="6",
        figures=_ACCURACIES,
        printed=_ABLATED,
        slots=_slots(_ABLATION, [GENERATED], "test"),
        notes=[_T5_LARGE],
    ),
    "oracles": PaperTable(
        caption="Oracles on EntailmentBank Task 2, dev",
        number="7",
        figures=TREE_METRICS,
        printed={
            "nlproofs (T5-large)": "NLProofS (no oracle)",
            "oracle-verifier (T5-large)": "  oracle verifier",
            "oracle-prover (T5-large)": "  oracle prover",
            "oracle-both (T5-large)": "  oracle prover + verifier",
        },
        slots=_slots(("nlproofs", *ORACLES), [TASK_2], "dev"),
        notes=[_T5_LARGE],
    ),
    "input-formats": PaperTable(
        caption="Single-shot input formats on EntailmentBank Task 2, test",
        number="A",
        figures=TREE_METRICS,
        printed={
            "single-shot (T5-large)": "NLProofS format",
            f"single-shot (T5-large, {ENTAILMENTWRITER_FORMAT})": "EntailmentWriter format",
        },
        slots=[Slot("single-shot", TASK_2, "test"), Slot("single-shot", TASK_2, "test", ENTAILMENTWRITER_FORMAT)],
        notes=[_T5_LARGE],
    ),
    "few-shot": PaperTable(
        caption="Few-shot prompting on EntailmentBank Task 2, dev",
        number="B",
        figures=TREE_METRICS,
        printed={**_NLPROOFS, **_PROMPTED},
        slots=[Slot("few-shot", TASK_2, "dev")],
        notes=[_T5_LARGE],
    ),
    "auroc": PaperTable(
        caption="AUROC of valid against invalid hypotheses, dev",
        number="D",
        figures=[AUROC],
        printed={
            "SCSearch (T5-large)": "Learned (Goal) + PPM",
            "EntailmentWriter (T5-large)": "EntailmentWriter",
            **_NLPROOFS,
        },
        slots=_slots(["nlproofs"], [f"{TASK_1}-validity", f"{TASK_2}-validity"], "dev"),
        notes=[_T5_LARGE],
    ),
    "proof-length": PaperTable(
        caption="Mean proof length on EntailmentBank Task 2, dev",
        figures=[PROOF_LENGTH],
        printed={
            "gold": "Gold",
            "single-shot (T5-large)": "Single-shot",
            "stepwise (T5-large)": "Stepwise",
            **_NLPROOFS,
        },
        slots=_slots(_MAIN, [TASK_2], "dev"),
        is_open=True,
        notes=[_T5_LARGE],
    ),
    STEP_VALIDITY: PaperTable(
        caption="Valid steps on EntailmentBank, model-judged and as marked by people",
        figures=VALIDITY,
        printed={"EntailmentWriter": "EntailmentWriter", "stepwise": "NLProofS w/o search", "nlproofs": "NLProofS"},
        more_boards=[(task, "test") for task in _TASKS],
        is_open=True,
        notes=["The people are the paper's authors, who marked 100 steps of each of their own T5-large runs."],
        hints=["To mark steps yourself: proofarena audit RUN RUN --out sheet.csv"],
        ranked_by=VALID_STEPS,
        has_peoples_marks=True,
    ),
    METHODS: PaperTable(
        caption="Methods on equal terms, test",
        # None needs a judge, so runs and reported rows can be read together.
        figures=(
            "leaves_f1",
            "steps_f1",
            "steps_all_correct",
            "answer_accuracy",
            "proof_accuracy",
            SECONDS,
            VALID_STEPS,
        ),
        printed={},
        slots=[
            *_slots((*_MAIN, "metgen", "irgr", "scsearch", "entailer", "chart"), [TASK_1, TASK_2], "test"),
            *_slots((*_MAIN, "fairr", "proofwriter", "prover-graph"), [GENERATED], "test"),
            Slot("all-facts", TASK_1, "test"),
            Slot("bm25", TASK_2, "test"),
            Slot("look-up", GENERATED, "test"),
        ],
        notes=["Reported rows are the authors' own systems, with their own models and training data."],
        on_equal_terms=True,
    ),
}


def paper_table(name: str) -> PaperTable:
    if name not in PAPER_TABLES:
        raise unknown_name("table", name, PAPER_TABLES)
    return PAPER_TABLES[name]
