"""`proofarena reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from .shared import FOLDER, PRESETS, options_option

if TYPE_CHECKING:
    from ..api.plan import Preset


@click.command()
@click.option("--preset", type=PRESETS, help="smoke: minutes, toy models. cpu: hours. paper: days on GPUs.")
@click.option("--table", "tables", multiple=True, metavar="NAME", help="Only what this table needs.")
@click.option("--seeds", type=click.IntRange(min=1), default=1, show_default=True)
@click.option("--released", is_flag=True, help="Use the authors' weights, and train nothing.")
@click.option("--released-predictions", is_flag=True, help="Only rescore published predictions: a minute, no model.")
@options_option("A setting for each run of a model that takes it, such as device=cpu. May be repeated.")
@click.option("--dry-run", is_flag=True, help="Print the commands that are left to do.")
@click.option("--out", type=FOLDER, default="reproduced", show_default=True, help="For models, runs, tables and plots.")
@click.option("--store", type=FOLDER, help="For the submissions; OUT/submissions by default.")
def reproduce(
    preset: "Preset | None",
    tables: tuple[str, ...],
    seeds: int,
    released: bool,
    released_predictions: bool,
    options: dict[str, str],
    dry_run: bool,
    out: Path,
    store: Path | None,
) -> None:
    """Train, run, score and tabulate the paper's experiments.

    What is finished is skipped, so the same command again resumes.
    """
    from ..api.plan import Plan
    from ..api.reproducing import carry_out, pending_jobs, published_jobs, require_known_tables, write_tables

    store = store or out / "submissions"
    require_known_tables(tables)
    if released_predictions:
        if preset or released or options or seeds > 1:
            raise click.UsageError(
                "--released-predictions runs no model. Leave out --preset, --released, --option and --seeds."
            )
        jobs = published_jobs(store)
    elif preset or released:
        plan = Plan(preset=preset or "paper", out=out, released=released, seeds=seeds, tables=tables, options=options)
        jobs = pending_jobs(plan, store)
    else:
        raise click.UsageError("Give --preset smoke, cpu or paper, or --released, or --released-predictions.")

    if dry_run:
        click.echo("\n".join(job.description for job in jobs) or "# Nothing is left to do.")
        return
    carry_out(jobs, store)
    click.echo(write_tables(out, store, tables, only_published=released_predictions))
    click.echo(
        f"\nThe tables are in {out / 'tables'}. For the site: proofarena leaderboard --store {store} --site site"
    )
