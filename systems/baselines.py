"""The floors of the boards: no proof, or a proof of one step, made with neither a model nor logic."""

from dataclasses import dataclass

from pydantic import PositiveInt

from ..harness.problem import Prediction, Problem
from ..harness.proof import single_step
from .corpus import Corpus
from .methods.theories import by_text, look_up
from .methods.trees import facts_of
from .retrieval import Bm25
from .sentences import normalise_problem


class NoProof:
    """Proves nothing. Where a benchmark has answers that means Unknown, which is right for half of RuleTaker."""

    def prove(self, problem: Problem) -> str:
        return ""


class LookUp:
    """Looks for the question, or its negation, among the stated facts. This is FaiRR or ProofWriter with no step."""

    def prove(self, problem: Problem) -> Prediction:
        problem = normalise_problem(problem)
        return look_up(problem.hypothesis, by_text(facts_of(problem)))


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
    first_ids: dict[str, str] = {}
    for name, text in problem.facts.items():
        first_ids.setdefault(text, name)
    ids = list(first_ids.values())
    return [ids[index] for index in Bm25(list(first_ids)).best(problem.hypothesis, count)]
