"""What `reproduce` needs to know of each reimplementation: its models, its cheaper settings and its boards."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..harness.benchmarks import GENERATED, TASK_1, TASK_2, TASK_3
from ..leaderboards.paper_tables import Slot
from ..leaderboards.rows import OWN_RETRIEVAL
from ..systems.training.kind import Preset

Options = Mapping[str, object]

_SMOKE: Options = {"beams": 1, "max_steps": 2, "max_depth": 1, "batch_size": 512}
_CPU: Options = {"precision": "int8"}


class Part(NamedTuple):
    kind: str
    benchmark: str = ""
    """What it is trained on for every task. Without one, each task has its own."""


@dataclass(frozen=True, kw_only=True)
class MethodPlan:
    paper: str
    parts: Mapping[str, Part]
    """By the option that names each, the main one first."""
    retrieval_parts: Mapping[str, Part] = field(default_factory=dict)
    smoke_parts: Mapping[str, Part] = field(default_factory=dict)
    """Tiny stand-ins for the pretrained models that it uses as they are, so that `smoke` downloads nothing."""
    options: Mapping[Preset, Options] = field(default_factory=dict)
    benchmarks: Sequence[str] = (TASK_1, TASK_2)
    dev_only: Sequence[str] = ()

    def parts_for(self, slot: Slot, preset: Preset) -> dict[str, Part]:
        parts = dict(self.parts)
        if slot.variant == OWN_RETRIEVAL:
            parts |= self.retrieval_parts
        if preset == "smoke":
            parts |= self.smoke_parts
        return parts

    def options_for(self, preset: Preset) -> Options:
        common = {"smoke": _SMOKE, "cpu": _CPU, "paper": {}}[preset]
        return {**common, **self.options.get(preset, {})}


# The tasks have the same gold steps, and only Task 2 has distractors to learn from.
_DEDUCER = Part("deducer", TASK_1)
_VERIFIER = Part("verifier", TASK_1)
_RETRIEVER = Part("retriever", TASK_2)
# Every hypothesis of a board of trees is true, and the other systems also give their best proof.
_ALWAYS_PROVES: Options = {"threshold": 0}

METHODS = {
    "metgen": MethodPlan(
        paper="Hong, Zhang, Yu and Zhang 2022",
        parts={"deducer": _DEDUCER, "controller": Part("controller")},
        smoke_parts={"retriever": _RETRIEVER},
        options={"cpu": {"beams": 2, "threshold": 0.7}, "smoke": {"threshold": 1}},
        benchmarks=(TASK_1, TASK_2, TASK_3),
    ),
    "irgr": MethodPlan(
        paper="Ribeiro et al. 2022",
        parts={"prover": Part("irgr")},
        retrieval_parts={"retriever": _RETRIEVER},
        options={"cpu": {"beams": 2}},
    ),
    "scsearch": MethodPlan(
        paper="Bostrom, Sprague, Chaudhuri and Durrett 2022",
        parts={"deducer": _DEDUCER, "pair_selector": Part("pair-selector", TASK_2)},
        smoke_parts={"verifier": _VERIFIER},
        options={
            "paper": _ALWAYS_PROVES,
            "cpu": {**_ALWAYS_PROVES, "beams": 1, "max_steps": 8, "both_orders": False},
            "smoke": {**_ALWAYS_PROVES, "max_steps": 1, "both_orders": False},
        },
        dev_only=(f"{TASK_1}-validity", f"{TASK_2}-validity"),
    ),
    "entailer": MethodPlan(
        paper="Tafjord, Dalvi Mishra and Clark 2022",
        parts={"decomposer": Part("decomposer", TASK_2), "verifier": _VERIFIER},
        smoke_parts={"retriever": _RETRIEVER},
        options={"cpu": {"beams": 4}},
    ),
    "fairr": MethodPlan(
        paper="Sanyal, Singh and Ren 2022",
        parts={
            "deducer": Part("deducer"),
            "rule_selector": Part("rule-selector"),
            "fact_selector": Part("fact-selector"),
        },
        benchmarks=(GENERATED,),
    ),
    "proofwriter": MethodPlan(
        paper="Tafjord, Dalvi and Clark 2021", parts={"prover": Part("proofwriter")}, benchmarks=(GENERATED,)
    ),
    "prover-graph": MethodPlan(
        paper="Saha, Ghosh, Srivastava and Bansal 2020",
        parts={"prover": Part("prover-graph")},
        options={"cpu": {"precision": "fp32"}},
        benchmarks=(GENERATED,),
    ),
}


def method_slots() -> Iterator[Slot]:
    """List every board that a reimplementation stands on."""
    for system, method in METHODS.items():
        for split in ("dev", "test"):
            yield from (Slot(system, benchmark, split) for benchmark in method.benchmarks)
            if method.retrieval_parts:
                yield Slot(system, TASK_3, split, OWN_RETRIEVAL)
        yield from (Slot(system, benchmark, "dev") for benchmark in method.dev_only)
