"""Our own layout, a `hypothesis` and a `context` in each row. EntailmentBank's and STREET's files have it too."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from ...errors import InputError, excerpt
from ...inputs.facts import read_facts
from ...inputs.records import Record, read_id
from ...inputs.text import at_line
from ...problem import UNKNOWN, Answer, Example, Problem, as_answer, read_answer
from ...proof import HYPOTHESIS, Proof, Step, read_proof
from ...storage import digest
from .layout import Examples, Layout, Row

_SLOT = re.compile(r"(?:^| ; )\$(question|answer|hypothesis|context)\$ = ")
_INTERMEDIATE_ID = re.compile(r"int\d+")
_PLAIN_LABELS = ("true", "false", "unknown")


def expand_compact_form(row: Row) -> Row:
    """Turn the `input` and `output` of EntailmentBank's compact form into the fields of its full form."""
    if "hypothesis" in row or not isinstance(row.get("input"), str):
        return row
    parts = _SLOT.split(row["input"])
    slots = dict(zip(parts[1::2], parts[2::2], strict=True))
    return {**row, **slots, "proof": row.get("output")}


class RowReader:
    """Makes an example of each of a file's rows. Other layouts convert their rows for it."""

    def __init__(self, *, has_exam_answers: bool = False) -> None:
        self._has_exam_answers = has_exam_answers
        self._numbers = itertools.count(1)
        self._theories: dict[str, dict[str, str]] = {}

    def example(self, row: Row) -> Example:
        hypothesis = _hypothesis(row)
        facts = read_facts(row["context"])
        theory = digest(facts)[:16]
        facts = self._theories.setdefault(theory, facts)  # The questions about one theory share its facts in memory.
        number = next(self._numbers)
        name = str(number) if row.get("id") is None else read_id(row["id"])

        given = row.get("answer")
        if "question" in row and (self._has_exam_answers or as_answer(given) is None):
            answer = None
            problem = Problem(name, hypothesis, facts, str(row["question"]), str(given or ""))
        else:
            answer = None if given in (None, "") else read_answer(given)
            problem = Problem(name, hypothesis, facts)
        if answer == UNKNOWN:
            return Example(problem, answer=answer, theory=theory)

        written = [_gold_proof(text, facts, answer) for text in _gold_texts(row)]
        ends_at_an_intermediate = not all(proof.reaches_hypothesis for proof in written)
        return Example(
            problem,
            proofs=tuple(_with_hypothesis_named(proof, hypothesis) for proof in written),
            answer=answer,
            depth=_depth(row.get("depth")),
            theory=theory,
            translate_proof=partial(_name_hypothesis, hypothesis) if ends_at_an_intermediate else None,
        )


def _read(path: Path, records: Iterator[Record]) -> Examples:
    rows = ((line, expand_compact_form(fields)) for line, fields in records)
    read_ahead = [next(rows)]
    has_exam_answers = False
    if "question" in read_ahead[0][1]:
        read_ahead += rows
        with at_line(path, read_ahead[0][0]):
            has_exam_answers = _has_exam_answers([row for _, row in read_ahead])
    reader = RowReader(has_exam_answers=has_exam_answers)
    for line, row in itertools.chain(read_ahead, rows):
        with at_line(path, line):
            example = reader.example(row)
        yield line, example


def _has_exam_answers(rows: Sequence[Row]) -> bool:
    """Tell whether `answer` belongs to an exam's `question`, as in EntailmentBank and STREET, or is a label.

    The whole file decides, since an exam's answer can be `yes` or `true` too.
    """
    answers = [str(row.get("answer")).strip() for row in rows]
    plain_labels = [answer for answer in answers if answer.lower() in _PLAIN_LABELS]
    if 2 * len(plain_labels) > len(answers):
        return False
    if all(_gold_texts(row) for row in rows):
        return True
    if set(answers) <= {"A", "B", "C"}:
        raise InputError(
            'The answers are letters, but no options say what they stand for. Keep "options": ["A) True", "B) False"] '
            "in each row, or write true, false or Unknown."
        )
    return any(as_answer(answer) is None for answer in answers)


def _hypothesis(row: Row) -> str:
    for key in ("hypothesis", "context"):
        if key not in row:
            raise InputError(
                f"There is no '{key}' among {excerpt(list(row))}. Each example needs hypothesis and context; "
                "docs/benchmarks.md has the other layouts that are read."
            )
    hypothesis = row["hypothesis"]
    if not isinstance(hypothesis, str) or not hypothesis.strip():
        raise InputError(f"The hypothesis is {excerpt(hypothesis)}. Write it as one sentence.")
    return hypothesis.strip()


def _gold_texts(row: Row) -> list[object]:
    given = row.get("proofs") or row.get("proof") or []
    return given if isinstance(given, list) else [given]


def _gold_proof(text: object, facts: Mapping[str, str], answer: Answer | None) -> Proof:
    proof = read_proof(text) if isinstance(text, str) else Proof()
    # STREET's last step has an `int` id. The tree metrics go by leaves and texts, so they do not mind that.
    ends_at_an_intermediate = bool(proof.steps and _INTERMEDIATE_ID.fullmatch(proof.steps[-1].conclusion))
    if not proof.reaches_hypothesis and not (ends_at_an_intermediate and answer is None):
        raise InputError(
            f"The gold proof {excerpt(text)} never concludes the hypothesis. End it with '-> hypothesis;'."
        )
    if unknown := proof.leaves - facts.keys():
        raise InputError(
            f"The gold proof uses {excerpt(min(unknown))}, which is not in the context. Facts count from sent1."
        )
    return proof


def _with_hypothesis_named(proof: Proof, hypothesis: str) -> Proof:
    """Call the last conclusion `hypothesis` if that is what its text is. No tree metric changes by this."""
    if not proof.steps or proof.reaches_hypothesis:
        return proof
    *earlier, last = proof.steps
    is_hypothesis = last.text.lower().rstrip(".") == hypothesis.lower().rstrip(".")
    if not is_hypothesis or any(step.conclusion == last.conclusion for step in earlier):
        return proof
    return Proof((*earlier, Step(last.premises, HYPOTHESIS)), proof.ignored)


def _name_hypothesis(hypothesis: str, text: str) -> str:
    """Do for a predicted proof what was done for the gold."""
    try:
        proof = read_proof(text)
    except InputError:  # It is past the limits, which its reader reports.
        return text
    named = _with_hypothesis_named(proof, hypothesis)
    if named is proof:
        return text
    return " ".join([str(named), *(f"{ignored};" for ignored in named.ignored)])


def _depth(value: object) -> int | None:
    text = str(value).strip().removesuffix(".0")
    if value is None or text.upper() in ("", "N/A", "NAN"):
        return None
    if not text.isdecimal():
        raise InputError(f"The depth {excerpt(value)} is not a whole number. Fix it, or leave it out.")
    return int(text)


LAYOUT = Layout(recognises=lambda row: True, read=_read)
