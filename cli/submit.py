"""`proofarena submit`."""

from pathlib import Path
from typing import Any

import click

from ..api.terminal import printable
from .shared import (
    PATH,
    benchmark_option,
    combine,
    fit_file_option,
    fit_on_option,
    judge_options,
    reading_options,
    split_option,
    store_option,
)
from .validate import checker_options

_TEXT_FIELDS = {
    "name": "Unique on the boards; the run's --name by default.",
    "system": "Shared by a system's submissions; the run's system or the name by default.",
    "paper": "A title or a link.",
    "code": "A link.",
    "base_model": "Such as T5-large.",
    "size": "Such as 737M.",
    "training_data": "All that the system was trained on.",
    "notes": "Anything else that a reader should know.",
}
_CARD_FLAGS = (*_TEXT_FIELDS, "own_retrieval", "seed")


@click.command()
@click.argument("path", type=PATH)
@click.option("--card", "card_file", type=PATH, help="The fields below as JSON, TOML or YAML. Flags override it.")
@combine(*(click.option(f"--{name.replace('_', '-')}", help=about) for name, about in _TEXT_FIELDS.items()))
@click.option("--own-retrieval/--no-own-retrieval", default=None, help="Whether it retrieves Task 3's facts itself.")
@click.option("--seed", type=int, help="Submissions that differ only in this are averaged.")
@benchmark_option(required=False)
@split_option
@judge_options(follows_runs=True)
@reading_options
@click.option("--validate", is_flag=True, help="Also check each step, and store the verdicts.")
@checker_options
@fit_file_option
@fit_on_option
@store_option
def submit(path: Path, validate: bool, checker: str | None, options: dict[str, str], **settings: Any) -> None:
    """Score a run folder or a prediction file, and add it to the boards.

    With --validate, PATH may also be a submission's folder or name, which then gains the verdicts.
    """
    from ..api.sources import checker_choice
    from ..api.submitting import submit as make_submission
    from ..api.submitting import summary_of

    flags = {name: settings.pop(name) for name in _CARD_FLAGS}
    fields = {name: value for name, value in flags.items() if value is not None}
    submission = make_submission(path, fields=fields, checker=checker_choice(validate, checker, options), **settings)
    click.echo(printable(summary_of(submission)))
