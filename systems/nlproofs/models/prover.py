"""The stepwise prover: the one place where a model's text becomes a step."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ....harness.proof import HYPOTHESIS, read_proof
from ...parts.writer import Writer, Written
from ..graph import Inference, Sentence, to_proof
from ..prompts import NEW_CONCLUSION, stepwise_prompt
from ..protocols import Beams, Generate

_ID = re.compile(r"\b(sent|int)\d+\b")


@dataclass(frozen=True)
class StepwiseProver:
    writer: Writer

    def generate(self, requests: Sequence[Generate]) -> list[Beams]:
        prompts = [stepwise_prompt(request.problem, to_proof(request.partial_proof)) for request in requests]
        return list(map(_read_beams, requests, self.writer.write(prompts)))


def _read_beams(request: Generate, written: Written) -> Beams:
    available = {name: Sentence(text, name) for name, text in request.problem.facts.items()}
    for step in to_proof(request.partial_proof).steps:
        available[step.conclusion] = Sentence(step.text, cited_as=step.conclusion)
    steps = (read_step(beam.text, beam.score, available, request.problem.hypothesis) for beam in written.texts)
    return Beams(tuple(steps), written.prompt_was_cut)


def read_step(text: str, score: float, available: Mapping[str, Sentence], hypothesis: str) -> Inference | None:
    """Read the first step of a beam, or give None if it is ill-formed."""
    first, semicolon, _ = text.partition(";")
    steps = read_proof(first).steps
    if not semicolon or not steps or any(name not in available for name in steps[0].premises):
        return None
    [step] = steps
    premises = tuple(available[name] for name in step.premises)
    if step.conclusion == HYPOTHESIS:
        return Inference(premises, Sentence(hypothesis, HYPOTHESIS), score)
    if step.conclusion != NEW_CONCLUSION or step.text in ("", hypothesis) or _ID.search(step.text):
        return None
    return Inference(premises, Sentence(step.text), score)
