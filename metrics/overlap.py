"""A judge that needs no model: it estimates BLEURT's verdicts from shared words."""

from collections.abc import Sequence

from .judge_protocol import JudgeLabel, Pair

OVERLAP = "overlap"
THRESHOLD = 0.45
UNCALIBRATED = (
    "overlap is known to be close to BLEURT on EntailmentBank alone. On STREET's GSM8K it was 10.7 points off."
)


class OverlapJudge:
    label = JudgeLabel(
        OVERLAP,
        "overlap(estimate)",
        "Intermediates and Overall are estimates from word overlap, not official BLEURT scores.",
    )

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]:
        return [word_overlap(reference, candidate) >= THRESHOLD for reference, candidate in pairs]


def word_overlap(reference: str, candidate: str) -> float:
    """The Jaccard similarity of two texts' sets of words."""
    first, second = set(reference.split()), set(candidate.split())
    if not first and not second:
        return 0.0
    return len(first & second) / len(first | second)
