import json
from pathlib import Path
from typing import Any

import click

from ..harness.outline import printable
from .shared import PATH, emit, format_option, options_option, seed_option


@click.command()
@click.argument("hypothesis")
@click.option("--facts", "fact_file", required=True, type=PATH, help="One sentence a line, or a JSON list.")
@click.option("--system", default="nlproofs", show_default=True)
@options_option("A setting of the system.")
@click.option("--benchmark", default="entailmentbank-task2", show_default=True, help="Whose default weights to use.")
@click.option("--max-facts", type=click.IntRange(min=1), help="Show the system only the N best-matching facts.")
@seed_option
@format_option("svg")
@click.option("--out", type=PATH, help="Write to this file; .json and .svg choose the format.")
def prove(output_format: str, out: Path | None, **settings: Any) -> None:
    """Prove your own hypothesis, and draw the tree."""
    from ..api.proving import prove as find_proof
    from ..harness.drawing import draw_svg, draw_text

    if out and output_format == "text" and out.suffix.lower() in (".json", ".svg"):
        output_format = out.suffix[1:].lower()
    finding = find_proof(**settings)
    _, message = finding.verdict
    if output_format == "json":
        emit(json.dumps(finding.to_dict()), out)
    elif output_format == "svg":
        emit(draw_svg(finding.rows, finding.step_scores, message), out)
    else:
        emit(f"{draw_text(finding.rows, finding.step_scores)}\n\n{printable(message)}".lstrip(), out)
    if out:
        click.echo(printable(message), err=True)
