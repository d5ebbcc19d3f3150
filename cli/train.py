from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..api.terminal import InputError
from .shared import FOLDER, PATH, PRESETS, benchmark_option, combine, options_option, seed_option

if TYPE_CHECKING:
    from ..api.training import TrainCommand

_common = combine(
    benchmark_option(),
    click.option("--out", required=True, type=FOLDER, help="The model's folder."),
    click.option("--preset", type=PRESETS, default="cpu", show_default=True),
    click.option("--minutes", type=click.FloatRange(min=0, min_open=True), help="Budget; the preset's by default."),
    click.option("--from", "start", metavar="MODEL", help="Start from this folder or hub model."),
    click.option("--dev", "dev_file", type=PATH, help="Dev examples for your own benchmark file."),
    options_option("A setting of the recipe, such as learning_rate=5e-4."),
    seed_option,
)


class _Kinds(click.Group):
    """Makes a subcommand for each kind of model when it is asked for, so that other commands import none."""

    def list_commands(self, context: click.Context) -> list[str]:
        from ..api.training import command_names

        return command_names()

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        from ..api.training import find_command

        try:
            return _subcommand(find_command(name))
        except InputError as error:
            return _broken_subcommand(name, error)


@click.group(cls=_Kinds)
def train() -> None:
    """Train a model of one of these kinds.

    The same command again resumes.
    """


def _subcommand(command: "TrainCommand") -> click.Command:
    modes = [kind.name for kind in command.kinds]

    @click.command(command.name, help=command.kinds[0].summary)
    @_common
    def subcommand(mode: str = modes[0], **arguments: Any) -> None:
        _train(mode, **arguments)

    for flag, choices in (("--mode", modes), ("--input-format", command.input_formats)):
        if len(choices) > 1:
            click.option(flag, type=click.Choice(choices), default=choices[0], show_default=True)(subcommand)
    return subcommand


def _broken_subcommand(name: str, error: InputError) -> click.Command:
    """Stand in for a kind that does not load, so that it fails when it is used and `--help` still lists the others."""

    def fail() -> None:
        raise error

    accept_anything = {"ignore_unknown_options": True, "allow_extra_args": True}
    return click.Command(
        name, accept_anything, callback=fail, help="Does not load. Run it to see why.", add_help_option=False
    )


def _train(
    kind: str, *, out: Path, minutes: float | None, start: str | None, options: dict[str, object], **arguments: Any
) -> None:
    from ..api.training import train as train_model

    flags = {"minutes": minutes, "base_model": start}
    given_flags = {name: value for name, value in flags.items() if value is not None}
    if record := train_model(kind, out=out, options=options | given_flags, **arguments):
        click.echo(f"{out}: {record['examples_seen']:,} examples in {record['minutes']:.1f} minutes")
