"""Signs that predictions belong to another task or split, or miss the gold by spelling alone. They change no score."""

import re
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from ..harness.benchmarks import ENTAILMENTBANK_TASKS
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.problem import letters_of
from ..harness.proof import Proof
from .scoring import scored_against

_FEWEST_CASES = 20
# Set between the figures of EntailmentWriter's files against their own task and against the others.
_MOST_UNKNOWN_FACTS = 0.4
_LEAST_WORDS_FROM_PREMISES = 0.6
_MOST_FIRST_FACTS_ONLY = 0.7
# On a handful of examples, a good system may word its conclusions just as the gold does.
_FEWEST_TO_BE_SURE = 10


class GoldCopy(NamedTuple):
    copied: int
    worded: int
    """Predictions whose gold proof has a conclusion in words."""

    @property
    def is_certain(self) -> bool:
        return self.copied >= _FEWEST_TO_BE_SURE

    def __str__(self) -> str:
        return (
            f"These predictions mostly copy the gold: {self.copied} of the {self.worded} proofs with an intermediate "
            "conclusion repeat it word for word. Check the file, and name the predictions' column with --column."
        )


def find_gold_copy(split: Split, entries: Sequence[Entry]) -> GoldCopy | None:
    """Count the proofs that repeat the gold's wording, if most do.

    A right tree is no sign of copying, so proofs of one step are left out. So are benchmarks with answers, whose
    conclusions follow templates that an exact solver repeats.
    """
    if not split.is_scored_as_trees:
        return None
    copied = worded = 0
    for entry, example in zip(entries, split.examples, strict=False):
        if not entry.proof.steps or not any(map(_has_wording, example.proofs)):
            continue
        worded += 1
        if any(_repeats_wording(entry.proof, gold) for gold in example.proofs):
            copied += 1
    return GoldCopy(copied, worded) if 2 * copied > worded else None


def _has_wording(proof: Proof) -> bool:
    return any(step.text for step in proof.steps)


def _repeats_wording(proof: Proof, gold: Proof) -> bool:
    """Ids are not compared, so that another task's gold, whose facts are numbered differently, is found too."""
    return len(proof.steps) == len(gold.steps) and _has_wording(gold) and _wording(proof) == _wording(gold)


def _wording(proof: Proof) -> set[str]:
    return {letters_of(step.text) for step in proof.steps if step.text}


def wrong_file_warning(split: Split, entries: Sequence[Entry]) -> str | None:
    if split.benchmark not in ENTAILMENTBANK_TASKS:
        return None
    cases = [
        (e.proof, e.prediction.facts or x.problem.facts)
        for e, x in zip(entries, split.examples, strict=False)
        if e.proof.steps
    ]
    if len(cases) < _FEWEST_CASES:
        return None
    unknown = fmean(not proof.leaves <= facts.keys() for proof, facts in cases)
    first_only = fmean(
        len(facts) > len(proof.leaves) and proof.leaves == set(list(facts)[: len(proof.leaves)])
        for proof, facts in cases
    )
    shares = [
        len(words & _words(" ".join(facts[name] for name in step.premises))) / len(words)
        for proof, facts in cases
        for step in proof.steps
        if (words := _words(step.text)) and all(name in facts for name in step.premises)
    ]
    if unknown > _MOST_UNKNOWN_FACTS:
        sign = f"{unknown:.0%} of the proofs name facts that their problem lacks"
    elif first_only > _MOST_FIRST_FACTS_ONLY and ENTAILMENTBANK_TASKS[split.benchmark] != 1:
        sign = f"{first_only:.0%} of the proofs use just the first few facts, as Task 1's do"
    elif len(shares) >= _FEWEST_CASES and fmean(shares) < _LEAST_WORDS_FROM_PREMISES:
        sign = "the conclusions share few words with the facts that they cite"
    else:
        return None
    return f"These look like another task's or split's predictions: {sign}. Check --benchmark, --split and their order."


def _words(text: str) -> set[str]:
    """Content words, cut short so that inflections match."""
    return {word[:5] for word in re.findall(r"[a-z]{4,}", text.lower())}


def spelling_warning(split: Split, entries: Sequence[Entry]) -> str | None:
    misses = list(_spelling_misses(split, entries))
    if not misses:
        return None
    return (
        f"{len(misses)} retrieved leaves miss the gold by case, spacing or punctuation alone, and earn nothing: "
        f"{misses[0][0]!r} against {misses[0][1]!r}. Respell them in the benchmark's style (docs/scoring.md)."
    )


def _spelling_misses(split: Split, entries: Sequence[Entry]) -> Iterator[tuple[str, str]]:
    for entry, example in zip(entries, scored_against(split), strict=False):
        if (own := entry.prediction.facts) and example.gold_facts:
            gold = {letters_of(text): text for text in example.gold_facts.values()}
            for text in (own[name] for name in sorted(entry.proof.leaves) if name in own):
                if letters_of(text) in gold and text not in example.gold_facts.values():
                    yield text, gold[letters_of(text)]
