"""Signs that predictions are not what their owner takes them for. They give warnings, and change no score."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import excerpt
from ..harness.problem import letters_of
from ..harness.proof import HYPOTHESIS, Proof, read_proof
from ..harness.replies import SPECIAL_TOKEN, find_proof
from .scoring import scored_against

_FEWEST_CASES = 20
# Set between the figures of EntailmentWriter's files against their own task and against the others.
_MOST_UNKNOWN_FACTS = 0.4
_LEAST_WORDS_FROM_PREMISES = 0.6
_MOST_FIRST_FACTS_ONLY = 0.7
# On a handful of examples, a good system may word its conclusions just as the gold does.
_FEWEST_TO_BE_SURE = 10
# Twice the share of EntailmentWriter at 11B on Task 1. More suggests that gaps were filled with the gold.
_MOST_COPIED_BY_CHANCE = 0.3
# The standard retrieval has every gold leaf for about a third of the examples, and the corpus itself lacks some.
_MOST_WITH_EVERY_GOLD_LEAF = 0.9
_ID = re.compile(r"(sent|int)\d+|hypothesis")


class GoldCopy(NamedTuple):
    copied: int
    worded: int
    """Predictions whose gold proof has a conclusion in words."""

    @property
    def is_most(self) -> bool:
        return 2 * self.copied > self.worded

    @property
    def is_certain(self) -> bool:
        return self.is_most and self.copied >= _FEWEST_TO_BE_SURE

    def __str__(self) -> str:
        extent = "mostly" if self.is_most else "often"
        return (
            f"These predictions {extent} copy the gold, wording included ({self.copied} of {self.worded} proofs with "
            "an intermediate conclusion). Check the file, and name the predictions' column with --column."
        )


def find_gold_copy(split: Split, entries: Sequence[Entry]) -> GoldCopy | None:
    """Count the proofs that repeat the gold's wording, if more do than of any real system's.

    A right tree is no sign of copying, so proofs of one step are left out. So are benchmarks with answers, whose
    conclusions follow templates that an exact solver repeats: the choice of columns watches over those.
    """
    if not split.is_scored_as_trees:
        return None
    copied = worded = 0
    for entry, example in zip(entries, split.examples, strict=False):
        if not entry.proof.steps or not any(gold.has_wording for gold in example.proofs):
            continue
        worded += 1
        if any(_repeats_wording(entry.proof, gold) for gold in example.proofs):
            copied += 1
    copy = GoldCopy(copied, worded)
    is_often = copied >= _FEWEST_CASES and copied > _MOST_COPIED_BY_CHANCE * worded
    return copy if copy.is_most or is_often else None


def _repeats_wording(proof: Proof, gold: Proof) -> bool:
    """Ids are not compared, so that another task's gold, whose facts are numbered differently, is found too."""
    return len(proof.steps) == len(gold.steps) and gold.has_wording and _wording(proof) == _wording(gold)


def _wording(proof: Proof) -> set[str]:
    return {letters_of(step.text) for step in proof.steps if step.text}


def extraction_warning(entries: Sequence[Entry]) -> str | None:
    """Warn of proofs that lose points to what stands around them, which `--extract` would remove."""
    spoilt = [entry.prediction.proof for entry in entries if _gains_by_extraction(entry)]
    if not spoilt:
        return None
    cause = Counter(map(_extraction_cause, spoilt)).most_common(1)[0][0]
    example = next(text for text in spoilt if _extraction_cause(text) == cause)
    return (
        f"{len(spoilt)} of {len(entries)} predictions have {cause}, as in {excerpt(example)}. "
        "They are scored as they stand, as the official scorer would. Add --extract to score the proofs inside them."
    )


def _gains_by_extraction(entry: Entry) -> bool:
    text = entry.prediction.proof
    if not text or (_has_only_ids(entry.proof) and entry.proof.reaches_hypothesis and "\n" not in text.strip()):
        return False
    extracted = read_proof(find_proof(text))
    return extracted.reaches_hypothesis and _has_only_ids(extracted) and extracted.steps != entry.proof.steps


def _has_only_ids(proof: Proof) -> bool:
    """Whether it is nothing but steps, and those are made of ids."""
    for step in proof.steps:
        if not (_ID.fullmatch(step.conclusion) and all(map(_ID.fullmatch, step.premises))):
            return False
    return not proof.ignored


def _extraction_cause(text: str) -> str:
    if SPECIAL_TOKEN.search(text):
        return "a decoder's special tokens"
    lines_with_steps = [line for line in text.splitlines() if "->" in line or "→" in line]
    if any(not line.rstrip().endswith(";") for line in lines_with_steps[:-1]):
        return "a step on each line, with no semicolons between"
    return "other text before or after the proof"


