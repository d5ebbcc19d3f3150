"""Paired significance tests between systems on the same examples."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from string import ascii_lowercase
from typing import Any

from ..harness.errors import InputError, unknown_name
from ..metrics.judges import JudgeLabel
from ..metrics.names import JUDGED_METRICS, METRICS
from ..metrics.scoring import mean_metrics
from ..metrics.statistics import clusters, holm, paired_p_value
from .rows import intervals_of
from .table import Cell, Column, Line, Section, Table


@dataclass(frozen=True)
class Contestant:
    name: str
    board: str
    """Benchmark, split and data checksum."""
    judge: JudgeLabel | None
    examples: Sequence[Mapping[str, Any]]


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


@dataclass(frozen=True)
class Comparison:
    contestants: Sequence[Contestant]
    metrics: Sequence[str]
    tests: Sequence[PairedTest]
    alpha: float

    def differing(self, first: Contestant, second: Contestant) -> list[dict[str, Any]]:
        """The examples on which the two differ, those that differ on the last metric first."""
        found = [
            {"id": a["id"], "position": position, "differences": gaps}
            for position, (a, b) in enumerate(zip(first.examples, second.examples, strict=True))
            if (gaps := {name: gap for name in self.metrics if (gap := _gap(a, b, name))})
        ]
        return sorted(found, key=lambda example: self.metrics[-1] not in example["differences"])

    def to_dict(self) -> dict[str, Any]:
        return {
            "board": self.contestants[0].board,
            "alpha": self.alpha,
            "systems": [
                {
                    "name": c.name,
                    "judge": c.judge and c.judge.signature,
                    "metrics": mean_metrics(c.examples),
                    "intervals": intervals_of(c.examples),
                }
                for c in self.contestants
            ],
            "tests": list(map(asdict, self.tests)),
            "differing_examples": [
                {"first": a.name, "second": b.name, "examples": self.differing(a, b)}
                for a, b in itertools.combinations(self.contestants, 2)
            ],
        }

    def to_table(self) -> Table:
        letters = dict(zip((c.name for c in self.contestants), ascii_lowercase, strict=False))
        above = [
            (t.metric, *((t.first, t.second) if t.difference > 0 else (t.second, t.first)))
            for t in self.tests
            if t.significant
        ]
        lines = []
        for contestant in self.contestants:
            means, intervals = mean_metrics(contestant.examples), intervals_of(contestant.examples)
            cells = {
                name: Cell(
                    means[name],
                    interval=intervals[name],
                    beats="".join(sorted(letters[loser] for *won, loser in above if won == [name, contestant.name])),
                )
                for name in self.metrics
            }
            lines.append(
                Line(
                    contestant.name, contestant.judge.name if contestant.judge else "", cells, letters[contestant.name]
                )
            )
        notes = [
            f"Letters name the systems that a figure is significantly above: paired sign-flip tests at {self.alpha}, "
            f"with Holm's correction over all {len(self.tests)}."
        ]
        if len({c.judge for c in self.contestants}) > 1:
            notes.append("The judges differ, so Intermediates and Overall are not compared.")
        elif (judge := self.contestants[0].judge) and judge.caveat:
            notes.append(judge.caveat)
        return Table(
            "comparison", self.contestants[0].board, list(map(Column, self.metrics)), [Section("", lines)], notes=notes
        )


def compare_contestants(
    contestants: Sequence[Contestant], *, metrics: Sequence[str] = (), alpha: float = 0.05
) -> Comparison:
    if not 2 <= len(contestants) <= len(ascii_lowercase):
        raise InputError(f"Give from 2 to {len(ascii_lowercase)} systems to compare.")
    if other := next((c for c in contestants if c.board != contestants[0].board), None):
        raise InputError(
            f"{contestants[0].name} is on {contestants[0].board}, but {other.name} on {other.board}. "
            "Compare systems on one split."
        )
    has_one_judge = len({c.judge for c in contestants}) == 1
    shared = [
        name for name in METRICS if name in contestants[0].examples[0] and (has_one_judge or name not in JUDGED_METRICS)
    ]
    if not shared:
        raise InputError(
            "This benchmark has no per-example metric to pair. See the intervals in `proofarena leaderboard`."
        )
    if wrong := next((name for name in metrics if name not in shared), None):
        raise unknown_name("comparable metric", wrong, shared)
    metrics = [name for name in shared if name in (metrics or shared)]

    groups = clusters(contestants[0].examples)
    cases = [
        (a.name, b.name, name, [_gap(x, y, name) for x, y in zip(a.examples, b.examples, strict=True)])
        for a, b in itertools.combinations(contestants, 2)
        for name in metrics
    ]
    p_values = [paired_p_value(gaps, groups) for *_, gaps in cases]
    tests = [
        PairedTest(
            a,
            b,
            name,
            100 * sum(gaps) / len(gaps),
            sum(g > 0 for g in gaps),
            sum(g < 0 for g in gaps),
            p,
            adjusted,
            adjusted <= alpha,
        )
        for (a, b, name, gaps), p, adjusted in zip(cases, p_values, holm(p_values), strict=True)
    ]
    return Comparison(contestants, metrics, tests, alpha)


def _gap(first: Mapping[str, Any], second: Mapping[str, Any], metric: str) -> float:
    """Rounded as stored scores are, so that a submission does not differ from the run it came from."""
    return round(first[metric], 9) - round(second[metric], 9)
