"""Give each step its verdict: the first rule that it breaks, or else the checker's opinion."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from .copies import Suspicion, drops_condition, repeats_words, suspicions
from .protocol import Checker, Inference
from .steps import WrittenStep
from .verdicts import Reason, StepVerdict
from .words import content_words

RULES_VERSION = 1
"""Raised by any change that can alter a verdict."""
MAX_PREMISES = 4
# A model often fills in a missing premise, so a copy takes a score this far from the checker's threshold towards 1.
_COPY_MARGIN = 0.7


@dataclass(frozen=True, slots=True)
class _Case:
    """A step, with all that can be said of it before the checker is asked."""

    step: Inference
    fault: Reason | None = None
    suspicions: tuple[Suspicion, ...] = ()

    @property
    def is_too_wide(self) -> bool:
        return len(set(self.step.premises)) > MAX_PREMISES

    def questions(self) -> Iterator[Inference]:
        yield from chain.from_iterable(self.suspicions)
        if not self.fault and not self.is_too_wide:
            yield self.step

    def verdict(self, scores: Mapping[Inference, float], threshold: float) -> StepVerdict:
        if self.fault:
            return StepVerdict(False, self.fault, None)
        copy_threshold = threshold + _COPY_MARGIN * (1 - threshold)
        for suspicion in self.suspicions:
            if all(scores[question] >= copy_threshold for question in suspicion):
                return StepVerdict(False, "copy", None)
        if self.is_too_wide:
            return StepVerdict(False, "too-wide", None)
        score = scores[self.step]
        if score < threshold:
            return StepVerdict(False, "not-entailed", score)
        return StepVerdict(True, None, score)


def judge_steps(proofs: Sequence[Sequence[WrittenStep]], checker: Checker) -> list[tuple[StepVerdict, ...]]:
    """Judge every step of every proof. The checker is called once, with each distinct question once."""
    cases = [list(_cases(steps)) for steps in proofs]
    asked = chain.from_iterable(case.questions() for case in chain.from_iterable(cases))
    questions = list(dict.fromkeys(asked))
    scores = dict(zip(questions, checker.scores(questions), strict=True)) if questions else {}

    verdicts = []
    for proof_cases in cases:
        verdicts.append(tuple(case.verdict(scores, checker.threshold) for case in proof_cases))
    return verdicts


def _cases(steps: Iterable[WrittenStep]) -> Iterator[_Case]:
    earlier: set[tuple[frozenset[str], tuple[str, ...]]] = set()
    words_of_facts: set[str] = set()
    for written in steps:
        step = written.inference
        facts = set(step.premises).difference(written.intermediates)
        words_of_facts.update(*map(content_words, facts))
        # Making one good step a hundred times would otherwise raise the share of valid steps.
        gist = (frozenset(step.premises), content_words(step.conclusion))
        if not all(map(_says_something, (*step.premises, step.conclusion))):
            yield _Case(step, "ill-formed")
        elif gist in earlier or _repeats_a_premise(written):
            yield _Case(step, "copy")
        elif written.is_final:
            yield _Case(step, suspicions=tuple(_stated_early(written)))
        else:
            invented = set(content_words(step.conclusion)) - words_of_facts
            yield _Case(step, suspicions=tuple(suspicions(step, invented)))
        earlier.add(gist)


def _says_something(sentence: str) -> bool:
    return any(map(str.isalnum, sentence))


def _repeats_a_premise(written: WrittenStep) -> bool:
    """The hypothesis is given, so it may repeat a fact. It may not repeat what the system wrote a step earlier."""
    if not written.is_final:
        return repeats_words(written.inference)
    hypothesis = content_words(written.inference.conclusion)
    return any(content_words(intermediate) == hypothesis for intermediate in written.intermediates)


def _stated_early(final: WrittenStep) -> Iterator[Suspicion]:
    """Suspect each intermediate that has all the hypothesis's words of being the hypothesis, with more around it."""
    hypothesis = final.inference.conclusion
    for intermediate in final.intermediates:
        has_its_words = set(content_words(hypothesis)) <= set(content_words(intermediate))
        if has_its_words and not drops_condition(intermediate, hypothesis):
            yield (Inference((intermediate,), hypothesis),)
