"""`proofarena prove`."""

from pathlib import Path
from typing import Any

import click

from .shared import PATH, emit, format_option, options_option, seed_option


@click.command()
@click.argument("hypothesis")
@click.option(
    "--facts",
    required=True,
    metavar="FILE",
    help="Sentences one a line, a bulleted list, a paragraph or a JSON list; or `worldtree`, EntailmentBank's corpus.",
)
@click.option("--system", default="nlproofs", show_default=True, help="`chart` needs no training and no GPU.")
@options_option("A setting of the system.")
@click.option("--benchmark", default="entailmentbank-task2", show_default=True, help="Whose default weights to use.")
@click.option("--max-facts", type=click.IntRange(min=1), help="Show the system only the N best-matching facts.")
@seed_option
@click.option("--validate", is_flag=True, help="Have a checker mark each step valid or not.")
@click.option("--checker", help="The checker, as for `proofarena validate`.")
@options_option("A setting of the checker.", flag="--checker-option", name="checker_options")
@format_option("svg")
@click.option("--out", type=PATH, help="Write to this file; .json, .svg, .png and .pdf choose the format.")
def prove(output_format: str, out: Path | None, **settings: Any) -> None:
    """Prove your own hypothesis, and draw the tree."""
    from ..api.finding import render_finding
    from ..api.proving import prove as find_proof
    from ..api.terminal import printable

    finding = find_proof(**settings)
    if out and output_format == "text":
        finding.save(out)
    else:
        emit(render_finding(finding, output_format), out)
    if out:
        click.echo(printable(finding.message), err=True)
