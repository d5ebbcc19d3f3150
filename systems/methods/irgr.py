"""IRGR (Ribeiro et al. 2022): one model writes a step at a time, and facts may be retrieved anew after each."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from pydantic import NonNegativeInt, PositiveInt

from ...harness.models.seq2seq import Beam
from ...harness.models.tokenizer import Prompt
from ...harness.problem import Prediction, Problem, number_facts
from ...harness.proof import HYPOTHESIS, Proof, Step
from ..corpus import Corpus
from ..parts.retriever import Index
from ..sentences import normalise_problem
from .loading import SENTENCE_ENCODER, Loader, writing
from .prompts import irgr_prompt, read_irgr_step
from .system import Reimplementation
from .tasks import Model, Task, as_model, ask

_FETCHED_ONE_BY_ONE = 10


class ScoredStep(NamedTuple):
    step: Step | None
    score: float


@dataclass(frozen=True, kw_only=True)
class Search:
    write: Model[Prompt, ScoredStep]
    retrieve: Model[str, list[str]] | None = None
    """Gives a corpus's sentences for a query, the best first. With it, the problem's own facts are not used."""
    context_size: int = 25
    max_steps: int = 8

    def prove(self, problem: Problem) -> Task[Prediction]:
        goal = problem.hypothesis
        unused = (yield from self._first_facts(goal)) if self.retrieve else dict(problem.facts)
        used: dict[str, str] = {}
        steps: list[Step] = []
        scores = []
        for _ in range(self.max_steps):
            shown = normalise_problem(replace(problem, facts=unused)).facts
            step, score = yield from ask(self.write, irgr_prompt(goal, shown, steps))
            if step is None:
                break
            steps.append(step)
            scores.append(score)
            used |= {name: unused.pop(name) for name in step.premises if name in unused}
            if step.conclusion == HYPOTHESIS or not shown:
                break
            if self.retrieve:
                hits = yield from self._hits(f"{step.text}; {goal}", but_not=used.values())
                unused = dict(zip(unused, hits, strict=False))

        proof = Proof(tuple(steps))
        score = min(scores) if proof.reaches_hypothesis else 0.0
        return Prediction(str(proof), round(score, 5), facts=used if self.retrieve else None)

    def _first_facts(self, goal: str) -> Task[dict[str, str]]:
        """Fetch some facts one at a time, each joining the query, and the rest by the goal alone."""
        facts: list[str] = []
        for _ in range(min(_FETCHED_ONE_BY_ONE, self.context_size)):
            facts += (yield from self._hits(" ".join([goal, *facts]), but_not=facts))[:1]
        facts += yield from self._hits(goal, but_not=facts)
        return number_facts(facts[: self.context_size])

    def _hits(self, query: str, but_not: Collection[str]) -> Task[list[str]]:
        assert self.retrieve
        return [hit for hit in (yield from ask(self.retrieve, query)) if hit not in but_not]


def _best_step(beams: list[Beam]) -> ScoredStep:
    return ScoredStep(read_irgr_step(beams[0].text), beams[0].score)


@dataclass(kw_only=True)
class IRGR(Reimplementation):
    prover: str | None = None
    retrieve: NonNegativeInt = 0
    retriever: str | None = None
    beams: PositiveInt = 5
    max_steps: PositiveInt = 8

    original = "IRGR"

    def build(self, load: Loader) -> Search:
        prover = load.weights("prover", self.prover, kind="irgr")
        retrieve = None
        if self.retrieve or self.retriever:
            corpus = Corpus(self.benchmark)
            self.retrieve = self.retrieve or Search.context_size
            retriever = load.retriever(load.weights("retriever", self.retriever or SENTENCE_ENCODER))
            # Of a query's hits, as many may have been used already as are wanted.
            retrieve = as_model(Index(retriever, corpus.sentences, hits=2 * self.retrieve).search)
        write = writing(load.writer(prover, self.beams), Prompt._make, _best_step)
        return Search(write=write, retrieve=retrieve, context_size=self.retrieve, max_steps=self.max_steps)
