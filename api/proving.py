"""Prove one's own hypothesis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ..harness.entry import Entry
from ..harness.errors import InputError, log
from ..harness.inputs.fact_file import read_fact_file
from ..harness.outline import Row, outline
from ..harness.problem import UNKNOWN, Example, Problem, number_facts
from ..harness.proof import find_faults, rename_premises
from ..harness.runner.worker import Batch, Worker
from ..systems.baselines import best_fact_ids
from ..systems.catalog import find_system

WEAK_BELOW = 0.7


@dataclass(frozen=True)
class Finding:
    problem: Problem
    entry: Entry

    @property
    def facts(self) -> Mapping[str, str]:
        return self.entry.prediction.facts or self.problem.facts

    @property
    def step_scores(self) -> list[float]:
        scores = self.entry.prediction.details.get("step_scores")
        if not isinstance(scores, list) or len(scores) != len(self.entry.proof.steps):
            return []
        return scores if all(isinstance(score, int | float) for score in scores) else []

    @property
    def rows(self) -> list[Row]:
        is_disproved = self.entry.prediction.answer is False
        goal = f"it is not the case that: {self.problem.hypothesis}" if is_disproved else self.problem.hypothesis
        return list(outline(self.entry.proof, goal, self.facts))

    @property
    def verdict(self) -> tuple[str, str]:
        """A status for programs, and a sentence for people."""
        prediction, proof = self.entry.prediction, self.entry.proof
        if not proof.reaches_hypothesis or prediction.answer == UNKNOWN:
            return "none", "No proof was found."
        if faults := find_faults(proof, self.facts):
            return "ill-formed", f"The proof is ill-formed ({'; '.join(faults)})."
        if prediction.score is not None and prediction.score < WEAK_BELOW:
            return "weak", f"Only a weak proof was found: its score is {prediction.score:.2f}, below {WEAK_BELOW}."
        if prediction.answer is False:
            return "disproved", "The hypothesis is false: this is a proof of its negation."
        if prediction.score is not None:
            return "found", f"A proof was found, with score {prediction.score:.2f}."
        if prediction.answer is None:
            return "unscored", "This system gives no score, so nothing here says that its proof is valid."
        return "found", "A proof was found."

    def to_dict(self) -> dict[str, Any]:
        status, message = self.verdict
        prediction, proof = self.entry.prediction, self.entry.proof
        return {
            "hypothesis": self.problem.hypothesis,
            "status": status,
            "message": message,
            "proof": str(proof),
            "score": prediction.score,
            "answer": prediction.answer,
            "steps": [
                {"premises": step.premises, "conclusion": step.conclusion, "text": step.text, "score": score}
                for step, score in zip_longest(proof.steps, self.step_scores)
            ],
            "facts": {name: text for name, text in self.facts.items() if name in leaves}
            if (leaves := proof.leaves)
            else {},
        }


def prove(
    hypothesis: str,
    fact_file: Path,
    *,
    system: str,
    options: Mapping[str, Any],
    benchmark: str,
    seed: int,
    max_facts: int | None,
) -> Finding:
    if not hypothesis.strip():
        raise InputError("The hypothesis is empty. Give one sentence, in quotes.")
    problem = Problem("prove", hypothesis.strip(), read_fact_file(fact_file))
    worker = Worker(find_system(system, options, benchmark=benchmark, seed=seed))
    if worker.traits.is_oracle:
        raise InputError(f"{system} needs a gold proof, and there is none here. Use --system nlproofs.")

    shown, original_ids = problem, {}
    max_facts = max_facts or getattr(worker.system, "max_facts", None)
    if max_facts and len(problem.facts) > max_facts:
        log.warning(
            "%s is shown the %d of %d facts that best match the hypothesis; see --max-facts.",
            system,
            max_facts,
            len(problem.facts),
        )
        original_ids = number_facts(best_fact_ids(problem, max_facts))
        shown = replace(problem, facts={new: problem.facts[old] for new, old in original_ids.items()})

    [entry] = worker.run_batch(Batch((0,), (Example(shown),), needs_answers=False)).entries
    if entry.error:
        raise InputError(f"{system} failed: {entry.error}")
    for event, count in entry.prediction.counts.items():
        log.warning("%s: %d", event.capitalize(), count)
    if original_ids and entry.prediction.facts is None:
        # An id that the system made up must not come to mean one of the facts that it was not shown.
        ids = {leaf: original_ids.get(leaf, f"{leaf}?") for leaf in entry.proof.leaves}
        entry = Entry.of(replace(entry.prediction, proof=rename_premises(entry.prediction.proof, ids)))
    return Finding(problem, entry)
