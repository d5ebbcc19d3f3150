"""`proofarena demo`."""

from pathlib import Path

import click

from .shared import FOLDER


@click.command()
@click.option("--site", type=FOLDER, help="Also build the site in this folder.")
def demo(site: Path | None) -> None:
    """Run the systems that need no download, and rank them."""
    from ..api.demo import demo as run_demo

    click.echo(run_demo(site))
    if site:
        click.echo(f"Open {site / 'index.html'}")
