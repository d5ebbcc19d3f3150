"""`nlproofs-select`, which is not in the paper: a cross-encoder picks the facts that the prover sees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated

from pydantic import Field, NonNegativeInt, PositiveInt

from ...harness.problem import Prediction, Problem, letters_of, number_facts
from ...harness.proof import HYPOTHESIS, Proof, Step, read_proof, rename_premises
from ..corpus import Corpus
from ..parts.pair_scorer import PairScorer
from ..sentences import normalise
from .generators import NLProofS
from .links import scores_in_context
from .models.weights import find_weights

FACTS_ADDED = "proofs whose last step was given unused facts"
ONE_STEP = "failed searches answered with one step from the selected facts"
_FEWEST_FACTS = 2
_SELECTOR_TOKENS = 128


@dataclass(kw_only=True)
class NLProofSSelect(NLProofS):
    selector: str | None = None
    keep: PositiveInt = 10
    threshold: Annotated[float, Field(ge=0, le=1)] = 0.5
    links: bool = True
    use_all: bool = False
    retrieve: NonNegativeInt = 0
    max_facts = 200

    def __post_init__(self) -> None:
        weights = find_weights("selector", self.selector, self.benchmark)
        self._corpus = Corpus(self.benchmark) if self.retrieve else None
        super().__post_init__()
        self._selector = self._load_scorer(weights, _SELECTOR_TOKENS)
        self._settings |= {
            "keep": self.keep,
            "threshold": self.threshold,
            "links": self.links,
            "use_all": self.use_all,
            "retrieve": self.retrieve,
        }

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        if self._corpus:
            problems = [self._corpus.with_retrieved_facts(problem, self.retrieve) for problem in problems]
        chosen = select_facts(self._selector, problems, keep=self.keep, threshold=self.threshold, links=self.links)
        narrowed = list(map(_narrowed, problems, chosen))
        predictions = super().prove_batch(narrowed)
        if self.use_all:
            predictions = list(map(_with_every_fact, narrowed, predictions))
        return list(map(self._with_original_ids, problems, chosen, predictions))

    def _with_original_ids(self, problem: Problem, chosen: list[str], prediction: Prediction) -> Prediction:
        proof = rename_premises(prediction.proof, number_facts(chosen))
        retrieved = {name: problem.facts[name] for name in chosen} if self._corpus else None
        return replace(prediction, proof=proof, facts=retrieved)


def _narrowed(problem: Problem, chosen: list[str]) -> Problem:
    return replace(problem, facts=number_facts(problem.facts[name] for name in chosen))


def _with_every_fact(problem: Problem, prediction: Prediction) -> Prediction:
    """Add the facts that the search left out to the last step. A valid step stays valid with more premises."""
    proof = read_proof(prediction.proof)
    unused = tuple(name for name in problem.facts if name not in proof.leaves)
    if not unused:
        return prediction
    *earlier, last = proof.steps or (Step((), HYPOTHESIS),)
    counts = {**prediction.counts, FACTS_ADDED if proof.steps else ONE_STEP: 1}
    whole = Proof((*earlier, replace(last, premises=last.premises + unused)))
    return replace(prediction, proof=str(whole), counts=counts)


def select_facts(
    selector: PairScorer, problems: Sequence[Problem], *, keep: int, threshold: float, links: bool
) -> list[list[str]]:
    """Choose the ids of each problem's best distinct facts, best first."""
    pairs: list[tuple[str, str]] = []
    for problem in problems:
        pairs += [(normalise(problem.hypothesis), normalise(text)) for text in problem.facts.values()]
    all_scores = iter(selector.score(pairs))
    chosen = []
    for problem in problems:
        scores = dict(zip(problem.facts, islice(all_scores, len(problem.facts)), strict=True))
        facts = _distinct(problem.facts, scores)
        if links:
            scores = scores_in_context(problem.hypothesis, facts, scores)
        ranked = sorted(facts, key=scores.__getitem__, reverse=True)[:keep]
        good_enough = [name for name in ranked[_FEWEST_FACTS:] if scores[name] >= threshold]
        chosen.append(ranked[:_FEWEST_FACTS] + good_enough)
    return chosen


def _distinct(facts: Mapping[str, str], scores: Mapping[str, float]) -> dict[str, str]:
    """Keep the better scored of two spellings of one fact, which Task 3 often retrieves."""
    best: dict[str, str] = {}
    for name in sorted(facts, key=scores.__getitem__, reverse=True):
        best.setdefault(letters_of(facts[name]), name)
    return {name: facts[name] for name in best.values()}
