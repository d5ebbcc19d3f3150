"""Intervals and paired tests. Questions about one theory are resampled together."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Rows = Sequence[Mapping[str, Any]]
"""Each example's scores, by name."""
Interval = tuple[float, float]

_Z = NormalDist().inv_cdf(0.975)
_PERMUTATIONS = 20_000
_EXACT_UP_TO = 14
_AUROC_RESAMPLES = 1000


def clusters(rows: Rows) -> list[int]:
    """Number the examples' theories from 0. An example with none is a cluster of its own."""
    numbers: dict[object, int] = {}
    return [numbers.setdefault(row.get("theory") or position, len(numbers)) for position, row in enumerate(rows)]


def wilson_interval(share: float, size: float) -> Interval:
    """Give Wilson's 95% interval for a share from 0 to 1."""
    centre = share + _Z**2 / (2 * size)
    reach = _Z * math.sqrt(share * (1 - share) / size + _Z**2 / (4 * size**2))
    scale = 1 + _Z**2 / size
    low, high = (centre - reach) / scale, (centre + reach) / scale
    # Rounding must not push an end past the share, or out of range.
    return max(0.0, min(share, low)), min(1.0, max(share, high))


def mean_interval(values: Sequence[float], groups: Sequence[int]) -> Interval:
    """Give a 95% interval for the mean of scores from 0 to 1.

    It is Wilson's, at the sample size that gives the cluster-robust variance. Unlike a bootstrap's, it keeps its
    width at 0% and 100%.
    """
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
    """Run a two-sided sign-flip test on the groups' summed differences.

    An outcome that ties with the one observed counts as at least as extreme. With 0/1 metrics, leaving those out
    would overstate significance.
    """
    import numpy as np

    sums = np.bincount(groups, weights=differences).astype(float)
    sums = sums[np.abs(sums) > 1e-12]
    if not len(sums):
        return 1.0
    if np.allclose(np.abs(sums), abs(sums[0])):
        return _sign_test(int((sums > 0).sum()), len(sums))
    observed = abs(sums.sum()) - 1e-9
    if len(sums) <= _EXACT_UP_TO:
        return float((np.abs(_all_totals(sums)) >= observed).mean())
    as_extreme = np.count_nonzero(np.abs(_sampled_totals(sums, seed)) >= observed)
    return (int(as_extreme) + 1) / (_PERMUTATIONS + 1)


def _sign_test(wins: int, trials: int) -> float:
    """Run McNemar's exact test. `scipy.stats` has it too, but takes a second to import."""
    from scipy.special import bdtr

    return min(1.0, 2 * float(bdtr(min(wins, trials - wins), trials, 0.5)))


def _all_totals(sums: "NDArray[np.floating]") -> "NDArray[np.floating]":
    """Add up the sums under every choice of their signs."""
    import numpy as np

    choices = np.arange(2 ** len(sums))[:, None]
    bits = choices >> np.arange(len(sums)) & 1
    return np.where(bits, 1, -1) @ sums


def _sampled_totals(sums: "NDArray[np.floating]", seed: int) -> "NDArray[np.floating]":
    """Add up the sums under random signs. Those of equal size share one binomial draw, to keep large splits cheap."""
    import numpy as np

    rng = np.random.default_rng(seed)
    totals = np.zeros(_PERMUTATIONS)
    for size, count in zip(*np.unique(np.abs(sums).round(12), return_counts=True), strict=True):
        positive = rng.binomial(count, 0.5, _PERMUTATIONS)
        totals += size * (2 * positive - count)
    return totals


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values so that the chance of any false positive among them all stays at the level tested."""
    adjusted = [0.0] * len(p_values)
    floor = 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        scaled = min(1.0, (len(p_values) - rank) * p_values[index])
        floor = max(floor, scaled)
        adjusted[index] = floor
    return adjusted


def auroc(rows: Rows) -> float:
    """Give the chance that a valid hypothesis scores above an invalid one."""
    return float(_wins(rows).mean())


def auroc_interval(rows: Rows) -> Interval:
    """Give a 95% bootstrap interval for the AUROC, resampling whole clusters."""
    import numpy as np

    groups = np.array(clusters(rows))
    is_valid = np.array([row["valid"] for row in rows])
    size = int(groups.max()) + 1
    draws = np.random.default_rng(0).multinomial(size, [1 / size] * size, _AUROC_RESAMPLES)
    valid_weights, invalid_weights = draws[:, groups[is_valid]], draws[:, groups[~is_valid]]
    wins = ((valid_weights @ _wins(rows)) * invalid_weights).sum(axis=1)
    pairs = valid_weights.sum(axis=1) * invalid_weights.sum(axis=1)
    low, high = np.percentile(wins / pairs, [2.5, 97.5])
    return float(low), float(high)


def _wins(rows: Rows) -> "NDArray[np.floating]":
    """Set each valid hypothesis against each invalid one: 1 if it scores higher, and 1/2 for a tie.

    An example that failed has no score, and loses every comparison that it is in.
    """
    import numpy as np

    valid = np.array([row["score"] for row in rows if row["valid"]], dtype=float)[:, None]
    invalid = np.array([row["score"] for row in rows if not row["valid"]], dtype=float)
    return np.select([valid > invalid, valid == invalid], [1.0, 0.5], default=0.0)
