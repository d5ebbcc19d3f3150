"""How far a checker's verdicts agree with labels."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ...harness.errors import InputError
from ..statistics import Interval
from .labels import Labels
from .protocol import Checker
from .verdicts import percent_interval

if TYPE_CHECKING:
    from numpy.typing import NDArray

AGREEMENT_LABELS = {
    "auroc": "AUROC",
    "precision": "Precision",
    "recall": "Recall",
    "false_accept_rate": "Invalid steps accepted",
}
_RESAMPLES = 1000


@dataclass(frozen=True, kw_only=True)
class Agreement:
    signature: str
    labels: str
    checker: str
    threshold: float
    best_threshold: float
    """The one that gives these labels the highest recall less false accepts."""
    metrics: dict[str, float | None]
    """In percent. None where the labels leave a figure undefined, such as recall with no valid step."""
    intervals: dict[str, Interval | None]
    counts: dict[str, int]
    caveats: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def line(self) -> str:
        """Put the figures in one sentence. The labels must hold both valid and invalid steps."""
        auroc, interval = self.metrics["auroc"], self.intervals["auroc"]
        assert interval
        return (
            f"Against people's marks on {self.labels}, the checker has AUROC {auroc:.1f} "
            f"({interval[0]:.1f} to {interval[1]:.1f}), and accepts {self.metrics['recall']:.0f}% of valid steps "
            f"and {self.metrics['false_accept_rate']:.0f}% of invalid ones."
        )


def measure_agreement(labels: Labels, checker: Checker) -> Agreement:
    """Compare the checker alone with the labels. The rules on copies and wide steps play no part."""
    if not labels.steps:
        raise InputError("No step is marked. Write yes or no in the column of labels.", path=labels.name)
    scores = checker.scores([labelled.step for labelled in labels.steps])
    is_valid = [labelled.is_valid for labelled in labels.steps]
    is_accepted = [score >= checker.threshold for score in scores]
    numbers: dict[str, int] = {}
    groups = [numbers.setdefault(labelled.group, len(numbers)) for labelled in labels.steps]

    figures = {
        "auroc": _auroc(scores, is_valid, groups),
        "precision": _share(is_valid, groups, among=is_accepted),
        "recall": _share(is_accepted, groups, among=is_valid),
        "false_accept_rate": _share(is_accepted, groups, among=[not valid for valid in is_valid]),
    }
    caveats = [labels.caveat] if labels.caveat else []
    if len(set(is_valid)) == 1:
        caveats.append("All the steps have the same label, so AUROC is not defined. Mark more steps.")
    return Agreement(
        signature=f"labels:{labels.checksum}|checker:{checker.label.signature}",
        labels=labels.name,
        checker=checker.label.name,
        threshold=checker.threshold,
        best_threshold=_best_threshold(scores, is_valid) if figures["auroc"] else checker.threshold,
        metrics={name: figure[0] if figure else None for name, figure in figures.items()},
        intervals={name: figure[1] if figure else None for name, figure in figures.items()},
        counts={"valid": sum(is_valid), "invalid": is_valid.count(False), "skipped": labels.skipped},
        caveats=caveats,
    )


def _share(outcomes: Sequence[bool], groups: Sequence[int], *, among: Sequence[bool]) -> tuple[float, Interval] | None:
    chosen = [index for index, is_chosen in enumerate(among) if is_chosen]
    if not chosen:
        return None
    values = [outcomes[index] for index in chosen]
    return 100 * sum(values) / len(values), percent_interval(values, [groups[index] for index in chosen])


def _auroc(scores: Sequence[float], is_valid: Sequence[bool], groups: Sequence[int]) -> tuple[float, Interval] | None:
    """Give the area and its bootstrap interval over groups. Resamples that hold only one label are left out."""
    import numpy as np

    if len(set(is_valid)) == 1:
        return None
    distinct, ranks = np.unique(scores, return_inverse=True)
    valid = np.array(is_valid)
    group_of = np.array(groups)

    def area(weights: "NDArray[np.int64]") -> float:
        valid_at = np.bincount(ranks, weights * valid, len(distinct))
        invalid_at = np.bincount(ranks, weights * ~valid, len(distinct))
        beaten = invalid_at.cumsum() - invalid_at / 2  # A tie counts half.
        pairs = valid_at.sum() * invalid_at.sum()
        return float(100 * (valid_at @ beaten) / pairs) if pairs else np.nan

    rng = np.random.default_rng(0)
    size = max(groups) + 1
    areas = []
    for _ in range(_RESAMPLES):
        times_drawn = np.bincount(rng.integers(size, size=size), minlength=size)
        areas.append(area(times_drawn[group_of]))
    low, high = np.nanpercentile(areas, [2.5, 97.5])
    return area(np.ones_like(group_of)), (float(low), float(high))


def _best_threshold(scores: Sequence[float], is_valid: Sequence[bool]) -> float:
    """Try each hundredth, and of those that tie take the nearest to a half."""
    import numpy as np

    values, valid = np.array(scores), np.array(is_valid)

    def merit(threshold: float) -> tuple[float, float]:
        is_accepted = values >= threshold
        return is_accepted[valid].mean() - is_accepted[~valid].mean(), -abs(threshold - 0.5)

    return max((hundredths / 100 for hundredths in range(1, 100)), key=merit)
