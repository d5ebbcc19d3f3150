"""FLD: with `context` and `sent1` in its first versions, and with `facts` and `fact1` since."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...inputs.records import Record
from ...inputs.text import at_line
from ...problem import UNKNOWN, as_answer
from ...proof import Proof, Step
from .layout import Examples, Layout, Row
from .own import RowReader

_LABEL_KEYS = ("world_assump_label", "answer", "proof_label")
"""In order of preference. `proof_label` says what the proof shows, which in a closed world is not the answer."""
_FACT_LABEL = re.compile(r"(?<!\S)fact(\d+):")
_FACT_ID = re.compile(r"\bfact(\d+)\b", re.IGNORECASE)
_ASSUMPTION = re.compile(r"\[?assump(\d+)\]?")
_NO_PREMISE = "void"


def _recognises(row: Row) -> bool:
    has_own_keys = any(key in row for key in ("world_assump_label", "proof_label", "proof_stance"))
    has_own_answer = "question" not in row and row.get("answer") in ("PROVED", "DISPROVED", "UNKNOWN")
    has_fact_ids = "context" not in row and bool(_FACT_LABEL.match(str(row.get("facts"))))
    return "hypothesis" in row and (has_own_keys or has_own_answer or has_fact_ids)


def _read(path: Path, records: Iterator[Record]) -> Examples:
    reader = RowReader()
    for line, row in records:
        with at_line(path, line):
            example = reader.example(_as_own_row(row))
        yield line, replace(example, translate_proof=_with_sent_ids)


def _as_own_row(row: Row) -> Row:
    converted = dict(row)
    for key in ("facts", "context"):
        if key in row:
            facts = row[key]
            converted["context"] = _FACT_LABEL.sub(r"sent\1:", facts) if isinstance(facts, str) else facts
    converted["answer"] = next((row[key] for key in _LABEL_KEYS if row.get(key) is not None), None)

    proofs = row.get("proofs") or row.get("proof") or []
    if as_answer(row.get("proof_label", row.get("proof_stance"))) == UNKNOWN:
        proofs = []  # What stands there is a proof that breaks off.
    texts = proofs if isinstance(proofs, list) else [proofs]
    converted["proofs"] = [_with_sent_ids(text) if isinstance(text, str) else text for text in texts]
    converted.pop("proof", None)
    return converted


def _with_sent_ids(proof: str) -> str:
    """Write `fact3` as `sent3` in each step's head, and leave the conclusions' texts alone."""
    steps = []
    for step in proof.split(";"):
        head, colon, text = step.partition(":")
        steps.append(_FACT_ID.sub(r"sent\1", head) + colon + text)
    return ";".join(steps)


def _as_plain_proof(proof: Proof) -> Proof:
    """Treat an assumption (`void -> assump1`, discharged as `[assump1]`) as an intermediate with no premises."""
    steps = []
    for step in proof.steps:
        premises = tuple(_plain_id(name) for name in step.premises if name != _NO_PREMISE)
        steps.append(Step(premises, _plain_id(step.conclusion), step.text))
    # A model's output ends with its answer, such as __PROVED__.
    return Proof(tuple(steps), tuple(text for text in proof.ignored if as_answer(text) is None))


def _plain_id(name: str) -> str:
    assumption = _ASSUMPTION.fullmatch(name)
    return f"int0{assumption[1]}" if assumption else name


LAYOUT = Layout(
    _recognises,
    _read,
    note="Proof accuracy is by RuleTaker's rule, the same tree as the gold's, and not by FLD's own scorer.",
    may_be_closed_world=True,
    as_plain_proof=_as_plain_proof,
)
