"""The stepwise prover: the one place where a model's text becomes a step."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ....harness.proof import HYPOTHESIS, read_proof
from ..graph import Inference, Sentence, to_proof
from ..prompts import NEW_CONCLUSION, stepwise_prompt
from ..protocols import Beams, Generate
from .writer import Writer

_ID = re.compile(r"\b(sent|int)\d+\b")


@dataclass(frozen=True)
class StepwiseProver:
    writer: Writer

    def generate(self, requests: Sequence[Generate]) -> list[Beams]:
        partial_proofs = [to_proof(request.partial_proof) for request in requests]
        prompts = [stepwise_prompt(r.problem, proof) for r, proof in zip(requests, partial_proofs, strict=True)]
        replies = []
        for request, proof, written in zip(requests, partial_proofs, self.writer.write(prompts), strict=True):
            available = {name: Sentence(text, name) for name, text in request.problem.facts.items()}
            available |= {step.conclusion: Sentence(step.text) for step in proof.steps}
            steps = (read_step(text, score, available, request.problem.hypothesis) for text, score in written.texts)
            replies.append(Beams(tuple(steps), written.prompt_was_cut))
        return replies


def read_step(text: str, score: float, available: Mapping[str, Sentence], hypothesis: str) -> Inference | None:
    """The first step of a beam, or None if it is ill-formed."""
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
