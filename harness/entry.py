"""One line of a prediction file: what a system made of one example."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .errors import InputError, excerpt
from .inputs.facts import read_facts
from .problem import UNKNOWN, Answer, Prediction, read_answer
from .proof import Proof, read_proof

MISSING = "no prediction in the file"
SIDES = ("hypothesis", "negation")

Fields = Mapping[str, object]


@dataclass(frozen=True, slots=True)
class Entry:
    """A prediction with its proof parsed, or the reason why the system gave none."""

    prediction: Prediction
    proof: Proof
    attempts: tuple[Prediction, Prediction] | None = None
    """From a system that only gives scores: its proofs of the hypothesis and of the negation."""
    error: str | None = None

    @classmethod
    def of(cls, prediction: Prediction, attempts: tuple[Prediction, Prediction] | None = None) -> "Entry":
        return cls(prediction, read_proof(prediction.proof), attempts)

    @classmethod
    def failed(cls, error: str) -> "Entry":
        return cls(Prediction(), Proof(), error=error)

    @property
    def awaits_answer(self) -> bool:
        return self.attempts is not None and self.prediction.answer is None

    def decided(self, answer: Answer) -> "Entry":
        """Give an answer to an entry of two attempts. It picks the proof: the hypothesis's, its negation's or none."""
        assert self.attempts
        direct, negation = self.attempts
        chosen = Prediction()
        if answer != UNKNOWN:
            chosen = direct if answer else negation
        return Entry.of(replace(chosen, answer=answer, counts=self.prediction.counts), self.attempts)

    def to_json(self) -> dict[str, object]:
        """Give the fields of its line in a run's `predictions.jsonl`."""
        fields = prediction_to_json(self.prediction)
        if self.attempts:
            fields["attempts"] = dict(zip(SIDES, map(prediction_to_json, self.attempts), strict=True))
        if self.error is not None:
            fields["error"] = self.error
        return fields

    @classmethod
    def from_json(cls, fields: Fields) -> "Entry":
        """Read what `to_json` wrote. Users' own keys are mapped to these first, by `harness/inputs`."""
        if fields.get("error") and not _proof_text(fields):
            return cls.failed(str(fields["error"]))
        if fields.get("attempts") is None:
            return cls.of(_prediction_from_json(fields))
        sides = _mapping(fields, "attempts")
        first, second = (_prediction_from_json(_mapping(sides, side)) for side in SIDES)
        if first.score is None or second.score is None:
            raise InputError("attempts needs a hypothesis and a negation, each with a score. See docs/formats.md.")
        return cls.of(_prediction_from_json(fields), (first, second))


def prediction_to_json(prediction: Prediction) -> dict[str, object]:
    """Give the proof, and each other field that is set."""
    optional: dict[str, object] = {
        "answer": prediction.answer,
        "score": prediction.score,
        "facts": None if prediction.facts is None else dict(prediction.facts),
        "counts": dict(prediction.counts) or None,
        "details": dict(prediction.details) or None,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return {"proof": prediction.proof, **given}


def _prediction_from_json(fields: Fields) -> Prediction:
    answer, facts, counts = fields.get("answer"), fields.get("facts"), _mapping(fields, "counts")
    if not all(isinstance(count, int) for count in counts.values()):
        raise InputError(f"counts is {excerpt(counts)}. Its values must be whole numbers.")
    return Prediction(
        proof=_proof_text(fields),
        score=read_score(fields.get("score")),
        answer=None if answer is None or not str(answer).strip() else read_answer(answer),
        facts=None if facts is None else read_facts(facts),
        counts=counts,
        details=_mapping(fields, "details"),
    )


def _proof_text(fields: Fields) -> str:
    text = fields.get("proof")
    if text is not None and not isinstance(text, str):
        raise InputError(f"The proof is {excerpt(text)}. Write it as one text, such as 'sent1 & sent2 -> hypothesis;'.")
    return text or ""


def _mapping(fields: Fields, key: str) -> Mapping[str, Any]:
    value = fields.get(key) or {}
    if not isinstance(value, Mapping):
        raise InputError(f"{key} is {excerpt(value)}, where an object is expected. See docs/formats.md.")
    return value


def read_score(value: object) -> float | None:
    """Read a number, or its text with a decimal point or comma."""
    if value is None or value == "":
        return None
    try:
        score = float(value) if isinstance(value, int | float) else float(str(value).replace(",", "."))
    except (ValueError, OverflowError):
        score = math.nan
    if not math.isfinite(score):
        raise InputError(f"The score {excerpt(value)} is not a finite number. Fix it, or leave it out.")
    return score
