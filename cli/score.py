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
    split_option,
)


@click.command()
@click.argument("file", required=False, type=PATH)
@benchmark_option(required=False)
@split_option
@judge_options()
@format_option()
@click.option("--allow-missing", is_flag=True, help="Score missing examples as 0, and say so.")
@fit_file_option
@fit_on_option
@click.option("--task", type=click.Choice(["task_1", "task_2", "task_3"]), help="The official scorer's --benchmark.")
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
    """Score a prediction file or a run folder."""
    source = file or prediction_file
    if source is None or (file and prediction_file):
        raise click.UsageError("Give one prediction file, as FILE or with --prediction_file.")
    if bool(benchmark) == bool(task):
        raise click.UsageError("Give either --benchmark or --task. `proofarena list` shows the benchmarks.")
    benchmark = benchmark or f"entailmentbank-{str(task).replace('_', '')}"
    if output_dir:
        from ..api.official import score_into_folder

        result = score_into_folder(source, output_dir, benchmark=benchmark, **settings)
    else:
        from ..api.scoring import score as score_file

        result = score_file(source, benchmark=benchmark, fit_file=fit_file, fit_on=fit_on, **settings)
    print_result(result, output_format)
