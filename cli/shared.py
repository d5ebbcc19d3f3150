"""Options that several commands take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..api.command_line import parse_option_pairs, save_text

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
PRESETS = click.Choice(["smoke", "cpu", "paper"])


def combine(*decorators: Decorator) -> Decorator:
    """Make one decorator of several, as if they were written one above the other."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def benchmark_option(*, required: bool = True) -> Decorator:
    return click.option("--benchmark", required=required, help="A name from `proofarena list`, or your own JSONL file.")


def options_option(help_text: str, flag: str = "--option", name: str = "options") -> Decorator:
    """Add a repeatable `KEY=VALUE` flag, which reaches the command as a dictionary."""

    def parse(_context: click.Context, _parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
        return parse_option_pairs(pairs)

    return click.option(flag, name, multiple=True, metavar="KEY=VALUE", callback=parse, help=help_text)


def format_option(*more: str) -> Decorator:
    return click.option(
        "--format", "output_format", type=click.Choice(["text", "json", *more]), default="text", show_default=True
    )


def judge_options(*, follows_runs: bool = False, default_help: str = "the run's, else bleurt") -> Decorator:
    """Add `--judge` and its checkpoint. With `follows_runs`, no `--judge` reaches the command as None."""
    return combine(
        click.option(
            "--judge",
            metavar="JUDGE",
            default=None if follows_runs else "bleurt",
            show_default=default_help if follows_runs else True,
            help="Judges conclusions: bleurt is official, overlap is an estimate that needs no model, "
            "and module:Class is your own.",
        ),
        click.option(
            "--bleurt-checkpoint", "--bleurt_checkpoint", metavar="DIR", help="A BLEURT model in PyTorch format."
        ),
    )


split_option = click.option("--split", help="train, dev (or val) or test. Your own file needs none.")
seed_option = click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
store_option = click.option("--store", type=FOLDER, help="A folder of your own submissions.")
fit_file_option = click.option("--fit-file", type=PATH, help="Dev predictions, for a file of scores without answers.")
fit_on_option = click.option(
    "--fit-on", metavar="BENCHMARK", help="Whose dev split the answer classifier is fitted on."
)
reading_options = combine(
    click.option("--extract", is_flag=True, help="Find each proof and answer inside a saved reply or decoder output."),
    click.option("--column", metavar="NAME", help="The key or column that holds the predicted proofs."),
    click.option("--answer-column", metavar="NAME", help="The key or column that holds the predicted answers."),
)


def emit(text: str, out: Path | None) -> None:
    """Print a command's output, or write it to `out`."""
    if out:
        save_text(out, text + "\n")
    else:
        click.echo(text)
