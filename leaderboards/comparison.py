"""Paired significance tests between systems on the same examples."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from string import ascii_lowercase
from typing import TYPE_CHECKING, TypedDict

from ..harness.errors import InputError, unknown_name
from ..metrics.judges import JudgeLabel
from ..metrics.names import JUDGED_METRICS, METRICS
from ..metrics.scoring import mean_metrics
from ..metrics.statistics import Rows, clusters, holm, paired_p_value
from ..metrics.validity.verdicts import VALID_PROOFS, Verdicts
from .rows import intervals_of
from .submission import StoredValidation

if TYPE_CHECKING:
    import pandas


_STORED_DIGITS = 9


@dataclass(frozen=True)
class Contestant:
    """One side of a comparison: a system's scores on each example of one split."""

    name: str
    board: str
    """Benchmark, split and data checksum."""
    judge: JudgeLabel | None
    examples: Rows
    verdicts: Verdicts | None = None
    """A step checker's, if it was validated."""
    notes: Sequence[str] = ()
    """What a reader must know about its scores, such as that it is an oracle."""

    def scores(self, metric: str) -> list[float]:
        """List a metric's value on each example.

        They are rounded as stored scores are, so that a submission does not differ from the run that it came from.
        """
        if metric == VALID_PROOFS and self.verdicts:
            return [float(proof.valid) for proof in self.verdicts.examples]
        return [round(example[metric], _STORED_DIGITS) for example in self.examples]


@dataclass(frozen=True)
class PairedTest:
    first: str
    second: str
    metric: str
    difference: float
    """First less second, in points."""
    wins: int
    losses: int
    p_value: float
    p_adjusted: float
    significant: bool


class DifferingExample(TypedDict):
    id: str
    position: int
    differences: dict[str, float]
    """First less second, for each metric on which they differ."""


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. It prints as a table, in a terminal and in a notebook."""

    contestants: Sequence[Contestant]
    metrics: Sequence[str]
    """Those that were tested."""
    tests: Sequence[PairedTest]
    """One for each pair of systems and each metric."""
    alpha: float

    def pairs(self) -> Iterator[tuple[Contestant, Contestant]]:
        return itertools.combinations(self.contestants, 2)

    def tests_between(self, first: Contestant, second: Contestant) -> list[PairedTest]:
        return [test for test in self.tests if (test.first, test.second) == (first.name, second.name)]

    def beaten_by(self, contestant: Contestant, metric: str) -> list[str]:
        """Name the systems that this one is significantly above."""
        beaten = []
        for test in self.tests:
            winner, loser = (test.first, test.second) if test.difference > 0 else (test.second, test.first)
            if test.significant and test.metric == metric and winner == contestant.name:
                beaten.append(loser)
        return beaten

    def differing(self, first: Contestant, second: Contestant) -> list[DifferingExample]:
        """List the examples on which the two differ, those that differ on the last metric first."""
        gaps = {metric: _gaps(first, second, metric) for metric in self.metrics}
        found: list[DifferingExample] = []
        for position, example in enumerate(first.examples):
            differences = {metric: gaps[metric][position] for metric in self.metrics if gaps[metric][position]}
            if differences:
                found.append({"id": example["id"], "position": position, "differences": differences})
        return sorted(found, key=lambda example: self.metrics[-1] not in example["differences"])

    def to_dict(self) -> dict[str, object]:
        """Give what `compare --format json` prints."""
        return {
            "board": self.contestants[0].board,
            "alpha": self.alpha,
            "systems": [_describe(contestant) for contestant in self.contestants],
            "tests": [asdict(test) for test in self.tests],
            "differing_examples": [
                {"first": first.name, "second": second.name, "examples": self.differing(first, second)}
                for first, second in self.pairs()
            ],
        }

    def to_frame(self) -> "pandas.DataFrame":
        """Give one row for each paired test, with both systems' figures in `first_value` and `second_value`."""
        import pandas

        by_name = {contestant.name: contestant for contestant in self.contestants}
        rows = []
        for test in self.tests:
            first_value = _percent(by_name[test.first].scores(test.metric))
            second_value = _percent(by_name[test.second].scores(test.metric))
            row = {"first": test.first, "second": test.second, "metric": test.metric}
            rows.append({**row, "first_value": first_value, "second_value": second_value, **asdict(test)})
        return pandas.DataFrame(rows)

    def to_text(self, output_format: str = "text") -> str:
        """Lay out the systems' figures as `text`, `markdown`, `latex` or `csv`."""
        from .comparison_table import comparison_tables
        from .formats import render

        return render(comparison_tables(self), output_format)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_markdown_(self) -> str:
        return self.to_text("markdown")


