"""Labelled steps made from a benchmark: each gold step, and the same step with one premise swapped."""

import random
from typing import Literal

from ...harness.benchmarks.split import Split
from ...harness.entry import Entry
from ...harness.errors import InputError
from ...harness.problem import Example, Prediction
from .labels import LabelledStep, Labels
from .protocol import Inference
from .steps import write_out

Swap = Literal["random", "distractor"]

_CAVEAT = "These labels are not people's: gold steps count as valid and swapped ones as not, though some still follow."


def gold_and_swapped(split: Split, swap: Swap = "random", *, sample: int | None = None) -> Labels:
    """Pair each gold step, of all examples or a fixed `sample` of them, with a copy that has one premise swapped.

    The new fact is any of the split's (`random`), or one of the problem's that its proof leaves out (`distractor`).
    """
    if not split.has_proofs:
        raise InputError(f"{split} has no gold proofs to take steps from. Give eobqa, or a table of labelled steps.")
    every_fact: set[str] = set()
    for example in split.examples:
        every_fact.update(example.problem.facts.values())
    candidates = sorted(every_fact)

    examples = list(split.examples)
    random.Random(0).shuffle(examples)
    steps = []
    for example in examples[:sample]:
        gold_steps = _gold_steps(example)
        used = set().union(*(step.premises for step in gold_steps))
        pool = candidates if swap == "random" else example.problem.facts.values()
        unused = [fact for fact in pool if fact not in used]
        if gold_steps and not unused:
            raise InputError(
                f"{example.problem.id} has no fact to swap in that its proof does not use. "
                "Use a benchmark with distractors, such as entailmentbank-task2."
            )
        rng = random.Random(example.problem.id)
        group = example.theory or example.problem.id
        for step in gold_steps:
            premises = list(step.premises)
            premises[rng.randrange(len(premises))] = rng.choice(unused)
            steps.append(LabelledStep(step, True, group))
            steps.append(LabelledStep(Inference(tuple(premises), step.conclusion), False, group))
    return Labels(f"the gold steps of {split}, and {swap} swaps", steps, caveat=_CAVEAT)


def _gold_steps(example: Example) -> list[Inference]:
    if not example.proofs:
        return []
    gold = Entry(Prediction(answer=example.answer, facts=example.gold_facts), example.proofs[0])
    steps = [written.inference for written in write_out(gold, example.problem)]
    return [step for step in steps if all(step.premises) and step.conclusion]
