"""`proofarena compare`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..api.terminal import Column, draw_table, printable
from .shared import PATH, benchmark_option, format_option, judge_options, reading_options, split_option, store_option
from .validate import checker_options

if TYPE_CHECKING:
    from ..api.studies import Comparison, DifferingExample, PairedTest

_SMALLEST_P_SHOWN = 0.0001
_TEST_COLUMNS = [
    Column(),
    *(Column(header, is_number=True) for header in ("points", "wins", "losses", "p", "adjusted")),
    Column(),
]


@click.command()
@click.argument("paths", metavar="FILE FILE...", nargs=-1, required=True, type=PATH)
@benchmark_option(required=False)
@split_option
@judge_options(follows_runs=True)
@reading_options
@click.option("--metric", "metrics", multiple=True, help="Test only these; fewer tests need less correction.")
@click.option("--alpha", type=click.FloatRange(0, 1, min_open=True, max_open=True), default=0.05, show_default=True)
@click.option(
    "--show",
    type=click.IntRange(min=0),
    default=10,
    show_default=True,
    help="Differing examples to list; JSON has all.",
)
@click.option("--validate", is_flag=True, help="Also check the steps of each system that has no stored verdicts.")
@checker_options
@format_option("markdown", "latex", "csv")
@store_option
def compare(paths: tuple[Path, ...], output_format: str, show: int, **settings: Any) -> None:
    """Test whether systems differ, and list the examples on which they do.

    Each FILE is a prediction file, a run folder, a submission's folder or name, or a name that a board prints.
    """
    from ..api.studies import compare as compare_systems

    comparison = compare_systems(paths, **settings)
    if output_format == "json":
        click.echo(json.dumps(comparison.to_dict()))
        return
    click.echo(comparison.to_text(output_format))
    if output_format == "text":
        click.echo(printable("\n".join(_pair_by_pair(comparison, show))))


def _pair_by_pair(comparison: "Comparison", show: int) -> Iterator[str]:
    for first, second in comparison.pairs():
        yield f"\n{first.name} against {second.name}"
        yield draw_table(_TEST_COLUMNS, map(_test_cells, comparison.tests_between(first, second)), indent=2)
        yield from _differing_lines(comparison.differing(first, second), show)


def _test_cells(test: "PairedTest") -> list[str]:
    from ..api.studies import METRIC_LABELS

    return [
        METRIC_LABELS[test.metric],
        f"{test.difference:+.2f}",
        str(test.wins),
        str(test.losses),
        _p_text(test.p_value),
        _p_text(test.p_adjusted),
        "*" if test.significant else "",
    ]


def _differing_lines(differing: "list[DifferingExample]", show: int) -> Iterator[str]:
    from ..api.studies import METRIC_LABELS

    shown = differing[:show]
    yield f"  They differ on {len(differing)} examples{':' if shown else '.'}"
    for example in shown:
        metric, gap = list(example["differences"].items())[-1]
        yield f"    {example['id']}: {METRIC_LABELS[metric]} {100 * gap:+.0f}"
    if shown and len(differing) > show:
        yield f"    and {len(differing) - show} more"


def _p_text(value: float) -> str:
    return f"<{_SMALLEST_P_SHOWN}" if value < _SMALLEST_P_SHOWN else f"{value:.4f}"
