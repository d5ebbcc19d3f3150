"""What a benchmark's gold scores against itself. The official rules can keep that far below 100."""

import itertools
from statistics import fmean

from ..harness.benchmarks.split import Split
from ..harness.problem import Example
from ..harness.proof import Proof
from .answers import matching_proof
from .trees import compare_trees, scored_against

LOW_CEILING = 95


def ceiling_note(split: Split) -> str | None:
    """Say so where the gold scores under 95 against itself, since no system's figure can be read without that."""
    ceiling = split.record.ceilings.get(split.name) or gold_ceiling(split)
    if ceiling is None or ceiling >= LOW_CEILING:
        return None
    if split.is_scored_as_trees:
        figure, cause = "Overall", "Where two conclusions share their leaves or their text, only one can be matched"
    else:
        figure, cause = "Proof accuracy", "A proof with a step left over is never right"
    return f"The ceiling is low: this benchmark's gold scores {figure} {ceiling:.2f} against itself. {cause}."


def gold_ceiling(split: Split) -> float | None:
    """The gold's Overall or proof accuracy, in percent. None where it has no proofs that a system could write."""
    if not split.has_proofs or split.record.corpus:
        return None
    if split.is_scored_as_trees:
        return 100 * fmean(map(_tree_matches_gold, split.examples, scored_against(split)))
    return 100 * fmean(map(_proof_matches_itself, split.examples))


def _tree_matches_gold(example: Example, against: Example) -> bool:
    cases = itertools.product(example.proofs, against.proofs)
    return any(_is_all_correct(proof, gold, against) for proof, gold in cases)


def _is_all_correct(proof: Proof, gold: Proof, example: Example) -> bool:
    """No judge is needed: texts differ only where a step is misaligned, and Overall is then 0 whatever it says."""
    comparison = compare_trees(proof, gold, example)
    score = comparison.score(dict.fromkeys(comparison.pairs, True))
    return all(match.all_correct for match in score)


def _proof_matches_itself(example: Example) -> bool:
    return not example.proofs or any(matching_proof(gold, [gold]) for gold in example.proofs)
