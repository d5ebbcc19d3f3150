"""Iterative ProofWriter (Tafjord et al. 2021): write every implication of the theory, and only then read the question.

Questions on one theory make the same prompts, so the model's cache answers all but the first.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pydantic import PositiveInt

from ...harness.models.seq2seq import Beam
from ...harness.problem import Prediction, Problem, number_facts
from ..training.trees import Node
from .loading import Loader, writing
from .prompts import Implication, proofwriter_prompt, read_implication
from .system import Reimplementation
from .tasks import Model, Task, ask
from .theories import by_text, look_up
from .trees import facts_of, texts_of

STEP_LIMIT_REACHED = "searches that reached max_steps"


@dataclass(frozen=True, kw_only=True)
class Search:
    infer: Model[Mapping[str, str], Implication | None]
    max_steps: int = 100

    def prove(self, problem: Problem) -> Task[Prediction]:
        sentences = facts_of(problem)
        for _ in range(self.max_steps):
            context = number_facts(texts_of(sentences))
            implication = yield from ask(self.infer, context)
            if implication is None or not _is_usable(implication, context):
                return look_up(problem.hypothesis, by_text(sentences))
            nodes = dict(zip(context, sentences, strict=True))
            sentences.append(Node(implication.text, tuple(nodes[name] for name in implication.premises)))
        return replace(look_up(problem.hypothesis, by_text(sentences)), counts={STEP_LIMIT_REACHED: 1})


def _is_usable(implication: Implication, context: Mapping[str, str]) -> bool:
    """Test that it is new, and cites only sentences that exist."""
    return implication.text not in context.values() and all(name in context for name in implication.premises)


def _first_implication(beams: list[Beam]) -> Implication | None:
    return read_implication(beams[0].text)


@dataclass(kw_only=True)
class ProofWriter(Reimplementation):
    prover: str | None = None
    beams: PositiveInt = 1
    max_steps: PositiveInt = 100
    batch_size: PositiveInt = 256

    original = "ProofWriter"

    def build(self, load: Loader) -> Search:
        writer = load.writer(load.weights("prover", self.prover, kind="proofwriter"), self.beams)
        return Search(infer=writing(writer, proofwriter_prompt, _first_implication), max_steps=self.max_steps)
