"""What `prove` found, and the forms that it is shown in."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..harness.drawing import draw_image, draw_svg, draw_text
from ..harness.entry import Entry
from ..harness.outline import Row, outline, printable
from ..harness.problem import UNKNOWN, Answer, Problem
from ..harness.proof import find_faults
from ..harness.storage import whole_file, write_text

if TYPE_CHECKING:
    import pandas as pd

    from ..metrics.validity.verdicts import Verdicts

WEAK_BELOW = 0.7

Status = Literal["found", "disproved", "weak", "unscored", "ill-formed", "none"]


class _Outcome(NamedTuple):
    status: Status
    message: str


@dataclass(frozen=True, repr=False)
class Finding:
    """A system's proof of one hypothesis. It prints as a tree."""

    _problem: Problem
    _entry: Entry
    _verdicts: "Verdicts | None" = None

    @property
    def hypothesis(self) -> str:
        return self._problem.hypothesis

    @property
    def proof(self) -> str:
        return str(self._entry.proof)

    @property
    def score(self) -> float | None:
        return self._entry.prediction.score

    @property
    def answer(self) -> Answer | None:
        return self._entry.prediction.answer

    @property
    def status(self) -> Status:
        return self._outcome().status

    @property
    def message(self) -> str:
        """The status, as a sentence for people, and the checker's verdict if there is one."""
        message = self._outcome().message
        if self._verdicts is None or not self._entry.proof.steps:
            return message
        steps = self._verdicts.examples[0].steps
        accepted = sum(step.valid for step in steps)
        checker = self._verdicts.checker
        return f"{message}\nValid steps by the {checker.name} checker: {accepted} of {len(steps)}. {checker.agreement}"

    @property
    def valid(self) -> bool | None:
        """Whether the checker accepts the whole proof. None unless it was asked."""
        return self._verdicts.examples[0].valid if self._verdicts else None

    @property
    def facts(self) -> dict[str, str]:
        """The facts that the proof uses."""
        leaves = self._entry.proof.leaves
        return {name: text for name, text in self._all_facts.items() if name in leaves}

    def to_dict(self) -> dict[str, object]:
        """Give the JSON of `proofarena prove`."""
        fields: dict[str, object] = {
            "hypothesis": self.hypothesis,
            "status": self.status,
            "message": self.message,
            "proof": self.proof,
            "score": self.score,
            "answer": self.answer,
            "steps": self._steps(),
            "facts": self.facts,
        }
        if self._verdicts:
            fields |= {"valid": self.valid, "checker": self._verdicts.checker.signature}
        return fields

    def to_frame(self) -> "pd.DataFrame":
        """Give one row for each step."""
        import pandas as pd

        return pd.DataFrame(self._steps())

    def save(self, path: str | PathLike[str]) -> None:
        """Write the tree in the format of the path's ending: .svg, .png, .pdf or .json, and else as text."""
        target = Path(path)
        ending = target.suffix[1:].lower()
        if ending in ("png", "pdf"):
            image = draw_image(self._rows(), self._step_notes(), self.message, "png" if ending == "png" else "pdf")
            with whole_file(target) as file:
                file.write(image)
        else:
            write_text(target, render_finding(self, ending) + "\n")

    def __repr__(self) -> str:
        tree = draw_text(self._rows(), self._step_notes())
        return f"{tree}\n\n{printable(self.message)}".lstrip()

    def _repr_svg_(self) -> str:
        return draw_svg(self._rows(), self._step_notes(), self.message)

    @property
    def _all_facts(self) -> Mapping[str, str]:
        return self._entry.prediction.facts or self._problem.facts

    def _outcome(self) -> _Outcome:
        proof = self._entry.proof
        if not proof.reaches_hypothesis or self.answer == UNKNOWN:
            return _Outcome("none", "No proof was found.")
        if faults := find_faults(proof, self._all_facts):
            return _Outcome("ill-formed", f"The proof is ill-formed ({'; '.join(faults)}).")
        if self.score is not None and self.score < WEAK_BELOW:
            return _Outcome("weak", f"Only a weak proof was found: its score is {self.score:.2f}, below {WEAK_BELOW}.")
        if self.answer is False:
            return _Outcome("disproved", "The hypothesis is false: this is a proof of its negation.")
        if self.score is not None:
            return _Outcome("found", f"A proof was found, with score {self.score:.2f}.")
        if self.answer is None:
            return _Outcome("unscored", "This system gives no score, so nothing here says that its proof is valid.")
        return _Outcome("found", "A proof was found.")

    def _step_scores(self) -> list[float]:
        """Read the system's score for each step. Empty unless it gives a number for every one."""
        scores = self._entry.prediction.details.get("step_scores")
        if not isinstance(scores, list) or len(scores) != len(self._entry.proof.steps):
            return []
        return scores if all(isinstance(score, int | float) for score in scores) else []

    def _step_notes(self) -> list[str]:
        """Write what the tree shows beside each step: its score, its verdict, both, or nothing."""
        scores = [f"{score:.2f}" for score in self._step_scores()]
        if self._verdicts is None:
            return scores
        marks = ["valid" if step.valid else f"invalid: {step.reason}" for step in self._verdicts.examples[0].steps]
        return [f"{score}, {mark}" for score, mark in zip(scores, marks, strict=True)] if scores else marks

    def _steps(self) -> list[dict[str, object]]:
        scores = self._step_scores()
        steps: list[dict[str, object]] = [
            {
                "premises": step.premises,
                "conclusion": step.conclusion,
                "text": step.text,
                "score": scores[index] if scores else None,
            }
            for index, step in enumerate(self._entry.proof.steps)
        ]
        if self._verdicts:
            for fields, verdict in zip(steps, self._verdicts.examples[0].steps, strict=True):
                fields |= {"valid": verdict.valid, "reason": verdict.reason, "checker_score": verdict.score}
        return steps

    def _rows(self) -> list[Row]:
        goal = f"it is not the case that: {self.hypothesis}" if self.answer is False else self.hypothesis
        return list(outline(self._entry.proof, goal, self._all_facts))


def render_finding(finding: Finding, text_format: str) -> str:
    """Write a finding as `json`, as `svg`, or else as a tree for the terminal."""
    if text_format == "json":
        return json.dumps(finding.to_dict())
    return finding._repr_svg_() if text_format == "svg" else repr(finding)
