"""The floors of the boards: no proof, or a proof of one step, made with neither a model nor logic."""

from dataclasses import dataclass

from pydantic import PositiveInt

from ..harness.problem import UNKNOWN, Prediction, Problem
from ..harness.proof import single_step
from .corpus import Corpus
from .retrieval import Bm25
from .sentences import normalise_problem, question_or_negation


class NoProof:
    """Proves nothing. Where a benchmark has answers that means Unknown, which is right for half of RuleTaker."""

    def prove(self, problem: Problem) -> str:
        return ""


class LookUp:
    """Looks for the question, or its negation, among the stated facts. This is FaiRR or ProofWriter with no step."""

    def prove(self, problem: Problem) -> Prediction:
        problem = normalise_problem(problem)
        ids = _first_ids(problem)
        stated = question_or_negation(problem.hypothesis, ids)
        if stated is None:
            return Prediction(answer=UNKNOWN)
        return Prediction(str(single_step([ids[stated]])), answer=stated == problem.hypothesis)


class AllFacts:
    """Concludes the hypothesis from every fact, in one step."""

    def prove(self, problem: Problem) -> str:
        return str(single_step(problem.facts))


@dataclass(kw_only=True)
class BestMatches:
    """Concludes the hypothesis from the `k` facts that match it best, taken from the corpus with `retrieve`."""

    benchmark: str
    k: PositiveInt = 3
    retrieve: bool = False

    def __post_init__(self) -> None:
        self._corpus = Corpus(self.benchmark) if self.retrieve else None

    def describe(self) -> dict[str, object]:
        return {"k": self.k, "retrieve": self.retrieve}

    def prove(self, problem: Problem) -> Prediction:
        if self._corpus:
            facts = self._corpus.with_retrieved_facts(problem, self.k).facts
            return Prediction(str(single_step(facts)), facts=facts)
        return Prediction(str(single_step(best_fact_ids(problem, self.k))))


def best_fact_ids(problem: Problem, count: int) -> list[str]:
    """Rank a problem's facts against its hypothesis. Of facts with the same text, only the first is a candidate."""
    first_ids = _first_ids(problem)
    ids = list(first_ids.values())
    return [ids[index] for index in Bm25(list(first_ids)).best(problem.hypothesis, count)]


def _first_ids(problem: Problem) -> dict[str, str]:
    """Map each text to the id of the first fact that has it."""
    ids: dict[str, str] = {}
    for name, text in problem.facts.items():
        ids.setdefault(text, name)
    return ids