def two_proofs_warning(entries: Sequence[Entry]) -> str | None:
    """Warn of lines that hold two proofs, such as the gold and a prediction with an unusual delimiter between."""
    texts = [entry.prediction.proof.lower() for entry in entries if entry.proof.steps]
    # A reply with a draft and a final proof is a case for extraction, which keeps one of them.
    doubled = [text for text in texts if _concludes_twice(text) and _concludes_twice(find_proof(text))]
    if 2 * len(doubled) <= len(texts):
        return None
    return (
        f"{len(doubled)} of {len(entries)} predictions conclude the hypothesis more than once, and are scored as one "
        "proof each. If they are two columns, save the file with tabs between them and a header."
    )


def _concludes_twice(text: str) -> bool:
    return text.count(f"> {HYPOTHESIS}") > 1


def wrong_file_warning(split: Split, entries: Sequence[Entry]) -> str | None:
    """Warn of proofs that do not fit their problems' facts, on a benchmark whose sibling tasks have the same ids."""
    if not split.record.has_sibling_tasks:
        return None
    cases = [
        (entry.proof, entry.prediction.facts or example.problem.facts)
        for entry, example in zip(entries, split.examples, strict=False)
        if entry.proof.steps
    ]
    if len(cases) < _FEWEST_CASES:
        return None
    unknown = fmean(not proof.leaves <= facts.keys() for proof, facts in cases)
    first_only = fmean(_uses_first_facts_only(proof, facts) for proof, facts in cases)
    shares: list[float] = []
    for proof, facts in cases:
        shares += _shares_of_words_from_premises(proof, facts)

    if unknown > _MOST_UNKNOWN_FACTS:
        sign = f"{unknown:.0%} of the proofs name facts that their problem lacks"
    elif first_only > _MOST_FIRST_FACTS_ONLY and not split.record.every_fact_is_a_leaf:
        sign = f"{first_only:.0%} of the proofs use just the first few facts, as Task 1's do"
    elif len(shares) >= _FEWEST_CASES and fmean(shares) < _LEAST_WORDS_FROM_PREMISES:
        sign = "the conclusions share few words with the facts that they cite"
    else:
        return None
    return f"These look like another task's or split's predictions: {sign}. Check --benchmark, --split and their order."


def _uses_first_facts_only(proof: Proof, facts: Mapping[str, str]) -> bool:
    leaves = proof.leaves
    return len(facts) > len(leaves) and leaves == set(list(facts)[: len(leaves)])


def _shares_of_words_from_premises(proof: Proof, facts: Mapping[str, str]) -> Iterator[float]:
    """For each step from facts alone, the share of its conclusion's words that those facts have."""
    for step in proof.steps:
        words = _words(step.text)
        if words and all(name in facts for name in step.premises):
            premise_words = _words(" ".join(facts[name] for name in step.premises))
            yield len(words & premise_words) / len(words)


def _words(text: str) -> set[str]:
    """Content words, cut short so that inflections match."""
    return {word[:5] for word in re.findall(r"[a-z]{4,}", text.lower())}


def gold_facts_warning(split: Split, entries: Sequence[Entry]) -> str | None:
    """Warn of own facts that are too good to have been retrieved, as when another task's rows are given."""
    has_every_leaf = [
        set(example.gold_facts.values()) <= set(entry.prediction.facts.values())
        for entry, example in zip(entries, split.examples, strict=False)
        if entry.prediction.facts and example.gold_facts
    ]
    if len(has_every_leaf) < _FEWEST_CASES or fmean(has_every_leaf) <= _MOST_WITH_EVERY_GOLD_LEAF:
        return None
    return (
        f"The facts of {has_every_leaf.count(True)} of {len(has_every_leaf)} rows include every gold leaf, which no "
        "retrieval does. These look like another task's rows, whose facts are given. Check --benchmark."
    )


def spelling_warning(split: Split, entries: Sequence[Entry]) -> str | None:
    """Warn of retrieved facts that are the gold's in another spelling, which the official scorer counts as wrong."""
    misses = list(_spelling_misses(split, entries))
    if not misses:
        return None
    retrieved, gold = misses[0]
    return (
        f"{len(misses)} retrieved leaves miss the gold by case, spacing or punctuation alone, and earn nothing: "
        f"{retrieved!r} against {gold!r}. Respell them in the benchmark's style (docs/scoring.md)."
    )


def _spelling_misses(split: Split, entries: Sequence[Entry]) -> Iterator[tuple[str, str]]:
    for entry, example in zip(entries, scored_against(split), strict=False):
        own_facts = entry.prediction.facts
        if not own_facts or not example.gold_facts:
            continue
        gold_by_letters = {letters_of(text): text for text in example.gold_facts.values()}
        for name in sorted(entry.proof.leaves & own_facts.keys()):
            text = own_facts[name]
            if letters_of(text) in gold_by_letters and text not in example.gold_facts.values():
                yield text, gold_by_letters[letters_of(text)]
