"""The verdicts on a set of predictions, as they are stored, and the figures that follow with no model."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Final, Literal, get_args

from ...harness.errors import InputError
from ...harness.inputs.records import read_versioned
from ...harness.proof import Proof
from ..statistics import Interval, clusters, mean_interval

FORMAT_VERSION = 1

VALID_STEPS: Final = "valid_steps"
VALID_PROOFS: Final = "valid_proofs"
VALIDITY_LABELS = {VALID_STEPS: "Valid steps", VALID_PROOFS: "Valid proofs"}

Reason = Literal["ill-formed", "copy", "too-wide", "not-entailed"]
REASONS: tuple[Reason, ...] = get_args(Reason)
"""In the order in which they are tested."""
REASON_MEANINGS: dict[Reason, str] = {
    "ill-formed": "a premise does not exist, or the conclusion is empty",
    "copy": "the conclusion only repeats what was already said",
    "too-wide": "the step has more than four premises",
    "not-entailed": "the checker finds that the conclusion does not follow",
}


@dataclass(frozen=True, slots=True)
class StepVerdict:
    valid: bool
    reason: Reason | None
    """None for a valid step."""
    score: float | None
    """The checker's, from 0 to 1. None where a rule rejected the step first."""

    def __post_init__(self) -> None:
        if self.valid != (self.reason is None):
            raise ValueError("a step has a reason exactly when it is not valid")


@dataclass(frozen=True, slots=True)
class ProofVerdict:
    id: str
    valid: bool
    """Whether the proof reaches the hypothesis by valid steps alone."""
    steps: tuple[StepVerdict, ...]
    """One for each of `Proof.steps`, in their order."""
    theory: str | None = None
    """Questions about one theory count together in the intervals."""


@dataclass(frozen=True, slots=True)
class CheckerLabel:
    name: str
    signature: str
    """Figures are comparable only where this is equal."""
    agreement: str
    """One sentence on how far the checker can be trusted, to be shown wherever its figures are."""
    is_exact: bool = False
    """False where the verdicts are a model's opinion."""


@dataclass(frozen=True, kw_only=True)
class Verdicts:
    signature: str
    checker: CheckerLabel
    examples: tuple[ProofVerdict, ...]
    """In the split's order."""

    @cached_property
    def metrics(self) -> dict[str, float]:
        """`valid_steps` of all steps and `valid_proofs` of all examples, in percent."""
        return {name: _percent(outcomes.values) for name, outcomes in self._outcomes.items()}

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """95% intervals of the metrics, in percent. They cover the choice of examples, not the checker's errors."""
        return {name: percent_interval(outcomes.values, outcomes.groups) for name, outcomes in self._outcomes.items()}

    @property
    def reasons(self) -> dict[Reason, int]:
        """How many steps were rejected for each reason."""
        counts = Counter(step.reason for example in self.examples for step in example.steps)
        return {reason: counts[reason] for reason in REASONS}

    @cached_property
    def _outcomes(self) -> dict[str, "_Outcomes"]:
        groups = clusters([{"theory": example.theory} for example in self.examples])
        steps = _Outcomes([], [])
        for example, group in zip(self.examples, groups, strict=True):
            for step in example.steps:
                steps.values.append(step.valid)
                steps.groups.append(group)
        proofs = _Outcomes([example.valid for example in self.examples], groups)
        return {VALID_STEPS: steps, VALID_PROOFS: proofs}

    def fits(self, proofs: Sequence[Proof]) -> bool:
        """Tell whether these can be the verdicts on `proofs`, as far as that shows without the checker."""
        if len(proofs) != len(self.examples):
            return False
        return all(
            len(example.steps) == len(proof.steps) and example.valid == is_valid_proof(proof, example.steps)
            for example, proof in zip(self.examples, proofs, strict=True)
        )

    def to_json(self) -> dict[str, object]:
        """The stored form, which `read_verdicts` reads."""
        return {"format_version": FORMAT_VERSION, **asdict(self)}


@dataclass(frozen=True)
class _Outcomes:
    values: list[bool]
    groups: list[int]


def is_valid_proof(proof: Proof, steps: Sequence[StepVerdict]) -> bool:
    return proof.reaches_hypothesis and all(step.valid for step in steps)


def _percent(outcomes: Sequence[bool]) -> float:
    return 100 * sum(outcomes) / len(outcomes) if outcomes else 0.0


def percent_interval(outcomes: Sequence[bool], groups: Sequence[int]) -> Interval:
    """A 95% interval for the share of true outcomes, in percent. Outcomes of one group count together."""
    if not outcomes:
        return 0.0, 100.0
    # The interval's fallback counts groups by their highest number, so none may be skipped.
    numbers: dict[int, int] = {}
    renumbered = [numbers.setdefault(group, len(numbers)) for group in groups]
    low, high = mean_interval(outcomes, renumbered)
    return 100 * low, 100 * high


def read_verdicts(path: Path) -> Verdicts:
    """Read a file that holds `Verdicts.to_json()`."""
    from pydantic import TypeAdapter, ValidationError

    stored = read_versioned(path, FORMAT_VERSION)
    try:
        return TypeAdapter(Verdicts).validate_python(stored)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(
            f"The stored verdicts are damaged ({place}: {fault['msg']}). Delete the file, and submit with --validate.",
            path=path,
        ) from None
