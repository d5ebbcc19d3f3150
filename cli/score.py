from pathlib import Path
from typing import Any

import click

from .report import print_result
from .shared import (
    FOLDER,
    PATH,
    benchmark_option,
    fit_file_option,
    fit_on_option,
    format_option,
    judge_options,
    reading_options,
    split_option,
)

_BENCHMARK_OF_TASK = {f"task_{number}": f"entailmentbank-task{number}" for number in (1, 2, 3)}


@click.command()
@click.argument("file", required=False, type=PATH)
@benchmark_option(required=False)
@split_option
@judge_options(follows_runs=True, default_help="bleurt; without --benchmark, the run's")
@format_option()
@reading_options
@click.option("--allow-missing", is_flag=True, help="Score missing examples as 0, and say so.")
@fit_file_option
@fit_on_option
@click.option("--task", type=click.Choice(list(_BENCHMARK_OF_TASK)), help="The official scorer's --benchmark.")
@click.option("--prediction_file", type=PATH, help="The official scorer's FILE.")
@click.option("--output_dir", type=FOLDER, help="Also write the official scorer's two files here.")
def score(
    file: Path | None,
    benchmark: str | None,
    task: str | None,
    prediction_file: Path | None,
    output_dir: Path | None,
    output_format: str,
    fit_file: Path | None,
    fit_on: str | None,
    **settings: Any,
) -> None:
    """Score a prediction file or a run folder.

    A file needs --benchmark and --split. A run folder needs no other flag.
    """
    source = file or prediction_file
    if source is None or (file and prediction_file):
        raise click.UsageError("Give one prediction file, as FILE or with --prediction_file.")
    if benchmark and task:
        raise click.UsageError("Give either --benchmark or --task. `proofarena list` shows the benchmarks.")
    if task:
        benchmark = _BENCHMARK_OF_TASK[task]
    if output_dir:
        from ..api.official import score_into_folder

        result = score_into_folder(source, output_dir, benchmark=benchmark, **settings)
    else:
        from ..api.scoring import score as score_file

        result = score_file(source, benchmark=benchmark, fit_file=fit_file, fit_on=fit_on, **settings)
    print_result(result, output_format)
