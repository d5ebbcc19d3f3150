import numpy as np
import pytest
from scipy import stats

from proofarena.leaderboards.comparison import Contestant, compare_contestants
from proofarena.metrics.statistics import auroc, auroc_interval, holm, mean_interval, paired_p_value


def test_independent_0_1_scores_get_wilsons_interval():
    for right in (0, 1, 87, 340):
        expected = stats.binomtest(right, 340).proportion_ci(method="wilson")
        assert mean_interval([1] * right + [0] * (340 - right), range(340)) == pytest.approx(expected, abs=1e-9)


def clustered(rng, groups=60, size=8):
    """Scores with a true mean of one half, strongly alike within a group."""
    return (rng.random((groups, size)) < rng.beta(0.3, 0.3, (groups, 1))).ravel().astype(float)


def test_intervals_cover_the_truth_on_clustered_scores():
    rng, groups = np.random.default_rng(0), np.repeat(range(60), 8)
    intervals = [mean_interval(clustered(rng), groups) for _ in range(1000)]
    assert 0.93 <= np.mean([low <= 0.5 <= high for low, high in intervals]) <= 0.98


def test_p_values_count_ties():
    assert paired_p_value([0] * 340, range(340)) == 1
    assert paired_p_value([1] + [0] * 339, range(340)) == 1
    assert paired_p_value([1] * 6 + [0] * 334, range(340)) == pytest.approx(2 / 64)


@pytest.mark.parametrize("size", [9, 40])
def test_p_values_agree_with_scipy(size):
    gaps = np.random.default_rng(1).normal(0.3, 1, size).round(1)
    expected = stats.permutation_test(
        (gaps,), np.sum, permutation_type="samples", n_resamples=20_000, random_state=0
    ).pvalue
    assert paired_p_value(gaps, range(size)) == pytest.approx(expected, abs=0.015)


def test_the_false_positive_rate_on_ties_and_on_theories():
    rng, theories = np.random.default_rng(0), np.repeat(range(60), 8)

    def rate(draw, groups):
        return np.mean([paired_p_value(draw() - draw(), groups) <= 0.05 for _ in range(400)])

    assert rate(lambda: (rng.random(340) < 0.03).astype(float), range(340)) <= 0.06
    assert 0.01 <= rate(lambda: clustered(rng), theories) <= 0.07
    assert rate(lambda: clustered(rng), range(480)) > 0.2  # What ignoring the theories would give.


def test_many_comparisons_are_corrected():
    assert holm([0.01, 0.04, 0.03, 0.5]) == pytest.approx([0.04, 0.09, 0.09, 0.5])
    rng = np.random.default_rng(0)

    def tests(shares):
        rows = ([{"id": "", "answer_accuracy": int(x < share)} for x in rng.random(150)] for share in shares)
        return compare_contestants([Contestant(str(n), "", None, examples) for n, examples in enumerate(rows)]).tests

    assert np.mean([any(test.significant for test in tests([0.3] * 4)) for _ in range(150)]) <= 0.06
    assert tests([0.2, 0.6])[0].significant


def test_auroc_agrees_with_scikit_learn():
    from sklearn.metrics import roc_auc_score

    rng = np.random.default_rng(0)
    rows = [{"valid": bool(n % 2), "theory": str(n // 2), "score": round(rng.normal(n % 2), 1)} for n in range(200)]
    assert auroc(rows) == pytest.approx(roc_auc_score([r["valid"] for r in rows], [r["score"] for r in rows]))
    low, high = auroc_interval(rows)
    assert low < auroc(rows) < high < low + 0.2
