"""A proof as indented rows, for the terminal, for SVG and for the site.

A conclusion that is used again is referred to rather than drawn again, so the rows number no more than the premises.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from .proof import HYPOTHESIS, Proof, is_leaf

MAX_INDENT = 12
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)

Kind = Literal["step", "fact", "repeat", "unknown"]


def printable(text: str) -> str:
    """Control characters shown as escapes, so that a user's text cannot drive a terminal or break XML."""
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


def outline(proof: Proof, hypothesis: str, facts: Mapping[str, str]) -> Iterator[Row]:
    """The hypothesis's tree first, then each tree that nothing uses."""
    sources = proof.sources()
    used = {source for step_sources in sources for source in step_sources}
    roots = sorted(
        (i for i in range(len(sources)) if i not in used), key=lambda i: (proof.steps[i].conclusion == HYPOTHESIS, i)
    )
    stack: list[tuple[int, str, int | None, bool]] = [(0, proof.steps[i].conclusion, i, True) for i in roots]
    drawn: set[int] = set()
    while stack:
        depth, name, index, is_last = stack.pop()
        if index is None and is_leaf(name) and name in facts:
            yield Row(depth, name, facts[name], "fact", is_last=is_last)
        elif index is None:
            yield Row(
                depth,
                name,
                "(no such fact)" if is_leaf(name) else "(not concluded earlier)",
                "unknown",
                is_last=is_last,
            )
        elif index in drawn:
            yield Row(depth, name, "(as above)", "repeat", index, is_last)
        else:
            drawn.add(index)
            step = proof.steps[index]
            yield Row(depth, name, hypothesis if name == HYPOTHESIS else step.text, "step", index, is_last)
            children = reversed(list(zip(step.premises, sources[index], strict=True)))
            stack += [(depth + 1, premise, source, order == 0) for order, (premise, source) in enumerate(children)]


def label(row: Row, step_scores: Sequence[float]) -> str:
    level = f"[level {row.depth}] " if row.depth > MAX_INDENT else ""
    score = f"  [{step_scores[row.step]:.2f}]" if row.kind == "step" and step_scores and row.step is not None else ""
    return printable(f"{level}{row.name}: {' '.join(row.text.split())}{score}")
