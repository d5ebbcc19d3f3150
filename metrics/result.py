"""The scores of one set of predictions."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

ExampleRow = dict[str, Any]
"""One example's JSON: `id`, `steps`, any `faults` or `error`, and a key for each of the benchmark's metrics."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The scores of one set of predictions. In a notebook it shows as a table, and `print` draws the command's.

    Example:
        >>> result = proofarena.score("dev.tsv", benchmark="entailmentbank-task2", split="dev", judge="overlap")
        >>> result.metrics["overall_all_correct"], result.official
        >>> result.to_frame().query("leaves_all_correct == 0")
    """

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
    """Why it is not official, and anything else to know of its figures, such as a low ceiling."""
    examples: list[ExampleRow] = field(repr=False)
    """In the split's order, from 0 to 1."""

    def to_dict(self) -> dict[str, Any]:
        """Give the JSON that `--format json` prints."""
        return dict(vars(self))

    def to_frame(self) -> "pandas.DataFrame":
        """Give a table with one row for each example."""
        import pandas

        return pandas.DataFrame(self.examples)

    def __str__(self) -> str:
        from .report import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from .report import as_html

        return as_html(self)
