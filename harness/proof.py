"""The proof notation: `sent1 & sent2 -> int1: a conclusion; int1 & sent3 -> hypothesis;`.

The reader follows the official EntailmentBank scorer, odd rules included (docs/scoring.md).
"""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain

from .errors import InputError
from .limits import MAX_FACTS, MAX_STEPS

HYPOTHESIS = "hypothesis"
INVALID_PROOF = "INVALID_PROOF"

_PREFIX = re.compile(r"\$proof\$\s*=?", re.IGNORECASE)
_INTERMEDIATE_ID = re.compile(r"int\d+")


def is_leaf(premise: str) -> bool:
    """Whether a premise names a fact. As in the official scorer, the fact need not exist."""
    return "sent" in premise


@dataclass(frozen=True, slots=True)
class Step:
    """The ids of some premises, and the id and text of what follows from them."""

    premises: tuple[str, ...]
    conclusion: str
    text: str = ""

    def __str__(self) -> str:
        head = f"{' & '.join(self.premises)} -> {self.conclusion}"
        # The notation has no escapes: `;` would end the step and a second `:` would erase its text.
        text = self.text.replace(";", ",").replace(":", ",")
        return f"{head}: {text};" if text and self.conclusion != HYPOTHESIS else f"{head};"


@dataclass(frozen=True, slots=True)
class Proof:
    """Steps in the order in which they were written. They need not form a tree: see `find_faults`."""

    steps: tuple[Step, ...] = ()
    ignored: tuple[str, ...] = ()
    """Parts between semicolons that are not steps. They earn nothing and cost nothing."""

    def __str__(self) -> str:
        return " ".join(map(str, self.steps))

    @property
    def leaves(self) -> set[str]:
        """The ids of the facts that any step cites."""
        premises = chain.from_iterable(step.premises for step in self.steps)
        return set(filter(is_leaf, premises))

    @property
    def reaches_hypothesis(self) -> bool:
        return any(step.conclusion == HYPOTHESIS for step in self.steps)

    @property
    def has_wording(self) -> bool:
        """Whether any conclusion is put in words. The hypothesis never is."""
        return any(step.text for step in self.steps)

    def sources(self) -> list[tuple[int | None, ...]]:
        """For each premise of each step, the index of the latest earlier step that concludes it."""
        latest: dict[str, int] = {}
        sources = []
        for index, step in enumerate(self.steps):
            sources.append(tuple(None if is_leaf(name) else latest.get(name) for name in step.premises))
            latest[step.conclusion] = index
        return sources


def single_step(premises: Iterable[str]) -> Proof:
    """Conclude the hypothesis straight from the premises. With none, there is no proof."""
    names = tuple(premises)
    return Proof((Step(names, HYPOTHESIS),)) if names else Proof()


def read_proof(text: str) -> Proof:
    """Read any text as a proof. Only a proof past the limits is refused."""
    steps: list[Step] = []
    ignored: list[str] = []
    for raw in filter(None, text.split(";")):
        part = raw.strip()
        if prefix := _PREFIX.match(part):
            part = part[prefix.end() :].strip()
        if step := _read_step(part):
            steps.append(step)
        elif part and part.upper() != INVALID_PROOF:
            ignored.append(part)
        if len(steps) + len(ignored) > MAX_STEPS:
            raise InputError(f"The proof has more than {MAX_STEPS:,} steps, the limit. Shorten it.")
    proof = Proof(tuple(steps), tuple(ignored))
    if len(text) > MAX_FACTS and len(proof.leaves) > MAX_FACTS:
        raise InputError(f"The proof names more than {MAX_FACTS:,} facts, the limit. Shorten it.")
    return proof


def _read_step(part: str) -> Step | None:
    head, _, text = part.partition(":")
    sides = head.lower().replace("→", "->").split("->")
    if len(sides) != 2:
        return None
    left, conclusion = sides[0], sides[1].strip()
    joiner = "&" if "&" in left else ","
    premises = tuple(name.strip() for name in left.split(joiner))
    has_own_text = ":" not in text and conclusion != HYPOTHESIS
    return Step(premises, conclusion, text.strip() if has_own_text else "")


def rename_premises(text: str, names: Mapping[str, str]) -> str:
    """Write the same proof over another numbering of the facts."""
    proof = read_proof(text)
    if all(names.get(leaf, leaf) == leaf for leaf in proof.leaves):
        return text
    parts = []
    for step in proof.steps:
        premises = tuple(names.get(premise, premise) for premise in step.premises)
        parts.append(str(replace(step, premises=premises)))
    parts += [f"{part};" for part in proof.ignored]
    return " ".join(parts)


def find_faults(proof: Proof, facts: Container[str]) -> list[str]:
    """Say why a proof is ill-formed, as `kind: detail`, once a kind. A proof of nothing has no faults."""
    faults: dict[str, str] = {}
    if proof.ignored:
        faults["not a step"] = proof.ignored[0]
    concluded: set[str] = set()
    used: set[str] = set()
    for step in proof.steps:
        for premise in step.premises:
            if is_leaf(premise) and premise not in facts:
                faults.setdefault("unknown fact", premise)
            elif not is_leaf(premise) and premise not in concluded:
                faults.setdefault("premise not concluded earlier", premise)
        if step.conclusion in concluded:
            faults.setdefault("concluded twice", step.conclusion)
        if step.conclusion != HYPOTHESIS and not _INTERMEDIATE_ID.fullmatch(step.conclusion):
            faults.setdefault("conclusion is not intN or hypothesis", step.conclusion)
        elif step.conclusion != HYPOTHESIS and not step.text:
            faults.setdefault("conclusion has no text, or a second colon", step.conclusion)
        used.update(step.premises)
        concluded.add(step.conclusion)
    if proof.steps and HYPOTHESIS not in concluded:
        faults["hypothesis never concluded"] = f"ends at {proof.steps[-1].conclusion}"
    elif unused := concluded - used - {HYPOTHESIS}:
        faults["conclusion never used"] = min(unused)
    return [f"{kind}: {detail[:80]}" for kind, detail in faults.items()]
