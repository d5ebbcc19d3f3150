"""EntailmentBank's seven metrics for one proof, exactly as the official scorer has them (docs/scoring.md)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..harness.benchmarks.split import Split
from ..harness.problem import Example
from ..harness.proof import HYPOTHESIS, Proof, Step
from .alignment import align
from .judge_protocol import Pair as Pair
from .normalise import before_judging, on_reading

StepKey = tuple[tuple[str, ...], str]
"""What a step is compared by: its sorted premises and its conclusion."""

_NULL = "NULL"


class Match(NamedTuple):
    precision: float
    recall: float

    @classmethod
    def of(cls, right_predicted: int, predicted: int, right_gold: int, gold: int) -> "Match":
        precision = right_predicted / predicted if predicted else 0.0
        recall = right_gold / gold if gold else 0.0
        return cls(precision, recall)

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
        references = {}
        for name, text in self.predicted_texts.items():
            aligned = self.alignment[name] or _NULL
            references[text] = self.gold_texts.get(aligned, "")
        return references

    @property
    def pairs(self) -> list[Pair]:
        return [judged_pair(reference, text) for text, reference in self.references.items()]

    def accepted(self, verdicts: Mapping[Pair, bool]) -> dict[str, str]:
        """Keep the references that the judge accepts. An empty one is never matched."""
        return {
            text: reference
            for text, reference in self.references.items()
            if reference and verdicts[judged_pair(reference, text)]
        }

    def score(self, verdicts: Mapping[Pair, bool]) -> TreeScore:
        predicted_leaves, gold_leaves = set(self.predicted_leaves.values()), set(self.gold_leaves.values())
        leaves = len(predicted_leaves & gold_leaves)
        steps = len(set(self.predicted_steps) & set(self.gold_steps))
        right = self.accepted(verdicts)
        gold_texts_found = len(set(right.values()))
        return TreeScore(
            leaves=Match.of(leaves, len(predicted_leaves), leaves, len(gold_leaves)),
            steps=Match.of(steps, len(self.predicted_steps), steps, len(self.gold_steps)),
            intermediates=Match.of(len(right), len(self.predicted_texts), gold_texts_found, len(self.gold_texts)),
        )


def scored_against(split: Split) -> Sequence[Example]:
    """Give the example whose gold each row meets. EntailmentBank's scorer keeps its gold by id: the last wins."""
    if not split.record.repeated_ids_share_gold:
        return split.examples
    last = {example.problem.id: example for example in split.examples}
    return [last[example.problem.id] for example in split.examples]


def judged_pair(reference: str, candidate: str) -> Pair:
    return before_judging(reference), before_judging(candidate)


def compare_trees(
    predicted: Proof, gold: Proof, example: Example, own_facts: Mapping[str, str] | None = None
) -> TreeComparison:
    """Align a prediction with one gold proof. `own_facts` is the system's own retrieval, on Task 3."""
    predicted_texts = _conclusion_texts(predicted, example)
    gold_texts = _conclusion_texts(gold, example)
    if example.gold_facts is None:
        # Both proofs number the same facts, so each id stands for itself.
        predicted_names = gold_names = {name: name for name in _ids_in(predicted) | _ids_in(gold)}
    else:
        # On Task 3 each id stands for its text.
        conclusions = gold_texts | {example.hypothesis_id or HYPOTHESIS: example.problem.hypothesis}
        predicted_facts = example.problem.facts if own_facts is None else own_facts
        gold_names = {**conclusions, **example.gold_facts}
        predicted_names = {**conclusions, **predicted_facts}

    def predicted_key(name: str) -> str:
        return predicted_names.get(name, _NULL)

    def gold_key(name: str) -> str:
        return gold_names.get(name, _NULL)

    alignment = align(predicted, gold, predicted_key, gold_key)

    def aligned_key(name: str) -> str:
        return gold_key(alignment[name] or _NULL) if name in alignment else predicted_key(name)

    return TreeComparison(
        alignment=alignment,
        predicted_leaves={name: predicted_key(name) for name in predicted.leaves},
        gold_leaves={name: gold_key(name) for name in gold.leaves},
        predicted_steps=[_step_key(step, aligned_key) for step in predicted.steps],
        gold_steps=[_step_key(step, gold_key) for step in gold.steps],
        predicted_texts=predicted_texts,
        gold_texts=gold_texts,
    )


def _ids_in(proof: Proof) -> set[str]:
    ids: set[str] = set()
    for step in proof.steps:
        ids.update(step.premises, [step.conclusion])
    return ids


def _step_key(step: Step, key: Callable[[str], str]) -> StepKey:
    return tuple(sorted(map(key, step.premises))), key(step.conclusion)


def _conclusion_texts(proof: Proof, example: Example) -> dict[str, str]:
    """Give each conclusion's text, in the order of each id's last step, which decides between equal texts."""
    texts: dict[str, str] = {}
    for step in proof.steps:
        texts.pop(step.conclusion, None)
        texts[step.conclusion] = example.problem.hypothesis if step.conclusion == HYPOTHESIS else step.text
    if example.gold_facts is not None:  # The official scorer reads Task 3's texts as they stand.
        return texts
    return {name: on_reading(text) for name, text in texts.items()}
