from pathlib import Path
from typing import Any

import click

from ..harness.outline import printable
from .shared import (
    PATH,
    benchmark_option,
    combine,
    fit_file_option,
    fit_on_option,
    judge_options,
    split_option,
    store_option,
)

_TEXT_FIELDS = {
    "name": "Unique on the boards.",
    "system": "Shared by a system's submissions; the run's system or the name by default.",
    "paper": "A title or a link.",
    "code": "A link.",
    "base_model": "Such as T5-large.",
    "size": "Such as 737M.",
    "training_data": "All that the system was trained on.",
    "notes": "Anything else that a reader should know.",
}


@click.command()
@click.argument("path", type=PATH)
@click.option("--card", "card_file", type=PATH, help="The fields below as JSON, TOML or YAML. Flags override it.")
@combine(*(click.option(f"--{name.replace('_', '-')}", help=about) for name, about in _TEXT_FIELDS.items()))
@click.option("--own-retrieval/--no-own-retrieval", default=None, help="Whether it retrieves Task 3's facts itself.")
@click.option("--seed", type=int, help="Submissions that differ only in this are averaged.")
@benchmark_option(required=False)
@split_option
@judge_options(follows_runs=True)
@fit_file_option
@fit_on_option
@store_option
def submit(path: Path, **settings: Any) -> None:
    """Score a run folder or a prediction file, and add it to the boards."""
    from ..api.submitting import submit as make_submission
    from ..leaderboards.rows import submission_row
    from ..metrics.names import LABELS

    fields = {
        name: value for name in (*_TEXT_FIELDS, "own_retrieval", "seed") if (value := settings.pop(name)) is not None
    }
    submission = make_submission(path, fields=fields, **settings)
    figures = submission_row(submission).figures
    summary = ", ".join(f"{LABELS[name]} {value:.2f}" for name, value in figures.items() if name in LABELS)
    caveat = submission.record.judge.caveat if submission.record.judge else None
    lines = [
        f"Wrote {submission.folder}",
        summary,
        caveat and f"Note: {caveat}",
        f"Signature: {submission.record.signature}",
    ]
    click.echo(printable("\n".join(filter(None, lines))))
