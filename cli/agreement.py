import json
from typing import TYPE_CHECKING, Any

import click

from ..api.terminal import Column, draw_table, printable
from .shared import format_option
from .validate import checker_options, interval_text

if TYPE_CHECKING:
    from ..api.validating_checkers import Agreement


@click.command()
@click.argument("labels")
@checker_options
@format_option()
@click.option(
    "--half",
    type=click.Choice(["first", "second", "both"]),
    show_default="second",
    help="Which of eOBQA's questions. Tune on the first half, and report the second.",
)
@click.option("--split", help="For a benchmark: train, dev (or val) or test.")
@click.option(
    "--swap",
    type=click.Choice(["random", "distractor"]),
    show_default="random",
    help="For a benchmark: swap in any fact of the split, or a distractor of the same problem.",
)
@click.option("--sample", type=click.IntRange(min=1), metavar="N", help="For a benchmark: only N of its examples.")
def agreement(labels: str, output_format: str, **settings: Any) -> None:
    """Tell how well a checker agrees with people's marks.

    LABELS is eobqa, a sheet marked for `audit`, or a table of premises, conclusion and label. It may also be a
    benchmark's name: its gold steps are then set against the same steps with one premise swapped.
    """
    from ..api.validating_checkers import agreement as measure

    found = measure(labels, **settings)
    if output_format == "json":
        click.echo(json.dumps(found.to_dict()))
    else:
        click.echo(printable("\n\n".join([_heading(found), _figures(found), _notes(found)])))


def _heading(found: "Agreement") -> str:
    counts = found.counts
    heading = f"{found.checker} on {found.labels}: {counts['valid']:,} valid steps, {counts['invalid']:,} invalid"
    if counts["skipped"]:
        heading += f", {counts['skipped']:,} skipped for want of a clear label"
    return heading


def _figures(found: "Agreement") -> str:
    from ..api.validating_checkers import AGREEMENT_LABELS

    rows = []
    for name, label in AGREEMENT_LABELS.items():
        value, interval = found.metrics[name], found.intervals[name]
        if value is None or interval is None:
            rows.append([label, "-", "-"])
        else:
            rows.append([label, f"{value:.2f}", interval_text(interval)])
    return draw_table([Column(), Column("%", is_number=True), Column("95% interval", is_number=True)], rows)


def _notes(found: "Agreement") -> str:
    threshold = f"Threshold: {found.threshold:g}. These labels are best told apart at {found.best_threshold:g}."
    notes = [f"Note: {caveat}" for caveat in found.caveats]
    return "\n".join([threshold, *notes, f"Signature: {found.signature}"])
