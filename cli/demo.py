from pathlib import Path

import click

from .shared import FOLDER


@click.command()
@click.option("--site", type=FOLDER, help="Also build the site in this folder.")
def demo(site: Path | None) -> None:
    """Run three systems and rank them, with no data and no model."""
    from ..api.demo import demo_boards
    from ..leaderboards.formats import render

    boards, summary = demo_boards()
    click.echo(f"{render(boards, 'text')}\n\n{summary}")
    if site:
        from ..leaderboards.rows import load_rows
        from ..leaderboards.site.build import build_site

        build_site(site, load_rows())
        click.echo(f"Open {site / 'index.html'}")
