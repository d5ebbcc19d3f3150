"""A second look at the selector's scores. It judges each fact alone, but a proof's facts form a chain: between them
they cover the hypothesis, and each one's other words recur in another."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean

# A logistic regression on Task 2 dev, over the `cpu` selector's scores (docs/reproducing.md).
_BIAS, _OWN_SCORE, _COVERS, _LINKS = -2.1, 0.7, 1.25, 3.75
_STEM_LETTERS = 5
_FRAME_WORDS = ("kind", "something", "means")


def scores_in_context(hypothesis: str, facts: Mapping[str, str], scores: Mapping[str, float]) -> dict[str, float]:
    """Revise each fact's score by what it alone covers of the hypothesis, and by its links to other good facts."""
    goal = _stems(hypothesis)
    stems = {name: _stems(text) for name, text in facts.items()}
    holders = defaultdict(list)
    for name in sorted(facts, key=scores.__getitem__, reverse=True):
        for stem in stems[name]:
            holders[stem].append(name)

    def best_other_holder(stem: str, name: str) -> float:
        return next((scores[other] for other in holders[stem] if other != name), 0.0)

    revised = {}
    for name, own in stems.items():
        covers = math.fsum(1 - best_other_holder(stem, name) for stem in own & goal)
        links = fmean([best_other_holder(stem, name) for stem in own - goal] or [0.5])
        score = min(max(scores[name], 1e-9), 1 - 1e-9)
        log_odds = _BIAS + _OWN_SCORE * math.log(score / (1 - score)) + _COVERS * covers + _LINKS * links
        revised[name] = 1 / (1 + math.exp(-log_odds))
    return revised


def _stems(text: str) -> set[str]:
    from bm25s.stopwords import STOPWORDS_EN

    words = re.findall(r"\w+", text.lower())
    return {word[:_STEM_LETTERS] for word in words if word not in STOPWORDS_EN and word not in _FRAME_WORDS}
