"""Intervals and paired tests. Questions about one theory are resampled together."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

Rows = Sequence[Mapping[str, Any]]
Interval = tuple[float, float]

_Z = NormalDist().inv_cdf(0.975)
_PERMUTATIONS = 20_000
_EXACT_UP_TO = 14
_AUROC_RESAMPLES = 1000


def clusters(rows: Rows) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(row.get("theory") or position, len(numbers)) for position, row in enumerate(rows)]


def wilson_interval(share: float, size: float) -> Interval:
    centre = share + _Z**2 / (2 * size)
    reach = _Z * math.sqrt(share * (1 - share) / size + _Z**2 / (4 * size**2))
    scale = 1 + _Z**2 / size
    return max(0.0, min(share, (centre - reach) / scale)), min(1.0, max(share, (centre + reach) / scale))


def mean_interval(values: Sequence[float], groups: Sequence[int]) -> Interval:
    """A 95% interval for the mean of scores from 0 to 1: Wilson's, at the sample size that gives the
    cluster-robust variance. Unlike a bootstrap's, it keeps its width at 0% and 100%."""
    import numpy as np

    scores = np.asarray(values, dtype=float)
    mean = float(scores.mean())
    residuals = np.bincount(groups, weights=scores - mean)
    variance = float((residuals**2).sum()) / len(scores) ** 2
    size = mean * (1 - mean) / variance if variance > 1e-15 else len(residuals)
    if np.isin(scores, (0, 1)).all():
        size = min(size, len(scores))
    return wilson_interval(mean, size)


def paired_p_value(differences: Sequence[float], groups: Sequence[int], seed: int = 0) -> float:
    """Two-sided sign-flip test on the groups' summed differences. An outcome that ties with the one
    observed counts as at least as extreme; with 0/1 metrics, leaving those out would overstate significance."""
    import numpy as np

    sums = np.bincount(groups, weights=differences)
    sums = sums[np.abs(sums) > 1e-12]
    if not len(sums):
        return 1.0
    if np.allclose(np.abs(sums), abs(sums[0])):
        from scipy.stats import binomtest

        return float(binomtest(int((sums > 0).sum()), len(sums)).pvalue)  # McNemar's exact test.
    observed = abs(sums.sum()) - 1e-9
    if len(sums) <= _EXACT_UP_TO:
        signs = (np.arange(2 ** len(sums))[:, None] >> np.arange(len(sums)) & 1) * 2 - 1
        return float((np.abs(signs @ sums) >= observed).mean())
    # Groups of equal size are flipped together by one binomial draw, which keeps large splits cheap.
    sizes, counts = np.unique(np.abs(sums).round(12), return_counts=True)
    rng = np.random.default_rng(seed)
    totals = sum(
        size * (2 * rng.binomial(count, 0.5, _PERMUTATIONS) - count) for size, count in zip(sizes, counts, strict=True)
    )
    return (int((np.abs(totals) >= observed).sum()) + 1) / (_PERMUTATIONS + 1)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false positive among them all stays at the level tested."""
    adjusted = [0.0] * len(p_values)
    floor = 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[index] = max(floor, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def _wins(rows: Rows) -> Any:
    """For each valid and each invalid hypothesis: 1 if the valid one scores higher, 1/2 for a tie.
    An example that failed has no score, and loses every comparison that it is in."""
    import numpy as np

    valid, invalid = (
        np.array([row["score"] for row in rows if row["valid"] == side], dtype=float) for side in (True, False)
    )
    return (valid[:, None] > invalid) + (valid[:, None] == invalid) / 2


def auroc(rows: Rows) -> float:
    return float(_wins(rows).mean())


def auroc_interval(rows: Rows) -> Interval:
    import numpy as np

    groups, is_valid = np.array(clusters(rows)), np.array([row["valid"] for row in rows])
    size = int(groups.max()) + 1
    draws = np.random.default_rng(0).multinomial(size, [1 / size] * size, _AUROC_RESAMPLES)
    valid, invalid = draws[:, groups[is_valid]], draws[:, groups[~is_valid]]
    areas = ((valid @ _wins(rows)) * invalid).sum(axis=1) / (valid.sum(axis=1) * invalid.sum(axis=1))
    low, high = np.percentile(areas, [2.5, 97.5])
    return float(low), float(high)
