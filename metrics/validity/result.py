"""Validate a split's predictions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from ...harness.benchmarks.split import Split
from ...harness.entry import MISSING, Entry
from ...harness.problem import UNKNOWN
from .protocol import Checker
from .rules import RULES_VERSION, judge_steps
from .steps import WrittenStep, write_out
from .verdicts import ProofVerdict, Reason, Verdicts, is_valid_proof

if TYPE_CHECKING:
    import pandas

WORST_STEPS = 5


@dataclass(frozen=True)
class JudgedStep:
    """A step in words, with its verdict."""

    id: str
    """The example's."""
    number: int
    """Its place in the proof, from 1."""
    premises: tuple[str, ...]
    conclusion: str
    valid: bool
    reason: Reason | None
    score: float | None


@dataclass(frozen=True, kw_only=True)
class Validation:
    """What `proofarena.validate` returns: the verdicts, with the sentences that they are about."""

    benchmark: str
    split: str
    caveats: list[str]
    verdicts: Verdicts = field(repr=False)
    written: list[list[WrittenStep]] = field(repr=False)

    @property
    def signature(self) -> str:
        return self.verdicts.signature

    @property
    def metrics(self) -> dict[str, float]:
        """`valid_steps` and `valid_proofs`, in percent."""
        return self.verdicts.metrics

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        return self.verdicts.intervals

    @property
    def examples(self) -> tuple[ProofVerdict, ...]:
        return self.verdicts.examples

    @property
    def counts(self) -> dict[str, int]:
        """The sizes behind the metrics. `unfinished` proofs have steps, none of which concludes the hypothesis."""
        return {
            "examples": len(self.examples),
            "steps": sum(map(len, self.written)),
            "no_proof": sum(not steps for steps in self.written),
            "unfinished": sum(_is_unfinished(steps) for steps in self.written),
        }

    def steps(self) -> Iterator[JudgedStep]:
        """Yield every step of every proof, in order."""
        for example, written in zip(self.examples, self.written, strict=True):
            yield from _judged_steps(example, written)

    def worst_steps(self, count: int = WORST_STEPS) -> list[JudgedStep]:
        """List the rejected steps: those that the checker scored lowest, and then those that broke a rule."""
        rejected = [step for step in self.steps() if not step.valid]
        return sorted(rejected, key=lambda step: (step.score is None, step.score))[:count]

    def to_dict(self) -> dict[str, Any]:
        """What `validate --format json` prints."""
        return {
            "signature": self.signature,
            "benchmark": self.benchmark,
            "split": self.split,
            "checker": asdict(self.verdicts.checker),
            "metrics": self.metrics,
            "intervals": {name: list(interval) for name, interval in self.intervals.items()},
            "counts": self.counts,
            "reasons": self.verdicts.reasons,
            "caveats": self.caveats,
            "worst_steps": [_step_to_dict(step) for step in self.worst_steps()],
            "examples": list(map(_example_to_dict, self.examples, self.written)),
        }

    def to_frame(self) -> "pandas.DataFrame":
        """One row for each step."""
        import pandas

        return pandas.DataFrame(map(_step_to_dict, self.steps()), columns=list(JudgedStep.__dataclass_fields__))


def _is_unfinished(steps: Sequence[WrittenStep]) -> bool:
    return bool(steps) and not any(step.is_final for step in steps)


def _judged_steps(example: ProofVerdict, written: Sequence[WrittenStep]) -> Iterator[JudgedStep]:
    for number, (verdict, step) in enumerate(zip(example.steps, written, strict=True), 1):
        premises, conclusion = step.inference
        yield JudgedStep(example.id, number, premises, conclusion, verdict.valid, verdict.reason, verdict.score)


def _step_to_dict(step: JudgedStep) -> dict[str, Any]:
    return vars(step) | {"premises": list(step.premises)}


def _example_to_dict(example: ProofVerdict, written: Sequence[WrittenStep]) -> dict[str, Any]:
    steps = [_step_to_dict(step) for step in _judged_steps(example, written)]
    for step in steps:
        del step["id"], step["number"]
    return {"id": example.id, "valid": example.valid, "steps": steps}


def validate_split(
    split: Split, entries: Sequence[Entry], checker: Checker, *, signed: Mapping[str, str] | None = None
) -> Validation:
    """Judge each step of each prediction. `entries` may stop short of the split's end, and the result then says so.

    `signed` holds further parts of the signature, for options that changed how the predictions were read.
    """
    examples = split.examples[: len(entries)]
    written = [write_out(entry, example.problem) for entry, example in zip(entries, examples, strict=True)]
    proofs = []
    for entry, example, steps in zip(entries, examples, judge_steps(written, checker), strict=True):
        proofs.append(ProofVerdict(example.problem.id, is_valid_proof(entry.proof, steps), steps, example.theory))

    signature = _signature(split, entries, checker, signed or {})
    return Validation(
        benchmark=split.benchmark,
        split=split.name,
        caveats=_caveats(split, entries),
        verdicts=Verdicts(signature=signature, checker=checker.label, examples=tuple(proofs)),
        written=written,
    )


def _count_missing(entries: Sequence[Entry]) -> int:
    return sum(entry.error == MISSING for entry in entries)


def _signature(split: Split, entries: Sequence[Entry], checker: Checker, signed: Mapping[str, str]) -> str:
    parts: dict[str, object] = {
        "benchmark": split.benchmark,
        "data": split.checksum,
        "split": split.name,
        "checker": checker.label.signature,
        "rules": RULES_VERSION,
        **signed,
    }
    if len(entries) < len(split.examples):
        parts["limit"] = len(entries)
    if missing := _count_missing(entries):
        parts["missing"] = missing
    return "|".join(f"{name}:{value}" for name, value in parts.items())


def _caveats(split: Split, entries: Sequence[Entry]) -> list[str]:
    caveats = []
    if len(entries) < len(split.examples):
        caveats.append(f"Only the first {len(entries):,} of {len(split.examples):,} examples were run.")
    if missing := _count_missing(entries):
        caveats.append(f"{missing:,} missing examples count as having no valid proof.")
    examples = split.examples[: len(entries)]
    if unprovable := sum(example.answer == UNKNOWN for example in examples):
        ceiling = 100 * (1 - unprovable / len(examples))
        caveats.append(
            f"{unprovable:,} examples have the answer Unknown and so no proof. "
            f"A perfect system gets {ceiling:.2f} for valid proofs."
        )
    return caveats
