"""`proofarena list`."""

import click

from ..api.terminal import Column, draw_table
from .report import print_json
from .shared import format_option

_NAME_WIDTH = 30


@click.command("list")
@format_option()
def list_(output_format: str) -> None:
    """Show the benchmarks, systems, judges and all else that is installed."""
    from ..api.listing import list_everything

    sections = list_everything()
    if output_format == "json":
        print_json({kind: _summaries(section) for kind, section in sections.items()})
    else:
        click.echo("\n\n".join(_draw(kind, section) for kind, section in sections.items()))


def _summaries(section: dict[str, list[str]]) -> dict[str, str]:
    return {name: remarks[0] for name, remarks in section.items()}


def _draw(kind: str, section: dict[str, list[str]]) -> str:
    # Names are padded so that the sections line up with each other.
    rows = [[name.ljust(_NAME_WIDTH), *remarks] for name, remarks in section.items()]
    columns = [Column() for _ in rows[0]]
    return f"{kind.capitalize()}\n{draw_table(columns, rows, indent=2)}"
