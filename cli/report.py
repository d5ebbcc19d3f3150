"""Print a result."""

import json
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from ..api.listing import Result


def print_json(value: object) -> None:
    click.echo(json.dumps(value))


def print_result(result: "Result", output_format: str) -> None:
    if output_format == "json":
        print_json(result.to_dict())
    else:
        click.echo(str(result))
