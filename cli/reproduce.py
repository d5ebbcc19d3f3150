from pathlib import Path
from typing import Any

import click

from .shared import FOLDER, PRESETS


@click.command()
@click.option("--preset", type=PRESETS, help="smoke: minutes, toy models. cpu: hours. paper: days on GPUs.")
@click.option("--table", "tables", multiple=True, metavar="NAME", help="Only what this table needs.")
@click.option("--seeds", type=click.IntRange(min=1), default=1, show_default=True)
@click.option("--released", is_flag=True, help="Use the authors' weights, and train nothing.")
@click.option("--dry-run", is_flag=True, help="Print the commands that are left to do.")
@click.option("--out", type=FOLDER, default="reproduced", show_default=True, help="For models, runs, tables and plots.")
@click.option("--store", type=FOLDER, help="For the submissions; OUT/submissions by default.")
def reproduce(
    preset: Any, tables: tuple[str, ...], seeds: int, released: bool, dry_run: bool, out: Path, store: Path | None
) -> None:
    """Train, run, score and tabulate the paper's experiments.

    What is finished is skipped, so the same command again resumes.
    """
    from ..api.plan import Plan
    from ..api.publishing import export_all
    from ..api.reproducing import carry_out, pending_jobs
    from ..leaderboards.formats import render
    from ..leaderboards.paper_tables import PAPER_TABLES, build_paper_table
    from ..leaderboards.rows import load_rows

    if not preset and not released:
        raise click.UsageError("Give --preset smoke, cpu or paper, or --released.")
    store = store or out / "submissions"
    jobs = pending_jobs(Plan(preset or "paper", out, released, seeds, tables), store)
    if dry_run:
        click.echo("\n".join(job.description for job in jobs) or "# Nothing is left to do.")
        return
    store.mkdir(parents=True, exist_ok=True)
    carry_out(jobs)
    rows = load_rows(store)
    export_all(out, rows, tables or PAPER_TABLES, with_plots=not tables)
    click.echo(render([build_paper_table(name, rows) for name in tables or PAPER_TABLES], "text"))
    click.echo(
        f"\nThe tables are in {out / 'tables'}. For the site: proofarena leaderboard --store {store} --site site"
    )
