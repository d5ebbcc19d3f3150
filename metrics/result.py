"""The scores of one set of predictions."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .names import JUDGED_METRICS, LABELS, SECONDS
from .overlap import OVERLAP
from .report import Report, Rows

if TYPE_CHECKING:
    import pandas

ExampleRow = dict[str, Any]
"""One example's JSON: `id`, `steps`, any `faults` or `error`, and a key for each of the benchmark's metrics."""

_COUNT_LABELS = {"ill_formed": "ill-formed proofs", "no_proof": "without a proof"}
_COUNTS_SHOWN_ELSEWHERE = ("examples", "not_run")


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
        return self._report().as_text()

    def _repr_html_(self) -> str:
        return self._report().as_html()

    def _report(self) -> Report:
        title = f"{self.benchmark} {self.split}, {self.counts['examples']} examples"
        return Report(title, _figure_rows(self), list(self.by_depth), _depth_rows(self), _notes(self))


def _figure_rows(result: Result) -> Rows:
    """Each figure's label, its value, and a mark where the judge makes it unofficial."""
    rows = []
    for name, value in (result.metrics | result.measures).items():
        digits = 4 if name == SECONDS and value < 0.1 else 2
        mark = _judge_mark(result) if name in JUDGED_METRICS else ""
        rows.append([LABELS[name], f"{value:.{digits}f}", mark])
    return rows


def _judge_mark(result: Result) -> str:
    if result.judge == OVERLAP:
        return "(estimate)"
    return "(not official)" if "unofficial)|scoring:" in result.signature else ""


def _depth_rows(result: Result) -> Rows:
    groups = result.by_depth.values()
    rows = [["Examples", *(f"{group['examples']:.0f}" for group in groups)]]
    for name in result.metrics:
        rows.append([LABELS[name], *(f"{group[name]:.1f}" for group in groups)])
    return rows


def _notes(result: Result) -> list[str]:
    lines = []
    for name, count in result.counts.items():
        if not count or name in _COUNTS_SHOWN_ELSEWHERE:
            continue
        lines.append(f"{count:,} {_COUNT_LABELS.get(name, name)}")
        if name == "ill_formed":
            for reason, times in result.ill_formed_reasons.items():
                lines.append(f"  {times:,} {reason}{_first_case(result, reason)}")
    lines += [f"Note: {caveat}" for caveat in result.caveats]
    lines.append(f"Signature: {result.signature}")
    return lines


def _first_case(result: Result, reason: str) -> str:
    """Point to the first example with this kind of fault."""
    for row in result.examples:
        for fault in row.get("faults", ()):
            if fault.startswith(f"{reason}: "):
                return f" (first in {row['id']}: {fault.removeprefix(f'{reason}: ')})"
    return ""
