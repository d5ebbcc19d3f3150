"""What a metric is. Each one is a module with a `Metric` in it, and a line in `names.ALL_METRICS`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `--help` needs the metrics' names, and should not load the benchmarks for them.
    from ..harness.benchmarks.record import MetricSet
    from ..harness.benchmarks.split import Split
    from ..harness.entry import Entry
    from ..harness.problem import Example
    from .trees import TreeScore


@dataclass(frozen=True, slots=True)
class Case:
    """One prediction, with all that a metric may look at."""

    entry: Entry
    example: Example
    split: Split
    tree: TreeScore | None
    """The aligned and judged tree, where the split is scored as trees."""


@dataclass(frozen=True)
class Metric:
    """One figure, or several that are worked out together. A split's figure is the mean over its examples."""

    labels: Mapping[str, str]
    """Each figure's JSON name and its heading in tables."""
    metric_set: MetricSet
    """The benchmarks that it scores."""
    score: Callable[[Case], Mapping[str, float]]
    """Gives one example's figures, from 0 to 1."""
    judged: tuple[str, ...] = ()
    """The figures that depend on the judge."""
