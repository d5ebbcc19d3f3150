"""What a system is given, what it returns, and the gold that is kept from it."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Final, Literal

from .errors import InputError, excerpt
from .proof import Proof

Answer = bool | Literal["Unknown"]
UNKNOWN: Final = "Unknown"
NEGATION_PREFIX = "i don't think "

_ANSWERS: dict[str, Answer] = {"true": True, "false": False, "unknown": UNKNOWN}


@dataclass(frozen=True, slots=True)
class Problem:
    id: str
    hypothesis: str
    facts: Mapping[str, str]
    exam_question: str = ""
    """The science question behind an EntailmentBank hypothesis, for EntailmentWriter's input format."""
    exam_answer: str = ""

    def negated(self) -> "Problem":
        return replace(self, hypothesis=NEGATION_PREFIX + self.hypothesis)


@dataclass(frozen=True, slots=True)
class Prediction:
    proof: str = ""
    score: float | None = None
    answer: Answer | None = None
    facts: Mapping[str, str] | None = None
    """The system's own retrieval, which the proof's ids then refer to."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """Events worth reporting, such as cut prompts. The run's report adds them up."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Any JSON to keep with the prediction, such as a raw reply or `step_scores`."""


@dataclass(frozen=True, slots=True)
class Example:
    problem: Problem
    proofs: tuple[Proof, ...] = ()
    answer: Answer | None = None
    depth: int | None = None
    theory: str | None = None
    """Questions about one theory are not independent, so they are resampled and folded together."""
    gold_facts: Mapping[str, str] | None = None
    """What the gold proof's ids mean where that is not the problem's facts (Task 3)."""
    hypothesis_id: str | None = None
    """The `int` id that EntailmentBank's metadata gives the hypothesis."""
    is_valid: bool | None = None
    """The label on the benchmarks of valid against invalid hypotheses."""


def number_facts(sentences: Iterable[str]) -> dict[str, str]:
    return {f"sent{number}": sentence for number, sentence in enumerate(sentences, 1)}


def letters_of(sentence: str) -> str:
    """Equal for two spellings that differ only in case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFD", sentence).lower()))


def as_answer(value: object) -> Answer | None:
    return _ANSWERS.get(str(value).strip().lower())


def read_answer(value: object) -> Answer:
    answer = as_answer(value)
    if answer is None:
        raise InputError(f"The answer {excerpt(value)} is not understood. Use true, false or Unknown.")
    return answer


def negate_answer(answer: Answer) -> Answer:
    return answer if answer == UNKNOWN else not answer
