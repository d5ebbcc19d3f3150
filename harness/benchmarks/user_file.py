"""A benchmark that is given by path, in our layout or as another benchmark is published."""

import itertools
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..errors import InputError, log
from ..inputs.records import read_records
from ..problem import UNKNOWN, Example
from .layouts import fld, lettered, own, proofwriter
from .layouts.layout import Layout
from .record import WHOLE_FILE, Benchmark
from .split import Split

LAYOUTS = (
    proofwriter.LAYOUT,
    lettered.LAYOUT,
    fld.LAYOUT,
    own.LAYOUT,  # It takes any file, so it comes last.
)


def load_user_file(path: Path) -> Split:
    """Read a file whole. Its content decides its record: its name and the spelling of its path decide nothing."""
    records = read_records(path)
    first = next(records, None)
    numbered: list[tuple[int, Example]] = []
    if first:
        layout = next(layout for layout in LAYOUTS if layout.recognises(first.fields))
        numbered += layout.read(path, itertools.chain([first], records))
    if not numbered:
        raise InputError("The file has no examples. Write one JSON object for each.", path=path)
    _require_same_gold(path, numbered, layout)
    _warn_of_unfinished_gold(path, numbered)
    examples = tuple(example for _, example in numbered)
    return Split(path.name, WHOLE_FILE, examples, _describe(path, examples, layout))


def _describe(path: Path, examples: Sequence[Example], layout: Layout) -> Benchmark:
    has_answers = examples[0].answer is not None
    return Benchmark(
        name=path.name,
        title=path.name,
        splits=(),
        read=partial(_read_again, path.resolve()),
        note=layout.note if has_answers and any(example.proofs for example in examples) else "",
        as_plain_proof=layout.as_plain_proof,
        every_fact_is_a_leaf=not has_answers and all(map(_has_no_distractors, examples)),
        recipes="ruletaker" if has_answers else "task2",
        is_file=True,
    )


def _read_again(path: Path, split: str) -> Sequence[Example]:
    return load_user_file(path).examples


def _has_no_distractors(example: Example) -> bool:
    return any(proof.leaves == example.problem.facts.keys() for proof in example.proofs)


def _require_same_gold(path: Path, numbered: Sequence[tuple[int, Example]], layout: Layout) -> None:
    """Refuse a file whose examples cannot all be scored by the same metrics."""
    has_answers = any(example.answer is not None for _, example in numbered)
    has_proofs = any(example.proofs for _, example in numbered)
    needs_proofs = has_proofs and not (has_answers and layout.may_be_closed_world)
    for line, example in numbered:
        if has_answers and example.answer is None:
            raise InputError(
                "Other examples have an answer, and this has none. Give all an answer, or none.", path=path, line=line
            )
        if needs_proofs and not example.proofs and example.answer != UNKNOWN:
            raise InputError(
                "Other examples have a proof, and this has none. Give all a proof, or none.", path=path, line=line
            )


def _warn_of_unfinished_gold(path: Path, numbered: Sequence[tuple[int, Example]]) -> None:
    """Point out gold proofs that may have been cut short."""
    lines = [line for line, example in numbered if not _gold_reaches_hypothesis(example)]
    if lines:
        log.warning(
            "%s, line %d: the gold proof ends at a conclusion that is not the hypothesis, and is scored as it stands "
            "(%d in all).",
            path,
            lines[0],
            len(lines),
        )


def _gold_reaches_hypothesis(example: Example) -> bool:
    return all(proof.reaches_hypothesis for proof in example.proofs)
