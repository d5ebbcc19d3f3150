import shutil
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .shared import FOLDER, PATH, format_option, judge_options, split_option, store_option

if TYPE_CHECKING:
    from ..api.boards import Selection

_NARROWEST_SCREEN = 80


@click.command()
@click.option("--benchmark", help="Only this benchmark's boards.")
@split_option
@click.option("--all", "all_rows", is_flag=True, help="Also show variants, ablations and oracles, and every metric.")
@click.option("--by", metavar="METRIC", help="Rank by this metric, such as steps_f1 or valid_proofs.")
@click.option("--only", multiple=True, metavar="NAME,NAME", help="Only these rows, or kinds: reported, rescored, run.")
@click.option("--with", "with_runs", multiple=True, type=PATH, metavar="RUN", help="Add a run without submitting it.")
@click.option("--table", metavar="NAME", help="One of the paper's tables; see `proofarena list`.")
@click.option("--plot", metavar="NAME", help="One of the paper's plots, written to --out.")
@format_option("markdown", "latex", "csv", "bibtex")
@click.option("--out", type=PATH, help="Write to this file. A plot's ends in .svg, .png or .pdf.")
@click.option("--export", type=FOLDER, help="Write every table and plot, in every format, to this folder.")
@click.option("--site", type=FOLDER, help="Build the static site in this folder.")
@click.option("--check", is_flag=True, help="Rescore every submission, and fail on a difference.")
@click.option(
    "--rejudge",
    is_flag=True,
    help="With --store: add BLEURT's scores of its estimates to it. With --check: don't trust stored BLEURT verdicts.",
)
@store_option
@judge_options(follows_runs=True)
def leaderboard(
    benchmark: str | None,
    split: str | None,
    all_rows: bool,
    by: str | None,
    only: tuple[str, ...],
    with_runs: tuple[Path, ...],
    table: str | None,
    plot: str | None,
    output_format: str,
    out: Path | None,
    export: Path | None,
    site: Path | None,
    check: bool,
    rejudge: bool,
    store: Path | None,
    judge: str | None,
    bleurt_checkpoint: str | None,
) -> None:
    """Show the boards, or build the paper's tables, its plots or the site.

    With no flags, it shows the best rows of each test board.
    """
    jobs = [job for job in (table, plot, export, site, check) if job]
    if len(jobs) > 1:
        raise click.UsageError("Give only one of --table, --plot, --export, --site and --check.")
    if plot and not out:
        raise click.UsageError("--plot needs --out.")
    if rejudge and not (check or store):
        raise click.UsageError("--rejudge needs --store, to keep the new scores in, or --check.")
    if site and (only or by):
        raise click.UsageError("The site has every row, and sorts by any metric. Leave out --only and --by.")
    if (judge and not with_runs) or (bleurt_checkpoint and not (with_runs or rejudge)):
        raise click.UsageError("--judge is for --with, and --bleurt-checkpoint for --with or --rejudge.")

    from ..api import publishing
    from ..api.boards import select_rows

    select = partial(select_rows, benchmark=benchmark, split=split, only=only, by=by, all_rows=all_rows, store=store)
    if rejudge and store and not check:
        store.mkdir(parents=True, exist_ok=True)
        with select() as selection:
            publishing.rejudge_into(store, selection, bleurt_checkpoint)

    with select(with_runs=with_runs, judge=judge, bleurt_checkpoint=bleurt_checkpoint) as selection:
        if check:
            _check(selection, rejudge, bleurt_checkpoint)
        elif plot and out:
            publishing.write_plot(out, plot, selection)
        elif export:
            publishing.export_all(export, selection.rows, view=selection.view)
            click.echo(f"Wrote {export / 'tables'} and {export / 'plots'}")
        elif site:
            publishing.write_site(site, selection.rows)
            click.echo(f"Open {site / 'index.html'}")
        else:
            _show(selection, table, output_format, out)


def _show(selection: "Selection", table: str | None, output_format: str, out: Path | None) -> None:
    from ..api.boards import Leaderboard
    from ..api.publishing import write_tables

    is_on_screen = out is None and sys.stdout.isatty()
    width = max(_NARROWEST_SCREEN, shutil.get_terminal_size().columns) if is_on_screen else _NARROWEST_SCREEN
    text = Leaderboard(selection, table).render(output_format, width=width)
    if out:
        write_tables(out, text, output_format)
    else:
        click.echo(text)


def _check(selection: "Selection", rejudge: bool, bleurt_checkpoint: str | None) -> None:
    from ..api.publishing import check_submissions, submissions_of

    submissions = submissions_of(selection)
    differences = check_submissions(submissions, rejudge=rejudge, bleurt_checkpoint=bleurt_checkpoint)
    if differences:
        click.echo("\n".join(differences))
        sys.exit(1)
    click.echo(f"All {len(submissions)} submissions rescore to their stored scores.")
