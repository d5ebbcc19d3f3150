"""Turn the rows of a prediction file into entries, once their examples and columns are known."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..entry import SIDES, Entry
from ..errors import InputError, excerpt, log
from ..problem import Answer, Example
from ..proof import read_proof, rename_premises
from .column_choice import Layout
from .columns import ABSENT, is_empty
from .own_facts import Facts
from .placement import PlacedRow
from .target import Target, allows_own_facts
from .values import extract_answer, extract_proof, translate, written_answer

_NO_SCORE = ("nan", "inf", "-inf", "infinity", "-infinity", "none", "null", "n/a", "#n/a")


def require_fit_for(entry: Entry, example: Example, split: Target) -> None:
    """Refuse a prediction that lacks what the benchmark scores, or brings facts that it does not allow."""
    if entry.error:
        return
    if split.has_answers and entry.prediction.answer is None and not entry.attempts:
        raise InputError(
            f"{split.benchmark} needs an answer for each example. Give id, answer and proof (docs/formats.md)."
        )
    if split.is_validity and entry.prediction.score is None:
        raise InputError(f"{split.benchmark} ranks proofs by their scores. Give each prediction a score.")
    if not allows_own_facts(split) and entry.prediction.facts not in (None, example.problem.facts):
        raise InputError(
            f"{split.benchmark} allows no facts of one's own. Leave out 'facts', and use the problem's ids."
        )


@dataclass(kw_only=True)
class EntryReader:
    path: Path
    split: Target
    layout: Layout
    extract: bool
    is_stored: bool
    """Whether a run or a submission wrote the file. Its proofs are read in our notation, as the run scored them."""
    own_facts: Mapping[int, Facts]
    renumberings: Mapping[int, Mapping[str, str]]
    _unusable: list[PlacedRow] = field(default_factory=list)
    _claimed: int = 0

    def read_all(self, rows: Sequence[PlacedRow]) -> dict[int, Entry]:
        """Read each row, by its example's position. An unusable one is a failure, unless most are."""
        entries = {}
        for row in rows:
            try:
                entries[row.position] = self._read(row)
            except InputError as error:
                raise InputError(str(error), path=self.path, line=row.line) from None
        if self._unusable:
            self._report_unusable(entries[self._unusable[0].position], len(rows))
        if self._claimed:
            log.warning(
                "%s: %d replies have a proof but no answer. As in a run, each is taken to say true.",
                *(self.path, self._claimed),
            )
        return entries

    def _read(self, row: PlacedRow) -> Entry:
        fields = self._fields(row)
        if fields.get("error") and not fields["proof"]:
            return Entry.failed(str(fields["error"]))
        if self.split.is_scored_as_trees and self.layout.proofs.value(row) is ABSENT:
            return self._failure(row, f"The row has no {self.layout.proofs.read[0]}")
        if self.split.has_answers:
            fields["answer"] = self._answer(row, str(fields["proof"]))
            if fields["answer"] is None and "attempts" not in fields:
                return self._failure(row, self._why_no_answer(row))
        elif self.layout.answers.read:
            fields["answer"] = self._answer(row, str(fields["proof"]))
        entry = Entry.from_json(fields)
        require_fit_for(entry, row.example, self.split)
        return entry

    def _fields(self, row: PlacedRow) -> dict[str, object]:
        """Gather a row's parts under the keys of a run's own lines."""
        fields: dict[str, object] = {"proof": self._proof(self.layout.proofs.value(row), row)}
        if _is_score(score := row.fields.get("score")):
            fields["score"] = score
        if row.position in self.own_facts:
            fields["facts"] = self.own_facts[row.position]
        elif self.is_stored:
            fields["facts"] = row.fields.get("facts")
        if error := row.fields.get("error"):
            fields["error"] = error
        for key in ("counts", "details"):
            if isinstance(value := row.fields.get(key), dict):
                fields[key] = {name: item for name, item in value.items() if item is not None or key == "details"}
        if isinstance(attempts := row.fields.get("attempts"), dict):
            fields["attempts"] = {side: self._attempt(attempts.get(side), row) for side in SIDES}
        return fields

    def _attempt(self, attempt: object, row: PlacedRow) -> object:
        if not isinstance(attempt, dict):
            return attempt
        text = next((attempt[key] for key in ("proof", "prediction", "proof_pred") if key in attempt), None)
        return attempt | {"proof": self._proof(text, row)}

    def _proof(self, value: object, row: PlacedRow) -> str:
        if not isinstance(value, str):
            if is_empty(value):
                return ""
            raise InputError(
                f"The proof is {excerpt(value)}. Write it as one text, such as 'sent1 & sent2 -> hypothesis;', "
                "or name one item of a list, as in --column NAME.0."
            )
        if self.extract:
            value = extract_proof(value, row.example)
        elif not self.is_stored:
            value = translate(value, row.example)
        ids = self.renumberings.get(row.position)
        return rename_premises(value, ids) if ids else value

    def _answer(self, row: PlacedRow, proof: str) -> Answer | None:
        if not self.extract:
            return written_answer(self.layout.answers.value(row), row.example)
        reply = self.layout.proofs.value(row)
        value = self.layout.answers.value(row) if self.layout.answers.read else reply
        answer = extract_answer(value, row.example)
        if answer is None and value is reply and read_proof(proof).steps:
            self._claimed += 1
            return True
        return answer

    def _why_no_answer(self, row: PlacedRow) -> str:
        source = self.layout.answers if self.layout.answers.read else self.layout.proofs
        value = source.value(row)
        return "The row has no answer" if is_empty(value) else f"The answer {excerpt(value)} is not understood"

    def _failure(self, row: PlacedRow, reason: str) -> Entry:
        self._unusable.append(row)
        return Entry.failed(f"{reason}.")

    def _report_unusable(self, first_entry: Entry, total: int) -> None:
        first, count = self._unusable[0], len(self._unusable)
        remedy = self._remedy()
        if 2 * count > total:
            message = f"{count} of {total} rows cannot be used. {first_entry.error} {remedy}"
            raise InputError(message, path=self.path, line=first.line)
        log.warning(
            "%s, line %d: %d of %d rows cannot be used, and count as failed. %s %s",
            *(self.path, first.line, count, total, first_entry.error, remedy),
        )

    def _remedy(self) -> str:
        if not self.split.has_answers:
            return "Give each row a proof, or an empty text where there is none."
        answers = self.layout.answers
        if not self.extract and any(extract_answer(answers.value(r), r.example) is not None for r in self._unusable):
            return "Add --extract to find the answers inside the replies."
        letters = ", or an option's letter" if self._unusable[0].example.options else ""
        return f"Use true, false or Unknown{letters}."


def _is_score(value: object) -> bool:
    """Data frames write NaN where a system gave no score, and a search that found nothing may give -inf."""
    if isinstance(value, float):
        return math.isfinite(value)
    return value is not None and not (isinstance(value, str) and value.strip().lower() in _NO_SCORE)
