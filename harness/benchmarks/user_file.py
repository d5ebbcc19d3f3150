"""A user's own benchmark: one JSON object for each example."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError, excerpt
from ..inputs.facts import read_facts
from ..inputs.records import read_id, read_records
from ..inputs.text import at_line
from ..problem import UNKNOWN, Example, Problem, as_answer, read_answer
from ..proof import Proof, read_proof
from ..storage import digest
from .entailmentbank import expand_compact_form
from .record import Benchmark


def describe_file(path: Path, examples: Sequence[Example]) -> Benchmark:
    """Make a file's record from its content, so that its name and the spelling of its path decide nothing."""
    has_answers = examples[0].answer is not None
    return Benchmark(
        name=path.name,
        title=path.name,
        splits=(),
        read=partial(_read_whole, path.resolve()),
        every_fact_is_a_leaf=not has_answers and all(map(_has_no_distractors, examples)),
        recipes="ruletaker" if has_answers else "task2",
        is_file=True,
    )


def _read_whole(path: Path, split: str) -> list[Example]:
    return load_user_file(path)


def _has_no_distractors(example: Example) -> bool:
    return any(proof.leaves == example.problem.facts.keys() for proof in example.proofs)


def load_user_file(path: Path) -> list[Example]:
    lines: list[int] = []
    examples: list[Example] = []
    theories: dict[str, dict[str, str]] = {}
    for line, row in read_records(path):
        with at_line(path, line):
            examples.append(_example(expand_compact_form(row), len(examples) + 1, theories))
        lines.append(line)
    if not examples:
        raise InputError("The file has no examples. Write one JSON object for each.", path=path)

    has_answers = any(example.answer is not None for example in examples)
    has_proofs = any(example.proofs for example in examples)
    for line, example in zip(lines, examples, strict=True):
        if has_answers and example.answer is None:
            raise InputError(
                "Other examples have an answer, and this has none. Give all an answer, or none.", path=path, line=line
            )
        if has_proofs and not example.proofs and example.answer != UNKNOWN:
            raise InputError(
                "Other examples have a proof, and this has none. Give all a proof, or none.", path=path, line=line
            )
    return examples


def _example(row: dict[str, Any], number: int, theories: dict[str, dict[str, str]]) -> Example:
    for key in ("hypothesis", "context"):
        if key not in row:
            raise InputError(
                f"There is no '{key}' among {excerpt(list(row))}. Each example needs hypothesis and context."
            )
    if not isinstance(row["hypothesis"], str) or not row["hypothesis"].strip():
        raise InputError(f"The hypothesis is {excerpt(row['hypothesis'])}. Write it as one sentence.")
    facts = read_facts(row["context"])
    theory = digest(facts)[:16]
    # In EntailmentBank's own files `answer` belongs to the exam `question`, and is not a label.
    given = row.get("answer")
    is_exam = "question" in row and as_answer(given) is None
    answer = None if is_exam or given in (None, "") else read_answer(given)
    exam = (str(row["question"]), str(given or "")) if is_exam else ()
    name = str(number) if row.get("id") is None else read_id(row["id"])
    return Example(
        Problem(name, row["hypothesis"].strip(), theories.setdefault(theory, facts), *exam),
        proofs=() if answer == UNKNOWN else _gold_proofs(row, facts),
        answer=answer,
        depth=None if answer == UNKNOWN else _depth(row.get("depth")),
        theory=theory,
    )


def _gold_proofs(row: dict[str, Any], facts: dict[str, str]) -> tuple[Proof, ...]:
    given = row.get("proofs") or row.get("proof") or []
    proofs = []
    for text in given if isinstance(given, list) else [given]:
        proof = read_proof(text) if isinstance(text, str) else Proof()
        if not proof.reaches_hypothesis:
            raise InputError(
                f"The gold proof {excerpt(text)} never concludes the hypothesis. End it with '-> hypothesis;'."
            )
        if unknown := proof.leaves - facts.keys():
            raise InputError(
                f"The gold proof uses {excerpt(min(unknown))}, which is not in the context. Facts count from sent1."
            )
        proofs.append(proof)
    return tuple(proofs)


def _depth(value: object) -> int | None:
    text = str(value).strip().removesuffix(".0")
    if value is None or text.upper() in ("", "N/A"):
        return None
    if not text.isdecimal():
        raise InputError(f"The depth {excerpt(value)} is not a whole number. Mend it, or leave it out.")
    return int(text)
