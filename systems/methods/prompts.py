"""What the methods' models read and write, in training and when they prove."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...harness.models.tokenizer import Prompt
from ...harness.proof import Step, read_proof
from ..nlproofs.prompts import join_premises
from ..parts.reader import Passage
from ..sentences import normalise

NOTATION = (
    "abductive: $proof$ = [PREMISE] [HIGH] hypothesis: $step$ = ,",
    "$answer$ ; $question$ = what is one single-hop inference? nothing. none #",
)
"""The fixed words of all the prompts, which a cut vocabulary must keep."""

_PREMISE = "[PREMISE]"
_STEP = "$step$ ="
_IMPLICATION = re.compile(r"\$answer\$ =(?P<text>.*?); \$proof\$ =(?P<proof>.*)")
_FACT_ID = re.compile(r"sent\d+")


class Implication(NamedTuple):
    text: str
    premises: Sequence[str]
    """The ids of a rule, and then of its facts."""


def deduction_prompt(premises: Sequence[str]) -> Prompt:
    return Prompt(join_premises(premises))


def abduction_prompt(conclusion_and_premise: Sequence[str]) -> Prompt:
    return Prompt(f"abductive: {join_premises(conclusion_and_premise)}")


def read_sentence_written(text: str) -> str:
    """Keep a deducer's first sentence."""
    return normalise(text.partition(". ")[0])


def decomposition_prompt(goal_and_context: Sequence[str]) -> Prompt:
    goal, *context = goal_and_context
    return Prompt(f"$proof$ ; $hypothesis$ = {goal} ; $context$ = [HIGH] {join_premises(context)}")


def decomposition_target(premises: Iterable[str]) -> str:
    return "$proof$ = " + " ".join(f"{_PREMISE} {premise}" for premise in premises)


def read_decomposition(text: str) -> tuple[str, ...]:
    premises = map(normalise, text.split(_PREMISE)[1:])
    return tuple(dict.fromkeys(filter(None, premises)))


def irgr_prompt(hypothesis: str, facts: Mapping[str, str], steps: Iterable[Step]) -> Prompt:
    """Put the earlier steps in the prompt's ending, so that a long prompt loses facts instead."""
    earlier = "".join(f", {str(step).removesuffix(';')}" for step in steps)
    return Prompt(f"hypothesis: {hypothesis}, {_context(facts)}".strip(), earlier)


def irgr_target(step: Step) -> str:
    return f"{_STEP} {step}"


def read_irgr_step(text: str) -> Step | None:
    steps = read_proof(text.removeprefix(_STEP)).steps
    return steps[0] if text.count("->") == 1 and steps else None


def proofwriter_prompt(sentences: Mapping[str, str]) -> Prompt:
    question = "what is one single-hop inference?"
    return Prompt(f"$answer$ ; $proof$ ; $question$ = {question} ; $context$ = {_context(sentences)}")


def proofwriter_target(implication: Implication | None) -> str:
    if implication is None:
        return "$answer$ = nothing. ; $proof$ = none"
    rule, *facts, last = implication.premises
    proof = " ".join([rule, *(f"& {fact}" for fact in facts), last])
    return f"$answer$ = {implication.text}. ; $proof$ = # {proof}"


def read_implication(text: str) -> Implication | None:
    """None where the model says that nothing is left, or writes something else than an implication."""
    match = _IMPLICATION.fullmatch(text)
    if not match:
        return None
    implication = Implication(normalise(match["text"]), _FACT_ID.findall(match["proof"]))
    return implication if implication.text and implication.premises else None


def _context(sentences: Mapping[str, str]) -> str:
    return " ".join(f"{name}: {text}" for name, text in sentences.items())


def goal_passage(goal: str, sentences: Sequence[str]) -> Passage:
    """MetGen's target and facts, or PRover's question and theory. The goal is sentence 0."""
    return Passage((goal,), sentences)


def rule_passage(question: str, facts: Sequence[str], rules: Sequence[str]) -> Passage:
    """Lay it out as `fact_passage` does, so that a rule selector can start from a fact selector."""
    return Passage((question, *rules), facts)


def fact_passage(question: str, rule: str, facts: Sequence[str]) -> Passage:
    return Passage((question, rule), facts)
