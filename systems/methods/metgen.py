"""MetGen (Hong et al. 2022): a beam search in which a controller chooses steps, and a deducer makes them."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field, PositiveInt

from ...harness.benchmarks import find_benchmark
from ...harness.problem import Prediction, Problem
from ..parts.retriever import Comparison
from ..training.trees import Node
from .controller import Judgement, Pair, State, controlling, share_a_word
from .loading import SENTENCE_ENCODER, Deducer, Loader, deducing
from .prompts import abduction_prompt, deduction_prompt
from .system import Reimplementation
from .tasks import Model, Task, as_model, ask, ask_about_each
from .trees import facts_of, prediction_of, texts_of

_SHARE_OF_PAIRS = 0.1
_STEP_BONUS = 0.01


@dataclass(frozen=True, kw_only=True)
class Search:
    control: Model[State, Judgement]
    deduce: Deducer
    abduce: Deducer | None
    compare: Model[Comparison, list[float]] | None = None
    """Chooses among the states of all rounds. Without it, every fact is a leaf, and the last state is the proof."""
    width: int = 1
    threshold: float = 0.01
    max_steps: int = 5

    def prove(self, problem: Problem) -> Task[Prediction]:
        if not problem.facts:
            return Prediction(score=0.0)
        start = yield from ask(self.control, State(problem.hypothesis, tuple(facts_of(problem))))
        if self.compare:
            start = yield from ask(self.control, self._without_distractors(start))
        beam, kept = [start], []
        for _ in range(self.max_steps if self.compare else len(problem.facts) - 1):
            successors = []
            for judged in beam:
                successors += yield from self._successors(judged)
            if not successors:
                break
            judgements = yield from ask_about_each(self.control, successors)
            beam = sorted(judgements, key=lambda judged: -judged.score)[: self.width]
            kept += beam
        if self.compare and kept:
            return _tree_of((yield from _nearest_to_target(kept, self.compare)))
        return _tree_of(beam[0])

    def _without_distractors(self, start: Judgement) -> State:
        best_two = sorted(start.facts, key=start.facts.__getitem__)[-2:]
        facts = [fact for fact, score in start.facts.items() if score > self.threshold or fact in best_two]
        return State(start.state.target, tuple(facts))

    def _successors(self, judged: Judgement) -> Task[list[State]]:
        state, pairs = judged.state, _best_pairs(judged)
        written = yield from ask_about_each(self.deduce, list(map(texts_of, pairs)))
        successors = []
        for pair, conclusions in zip(pairs, written, strict=True):
            successors += [state.forward(pair, conclusion) for conclusion in conclusions]

        if self.abduce and not state.set_aside and len(state.facts) > 2:
            fact = max(state.facts, key=judged.backward.__getitem__)
            if judged.backward[fact] >= judged.forward[pairs[0]]:
                missing = yield from ask(self.abduce, (state.target, fact.text))
                successors += [state.backward(fact, premise) for premise in missing]
        return successors


def _best_pairs(judged: Judgement) -> list[Pair]:
    ranked = sorted(judged.forward, key=judged.forward.__getitem__, reverse=True)
    candidates = [pair for pair in ranked if share_a_word(*texts_of(pair))] or ranked
    return candidates[: 1 + int(_SHARE_OF_PAIRS * len(candidates))]


def _nearest_to_target(kept: list[Judgement], compare: Model[Comparison, list[float]]) -> Task[Judgement]:
    comparisons = [Comparison(judged.state.target, texts_of(judged.state.facts)) for judged in kept]
    likeness = yield from ask_about_each(compare, comparisons)
    merits = [max(row) + _STEP_BONUS * judged.state.steps for judged, row in zip(kept, likeness, strict=True)]
    return kept[merits.index(max(merits))]


def _tree_of(judged: Judgement) -> Prediction:
    """Take the best conclusion as the root, and turn a backward step round."""
    state = judged.state
    top = max([fact for fact in state.facts if fact.premises] or state.facts, key=judged.facts.__getitem__)
    root = Node(state.target, (state.set_aside, top)) if state.set_aside else top
    return prediction_of(root, score=judged.facts[top])


@dataclass(kw_only=True)
class MetGen(Reimplementation):
    """What is None follows the original's setting for the task."""

    deducer: str | None = None
    controller: str | None = None
    retriever: str | None = None
    beams: PositiveInt = 10
    width: PositiveInt | None = None
    threshold: Annotated[float, Field(ge=0, le=1)] | None = None
    backward: bool | None = None
    max_steps: PositiveInt = 5

    original = "MetGen"

    def build(self, load: Loader) -> Search:
        record = find_benchmark(self.benchmark)
        facts_are_retrieved = record.corpus is not None
        self.width = self.width or (10 if facts_are_retrieved else 1)
        if self.threshold is None:
            self.threshold = 0.7 if facts_are_retrieved else 0.01
        if self.backward is None:
            self.backward = not facts_are_retrieved

        deducer = load.weights("deducer", self.deducer)
        controller = load.weights("controller", self.controller)
        compare = None
        if record.every_fact_is_a_leaf:
            self.retriever = None
        else:
            compare = as_model(load.retriever(load.weights("retriever", self.retriever or SENTENCE_ENCODER)).compare)
        writer = load.writer(deducer, self.beams)
        return Search(
            control=controlling(load.reader(controller)),
            deduce=deducing(writer, deduction_prompt),
            abduce=deducing(writer, abduction_prompt) if self.backward else None,
            compare=compare,
            width=self.width,
            threshold=self.threshold,
            max_steps=self.max_steps,
        )
