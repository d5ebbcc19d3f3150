"""What a system is given, what it returns, and the gold that is kept from it."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Final, Literal

from .errors import InputError, excerpt
from .proof import Proof

Answer = bool | Literal["Unknown"]
UNKNOWN: Final = "Unknown"
NEGATION_PREFIX = "i don't think "

# Digits are left out: data sets disagree on what 0, 1 and 2 stand for.
_SPELLINGS: dict[str, Answer] = {
    **dict.fromkeys(("true", "yes", "proved", "proven", "entailment", "entailed"), True),
    **dict.fromkeys(("false", "no", "disproved", "disproven", "contradiction", "contradicted"), False),
    **dict.fromkeys(("unknown", "uncertain", "undetermined", "neutral"), UNKNOWN),
}
_AROUND_AN_ANSWER = " \t\r\n._*`'\""
_OPTION = re.compile(r"\(?([A-Z])(?:[).:]\s*(.*))?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Problem:
    """What a system is asked to prove. It carries nothing of the gold.

    Example:
        >>> Problem("q1", "ice melts", {"sent1": "ice is in the sun", "sent2": "the sun melts ice"})
    """

    id: str
    hypothesis: str
    facts: Mapping[str, str]
    """Each fact's sentence, by its id: `sent1`, `sent2` and so on."""
    exam_question: str = ""
    """The science question behind an EntailmentBank hypothesis, for EntailmentWriter's input format."""
    exam_answer: str = ""

    def negated(self) -> "Problem":
        """Ask for the opposite, as a system that only gives scores is asked."""
        return replace(self, hypothesis=NEGATION_PREFIX + self.hypothesis)


@dataclass(frozen=True, slots=True)
class Prediction:
    """What a system may return in place of a bare proof. Every field is optional.

    Example:
        >>> Prediction("sent1 & sent2 -> hypothesis;", score=0.9, answer=True)
    """

    proof: str = ""
    score: float | None = None
    answer: Answer | None = None
    facts: Mapping[str, str] | None = None
    """The system's own retrieval, which the proof's ids then refer to."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """Events worth reporting, such as cut prompts. The run's report adds them up."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Any JSON to keep with the prediction, such as a raw reply or `step_scores`."""


@dataclass(frozen=True, slots=True)
class Example:
    """A problem with its gold, as a benchmark's reader gives it.

    Example:
        >>> Example(Problem("q1", "Bob is big.", {"sent1": "Bob is red."}), answer="Unknown")
    """

    problem: Problem
    proofs: tuple[Proof, ...] = ()
    """Every gold proof. A prediction is scored against the one that suits it best."""
    answer: Answer | None = None
    depth: int | None = None
    theory: str | None = None
    """Questions about one theory are not independent, so they are resampled and folded together."""
    gold_facts: Mapping[str, str] | None = None
    """What the gold proof's ids mean where that is not the problem's facts (Task 3)."""
    hypothesis_id: str | None = None
    """The `int` id that EntailmentBank's metadata gives the hypothesis."""
    is_valid: bool | None = None
    """The label on the benchmarks of valid against invalid hypotheses."""
    options: Mapping[str, Answer] | None = None
    """The answer that each letter stands for, such as {"A": True}, where the benchmark is multiple choice."""
    translate_proof: Callable[[str], str] | None = field(default=None, compare=False, repr=False)
    """Rewrites a proof from the benchmark's own notation into ours. Any other text is returned as it is."""


def number_facts(sentences: Iterable[str]) -> dict[str, str]:
    """Give sentences the ids `sent1`, `sent2` and so on."""
    return {f"sent{number}": sentence for number, sentence in enumerate(sentences, 1)}


def letters_of(sentence: str) -> str:
    """Reduce a sentence to its letters and digits, so that case, accents, spaces and punctuation do not count."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFD", sentence).lower()))


def as_answer(value: object) -> Answer | None:
    """The answer that `value` spells, such as `Uncertain`, `yes.` or `__PROVED__`; None if it spells none."""
    return _SPELLINGS.get(str(value).strip(_AROUND_AN_ANSWER).lower())


def as_option(text: str, options: Mapping[str, Answer] | None) -> Answer | None:
    """The answer that `B`, `(B)` or `B) False` stands for; None if it is no option, or its two parts disagree."""
    match = _OPTION.fullmatch(text.strip(_AROUND_AN_ANSWER))
    if not options or not match:
        return None
    answer, spelt_out = options.get(match[1].upper()), match[2]
    return answer if not spelt_out or as_answer(spelt_out) == answer else None


def read_answer(value: object) -> Answer:
    """Read an answer in any of its spellings, and refuse anything else."""
    answer = as_answer(value)
    if answer is None:
        raise InputError(f"The answer {excerpt(value)} is not understood. Use true, false or Unknown.")
    return answer


def negate_answer(answer: Answer) -> Answer:
    """Give the answer to the opposite hypothesis. Unknown stays Unknown."""
    return answer if answer == UNKNOWN else not answer
