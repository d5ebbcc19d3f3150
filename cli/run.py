"""`proofarena run`."""

from typing import Any

import click

from .report import print_result
from .shared import (
    FOLDER,
    benchmark_option,
    fit_on_option,
    format_option,
    judge_options,
    options_option,
    seed_option,
    split_option,
)


@click.command()
@click.argument("system")
@benchmark_option()
@split_option
@click.option("--out", required=True, type=FOLDER, help="The run's folder.")
@options_option("A setting of the system.")
@click.option("--limit", type=click.IntRange(min=1), help="Run only the first N examples.")
@judge_options()
@format_option()
@seed_option
@fit_on_option
@click.option("--retry-failed", is_flag=True, help="Run the examples that failed again.")
@click.option("--keep-going", is_flag=True, help="Do not stop when the first examples all fail.")
@click.option("--overwrite", is_flag=True, help="Discard the folder's predictions, and start afresh.")
@click.option("--name", help="What the run's row is called in tables and submissions.")
@click.option("--workers", type=click.IntRange(min=1), default=1, help="Spread the run over N local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread the run over an existing Dask cluster.")
def run(system: str, output_format: str, **settings: Any) -> None:
    """Run a system, and score it. The same command again resumes.

    SYSTEM is a name from `proofarena list`, module:Class in the current folder, or path/to/file.py:Class.
    """
    from ..api.running import run as run_system

    print_result(run_system(system, **settings), output_format)
