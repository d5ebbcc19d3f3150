"""Valid against invalid hypotheses, from the paper's appendix. The pairing is ours: the original is not public."""

import random
from collections.abc import Sequence

from ..problem import Example, Problem


def pair_with_invalid(examples: Sequence[Example]) -> list[Example]:
    rng = random.Random("validity")
    cases = []
    for example in examples:
        own = example.problem
        other = rng.choice([e.problem.hypothesis for e in examples if e.problem.hypothesis != own.hypothesis])
        cases += [(own, own.hypothesis, True), (own, other, False)]
    # Neither the id nor the place of a problem may give its label away.
    rng.shuffle(cases)
    return [
        Example(Problem(f"pair-{number}", hypothesis, source.facts), theory=source.id, is_valid=is_valid)
        for number, (source, hypothesis, is_valid) in enumerate(cases, 1)
    ]
