"""The scores of one set of predictions."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Result:
    signature: str
    benchmark: str
    split: str
    judge: str | None
    """None where no conclusion is judged, as on RuleTaker."""
    official: bool
    """Whether the figures can stand beside published ones. If not, `caveats` says why."""
    metrics: dict[str, float]
    """In percent."""
    measures: dict[str, float]
    """Figures that are not accuracies of proofs: mean proof length, AUROC, seconds per example."""
    by_depth: dict[str, dict[str, float]] = field(default_factory=dict)
    counts: dict[str, int]
    ill_formed_reasons: dict[str, int] = field(default_factory=dict)
    caveats: list[str]
    examples: list[dict[str, Any]] = field(repr=False)
    """In the split's order, from 0 to 1."""

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def to_frame(self) -> "pandas.DataFrame":
        """One row for each example."""
        import pandas

        return pandas.DataFrame(self.examples)
