"""Valid against invalid hypotheses, from the paper's appendix. The pairing is ours: the original is not public."""

import random
from functools import partial

from ..problem import Example, Problem
from . import entailmentbank
from .record import Benchmark


def _pair_with_invalid(source: Benchmark, split: str) -> list[Example]:
    """Pose each problem twice: with its own hypothesis, and with another problem's."""
    assert source.read
    problems = [example.problem for example in source.read(split)]
    rng = random.Random("validity")
    cases = []
    for own in problems:
        others = [problem.hypothesis for problem in problems if problem.hypothesis != own.hypothesis]
        cases += [(own, own.hypothesis, True), (own, rng.choice(others), False)]
    # Neither the id nor the place of a problem may give its label away.
    rng.shuffle(cases)
    return [
        Example(Problem(f"pair-{number}", hypothesis, problem.facts), theory=problem.id, is_valid=is_valid)
        for number, (problem, hypothesis, is_valid) in enumerate(cases, 1)
    ]


def _benchmark(source: Benchmark) -> Benchmark:
    return Benchmark(
        name=f"{source.name}-validity",
        title=f"{source.title}, valid against invalid hypotheses",
        splits=("dev",),
        credit=source.credit,
        read=partial(_pair_with_invalid, source),
        metrics="validity",
        caveat="The pairing of facts with invalid hypotheses is proofarena's own, not the paper's.",
        note="The pairing with invalid hypotheses is ours. Counting shared words has an AUROC of about 99 on it.",
        every_fact_is_a_leaf=source.every_fact_is_a_leaf,
        recipes=source.recipes,
        trained_on=source.name,
    )


BENCHMARKS = tuple(_benchmark(task) for task in entailmentbank.BENCHMARKS if task.corpus is None)
