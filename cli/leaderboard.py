import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..harness.outline import printable
from .shared import FOLDER, PATH, emit, format_option, split_option, store_option

if TYPE_CHECKING:
    from ..leaderboards.rows import Row
    from ..leaderboards.submission import Submission


@click.command()
@click.option("--benchmark", help="Only this benchmark's boards.")
@split_option
@click.option("--table", metavar="NAME", help="One of the paper's tables; see `proofarena list`.")
@click.option("--plot", metavar="NAME", help="One of the paper's plots, written to --out.")
@format_option("markdown", "latex", "csv")
@click.option("--out", type=PATH, help="Write to this file. A plot's ends in .svg, .png or .pdf.")
@click.option("--export", type=FOLDER, help="Write every table and plot, in every format, to this folder.")
@click.option("--site", type=FOLDER, help="Build the static site in this folder.")
@click.option("--check", is_flag=True, help="Rescore every submission, and fail on a difference.")
@click.option("--rejudge", is_flag=True, help="With --check: run BLEURT again, rather than use its stored verdicts.")
@store_option
def leaderboard(
    benchmark: str | None,
    split: str | None,
    table: str | None,
    plot: str | None,
    output_format: str,
    out: Path | None,
    export: Path | None,
    site: Path | None,
    check: bool,
    rejudge: bool,
    store: Path | None,
) -> None:
    """Show the boards, or build the paper's tables, its plots or the site."""
    from ..api.publishing import export_all, filter_rows, write_plot
    from ..leaderboards.rows import load_rows

    if sum(map(bool, (table, plot, export, site, check))) > 1:
        raise click.UsageError("Give only one of --table, --plot, --export, --site and --check.")
    if (plot and not out) or (rejudge and not check):
        raise click.UsageError("--plot needs --out, and --rejudge needs --check.")
    rows = filter_rows(load_rows(store), benchmark, split)
    if check:
        _check([submission for row in rows for submission in row.submissions], rejudge)
    elif plot and out:
        write_plot(out, plot, rows, benchmark, split)
    elif export:
        export_all(export, rows)
        click.echo(f"Wrote {export / 'tables'} and {export / 'plots'}")
    elif site:
        from ..leaderboards.site.build import build_site

        build_site(site, rows)
        click.echo(f"Open {site / 'index.html'}")
    else:
        emit(_tables(rows, table, output_format), out)


def _tables(rows: "list[Row]", table: str | None, output_format: str) -> str:
    from ..leaderboards.boards import build_boards
    from ..leaderboards.formats import render
    from ..leaderboards.paper_tables import build_paper_table
    from ..leaderboards.rows import rows_json

    if table:
        return render([build_paper_table(table, rows)], output_format)
    if output_format == "json":
        return rows_json(rows)
    return render(build_boards(rows), output_format) or "Nobody has submitted to this board yet."


def _check(submissions: "list[Submission]", rejudge: bool) -> None:
    from ..api.publishing import check_submissions
    from ..metrics.judges import BLEURT, load_judge

    differences = check_submissions(submissions, load_judge(BLEURT) if rejudge else None)
    click.echo(
        printable("\n".join(differences)) or f"All {len(submissions)} submissions rescore to their stored scores."
    )
    if differences:
        sys.exit(1)
