"""A proof as indented rows, for the terminal, for SVG and for the site.

A conclusion that is used again is referred to rather than drawn again, so the rows number no more than the premises.
"""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .proof import HYPOTHESIS, Proof, is_leaf

MAX_INDENT = 12
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)

Kind = Literal["step", "fact", "repeat", "unknown"]


def printable(text: str) -> str:
    """Show control characters as escapes, so that a user's text cannot drive a terminal or break XML."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


@dataclass(frozen=True, slots=True)
class Row:
    depth: int
    name: str
    text: str
    kind: Kind
    step: int | None = None
    is_last: bool = True
    """Among its siblings."""


class _Pending(NamedTuple):
    depth: int
    name: str
    step: int | None
    is_last: bool


def outline(proof: Proof, hypothesis: str, facts: Mapping[str, str]) -> Iterator[Row]:
    """List the rows of the hypothesis's tree, and then those of each tree that nothing uses."""
    sources = proof.sources()
    used = set(itertools.chain.from_iterable(sources))
    roots = [index for index in range(len(sources)) if index not in used]
    roots.sort(key=lambda index: proof.steps[index].conclusion == HYPOTHESIS)
    # A stack, not recursion: a proof may be thousands of steps deep.
    stack = [_Pending(0, proof.steps[index].conclusion, index, is_last=True) for index in roots]
    drawn: set[int] = set()
    while stack:
        depth, name, index, is_last = stack.pop()
        if index is None:
            yield _premise_row(depth, name, facts, is_last)
        elif index in drawn:
            yield Row(depth, name, "(as above)", "repeat", index, is_last)
        else:
            drawn.add(index)
            step = proof.steps[index]
            yield Row(depth, name, hypothesis if name == HYPOTHESIS else step.text, "step", index, is_last)
            premises = list(zip(step.premises, sources[index], strict=True))
            for from_end, (premise, source) in enumerate(reversed(premises)):
                stack.append(_Pending(depth + 1, premise, source, is_last=from_end == 0))


def _premise_row(depth: int, name: str, facts: Mapping[str, str], is_last: bool) -> Row:
    """Make the row of a premise that no step concludes."""
    if not is_leaf(name):
        return Row(depth, name, "(not concluded earlier)", "unknown", is_last=is_last)
    if name not in facts:
        return Row(depth, name, "(no such fact)", "unknown", is_last=is_last)
    return Row(depth, name, facts[name], "fact", is_last=is_last)


def label(row: Row, step_notes: Sequence[str]) -> str:
    """Write a row on one line. `step_notes` is empty, or has a note for each step, such as its score."""
    text = f"{row.name}: {' '.join(row.text.split())}"
    if row.depth > MAX_INDENT:
        text = f"[level {row.depth}] {text}"
    if step_notes and row.kind == "step" and row.step is not None:
        text += f"  [{step_notes[row.step]}]"
    return printable(text)