def compare_contestants(
    contestants: Sequence[Contestant], *, metrics: Sequence[str] = (), alpha: float = 0.05
) -> Comparison:
    """Test each pair on each of `metrics`, by default all the official ones that they share."""
    if not 2 <= len(contestants) <= len(ascii_lowercase):
        raise InputError(f"Give from 2 to {len(ascii_lowercase)} systems to compare.")
    if not 0 < alpha < 1:
        raise InputError(f"alpha is {alpha}. Give a level between 0 and 1, such as 0.05.")
    _require_one_board(contestants)
    tested = _metrics_to_test(contestants, metrics)

    groups = clusters(contestants[0].examples)
    cases = list(itertools.product(itertools.combinations(contestants, 2), tested))
    all_gaps = [_gaps(first, second, metric) for (first, second), metric in cases]
    p_values = [paired_p_value(gaps, groups) for gaps in all_gaps]
    tests = []
    for ((first, second), metric), gaps, p_value, adjusted in zip(
        cases, all_gaps, p_values, holm(p_values), strict=True
    ):
        test = PairedTest(
            first.name,
            second.name,
            metric,
            difference=_percent(gaps),
            wins=sum(gap > 0 for gap in gaps),
            losses=sum(gap < 0 for gap in gaps),
            p_value=p_value,
            p_adjusted=adjusted,
            significant=adjusted <= alpha,
        )
        tests.append(test)
    return Comparison(contestants, tested, tests, alpha)


def have_one_judge(contestants: Sequence[Contestant]) -> bool:
    return len({contestant.judge and contestant.judge.signature for contestant in contestants}) == 1


def _require_one_board(contestants: Sequence[Contestant]) -> None:
    first = contestants[0]
    for other in contestants[1:]:
        if other.board != first.board:
            raise InputError(
                f"{first.name} is on {first.board}, but {other.name} on {other.board}. Compare systems on one split."
            )


def _metrics_to_test(contestants: Sequence[Contestant], asked: Sequence[str]) -> list[str]:
    shared = [metric for metric in METRICS if metric in contestants[0].examples[0]]
    if not have_one_judge(contestants):
        shared = [metric for metric in shared if metric not in JUDGED_METRICS]
    if VALID_PROOFS in asked:
        checkers = {contestant.verdicts and contestant.verdicts.checker.signature for contestant in contestants}
        if None in checkers or len(checkers) > 1:
            raise InputError(f"{VALID_PROOFS} is tested only on one checker's verdicts for all. Add --validate.")
        shared.append(VALID_PROOFS)
    if not shared:
        raise InputError(
            "This benchmark has no per-example metric to pair. See the intervals in `proofarena leaderboard`."
        )
    for metric in asked:
        if metric not in shared:
            raise unknown_name("comparable metric", metric, shared)
    return [metric for metric in shared if not asked or metric in asked]


def _gaps(first: Contestant, second: Contestant, metric: str) -> list[float]:
    return [ours - theirs for ours, theirs in zip(first.scores(metric), second.scores(metric), strict=True)]


def _percent(scores: Sequence[float]) -> float:
    return 100 * sum(scores) / len(scores)


def _describe(contestant: Contestant) -> dict[str, object]:
    return {
        "name": contestant.name,
        "judge": contestant.judge.signature if contestant.judge else None,
        "metrics": mean_metrics(contestant.examples),
        "intervals": intervals_of(contestant.examples),
        "validation": StoredValidation.of(contestant.verdicts).model_dump() if contestant.verdicts else None,
        "notes": list(contestant.notes),
    }
