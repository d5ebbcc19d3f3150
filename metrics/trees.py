"""EntailmentBank's seven metrics for one proof, exactly as the official scorer has them (docs/scoring.md)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..harness.problem import Example
from ..harness.proof import HYPOTHESIS, Proof
from .alignment import align
from .judge_protocol import Pair as Pair
from .normalise import before_judging, on_reading

StepKey = tuple[tuple[str, ...], str]

_NULL = "NULL"


class Match(NamedTuple):
    precision: float
    recall: float

    @classmethod
    def of(cls, right_predicted: int, predicted: int, right_gold: int, gold: int) -> "Match":
        return cls(right_predicted / predicted if predicted else 0.0, right_gold / gold if gold else 0.0)

    @property
    def f1(self) -> float:
        total = self.precision + self.recall
        return 2 * self.precision * self.recall / total if total else 0.0

    @property
    def all_correct(self) -> int:
        return int(self.f1 == 1)


class TreeScore(NamedTuple):
    leaves: Match
    steps: Match
    intermediates: Match

    def metrics(self) -> dict[str, float]:
        figures: dict[str, float] = {}
        for name, match in self._asdict().items():
            figures |= {f"{name}_f1": match.f1, f"{name}_all_correct": match.all_correct}
        return figures | {"overall_all_correct": int(all(match.all_correct for match in self))}


@dataclass(frozen=True)
class TreeComparison:
    """Everything but the judge's verdicts, so that a whole split's pairs can be judged in one go."""

    alignment: dict[str, str | None]
    predicted_leaves: dict[str, str]
    """Each leaf's id, and what it is compared by."""
    gold_leaves: dict[str, str]
    predicted_steps: list[StepKey]
    gold_steps: list[StepKey]
    predicted_texts: dict[str, str]
    gold_texts: dict[str, str]

    @property
    def references(self) -> dict[str, str]:
        """Each distinct predicted text, and the text of the gold conclusion that it is aligned with."""
        return {
            text: self.gold_texts.get(self.alignment[name] or _NULL, "") for name, text in self.predicted_texts.items()
        }

    @property
    def pairs(self) -> list[Pair]:
        return [judged_pair(reference, text) for text, reference in self.references.items()]

    def accepted(self, verdicts: Mapping[Pair, bool]) -> dict[str, str]:
        return {text: ref for text, ref in self.references.items() if ref and verdicts[judged_pair(ref, text)]}

    def score(self, verdicts: Mapping[Pair, bool]) -> TreeScore:
        predicted_leaves, gold_leaves = set(self.predicted_leaves.values()), set(self.gold_leaves.values())
        leaves = len(predicted_leaves & gold_leaves)
        steps = len(set(self.predicted_steps) & set(self.gold_steps))
        right = self.accepted(verdicts)
        return TreeScore(
            Match.of(leaves, len(predicted_leaves), leaves, len(gold_leaves)),
            Match.of(steps, len(self.predicted_steps), steps, len(self.gold_steps)),
            Match.of(len(right), len(self.predicted_texts), len(set(right.values())), len(self.gold_texts)),
        )


def judged_pair(reference: str, candidate: str) -> Pair:
    return before_judging(reference), before_judging(candidate)


def compare_trees(
    predicted: Proof, gold: Proof, example: Example, own_facts: Mapping[str, str] | None = None
) -> TreeComparison:
    predicted_texts, gold_texts = _conclusion_texts(predicted, example), _conclusion_texts(gold, example)
    if example.gold_facts is None:
        names = {
            name: name
            for proof in (predicted, gold)
            for step in proof.steps
            for name in (*step.premises, step.conclusion)
        }
        predicted_names = gold_names = names
    else:
        conclusions = gold_texts | {example.hypothesis_id or HYPOTHESIS: example.problem.hypothesis}
        gold_names = {**conclusions, **example.gold_facts}
        predicted_names = {**conclusions, **(example.problem.facts if own_facts is None else own_facts)}

    def predicted_key(name: str) -> str:
        return predicted_names.get(name, _NULL)

    def gold_key(name: str) -> str:
        return gold_names.get(name, _NULL)

    alignment = align(predicted, gold, predicted_key, gold_key)

    def aligned_key(name: str) -> str:
        return gold_key(alignment[name] or _NULL) if name in alignment else predicted_key(name)

    return TreeComparison(
        alignment,
        {name: predicted_key(name) for name in predicted.leaves},
        {name: gold_key(name) for name in gold.leaves},
        [(tuple(sorted(map(aligned_key, step.premises))), aligned_key(step.conclusion)) for step in predicted.steps],
        [(tuple(sorted(map(gold_key, step.premises))), gold_key(step.conclusion)) for step in gold.steps],
        predicted_texts,
        gold_texts,
    )


def _conclusion_texts(proof: Proof, example: Example) -> dict[str, str]:
    """In the order of each id's last step, which decides between ids that have the same text."""
    texts: dict[str, str] = {}
    for step in proof.steps:
        texts.pop(step.conclusion, None)
        texts[step.conclusion] = example.problem.hypothesis if step.conclusion == HYPOTHESIS else step.text
    return {name: on_reading(text) for name, text in texts.items()} if example.gold_facts is None else texts
