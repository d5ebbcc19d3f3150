import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..harness.outline import printable
from ..metrics.names import LABELS
from .report import print_json
from .shared import PATH, benchmark_option, format_option, judge_options, split_option, store_option

if TYPE_CHECKING:
    from ..leaderboards.comparison import Comparison


@click.command()
@click.argument("paths", metavar="FILE FILE...", nargs=-1, required=True, type=PATH)
@benchmark_option(required=False)
@split_option
@judge_options(follows_runs=True)
@click.option("--metric", "metrics", multiple=True, help="Test only these; fewer tests need less correction.")
@click.option("--alpha", type=click.FloatRange(0, 1, min_open=True, max_open=True), default=0.05, show_default=True)
@click.option(
    "--show",
    type=click.IntRange(min=0),
    default=10,
    show_default=True,
    help="Differing examples to list; JSON has all.",
)
@format_option("markdown", "latex", "csv")
@store_option
def compare(paths: tuple[Path, ...], output_format: str, show: int, **settings: Any) -> None:
    """Test whether systems differ, and list the examples on which they do.

    Each FILE is a prediction file, a run folder, or a submission's folder or name.
    """
    from ..api.studies import compare as compare_systems
    from ..leaderboards.formats import render

    comparison = compare_systems(paths, **settings)
    if output_format == "json":
        print_json(comparison.to_dict())
        return
    click.echo(render([comparison.to_table()], output_format))
    if output_format == "text":
        click.echo(printable("\n".join(_details(comparison, show))))


def _details(comparison: "Comparison", show: int) -> Iterator[str]:
    for first, second in itertools.combinations(comparison.contestants, 2):
        yield f"\n{first.name} against {second.name}"
        yield f"  {'':<26}{'points':>8}{'wins':>6}{'losses':>8}{'p':>9}{'adjusted':>10}"
        for test in (test for test in comparison.tests if (test.first, test.second) == (first.name, second.name)):
            p_values = f"{_p(test.p_value):>9}{_p(test.p_adjusted):>10}{' *' * test.significant}"
            yield f"  {LABELS[test.metric]:<26}{test.difference:>+8.2f}{test.wins:>6}{test.losses:>8}{p_values}"
        differing = comparison.differing(first, second)
        yield f"  They differ on {len(differing)} examples{':' if differing and show else '.'}"
        for example in differing[:show]:
            metric, gap = list(example["differences"].items())[-1]
            yield f"    {example['id']}: {LABELS[metric]} {100 * gap:+.0f}"
        if show and differing[show:]:
            yield f"    and {len(differing) - show} more"


def _p(value: float) -> str:
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"
