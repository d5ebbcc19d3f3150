"""Turn a proof's steps from ids into sentences."""

from dataclasses import dataclass

from ...harness.entry import Entry
from ...harness.grammar import read_sentence
from ...harness.logic import Atom
from ...harness.problem import Problem
from ...harness.proof import HYPOTHESIS
from .protocol import Inference


@dataclass(frozen=True, slots=True)
class WrittenStep:
    inference: Inference
    """A premise that does not exist is an empty text."""
    is_final: bool
    """Whether it concludes the hypothesis."""
    intermediates: tuple[str, ...]
    """The premises that the system wrote itself."""


def write_out(entry: Entry, problem: Problem) -> list[WrittenStep]:
    """Give each step of a prediction the sentences that its ids stand for."""
    own_facts = entry.prediction.facts
    facts = problem.facts if own_facts is None else own_facts
    goal = negation_of(problem.hypothesis) if entry.prediction.answer is False else problem.hypothesis

    written: list[WrittenStep] = []
    for step, sources in zip(entry.proof.steps, entry.proof.sources(), strict=True):
        premises = []
        intermediates = []
        for name, source in zip(step.premises, sources, strict=True):
            if source is None:
                premises.append(facts.get(name, ""))
            else:
                premises.append(written[source].inference.conclusion)
                intermediates.append(premises[-1])
        is_final = step.conclusion == HYPOTHESIS
        conclusion = goal if is_final else step.text
        written.append(WrittenStep(Inference(tuple(premises), conclusion), is_final, tuple(intermediates)))
    return written


def negation_of(hypothesis: str) -> str:
    """What a system that answers false has to prove."""
    meaning = read_sentence(hypothesis)
    if isinstance(meaning, Atom):
        return str(meaning.negated())
    return f"it is not the case that {hypothesis}"
