from typing import Any

import click

from .shared import FOLDER, PATH, PRESETS, benchmark_option, combine, options_option, seed_option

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


@click.group()
def train() -> None:
    """Fine-tune a prover, a verifier or a selector.

    The same command again resumes.
    """


@train.command()
@_common
@click.option("--mode", type=click.Choice(["stepwise", "single-shot"]), default="stepwise", show_default=True)
@click.option(
    "--input-format", type=click.Choice(["nlproofs", "entailmentwriter"]), default="nlproofs", show_default=True
)
def prover(mode: str, **arguments: Any) -> None:
    """Fine-tune a sequence-to-sequence model to write proof steps, or whole proofs."""
    _train(mode, **arguments)


@train.command()
@_common
def verifier(**arguments: Any) -> None:
    """Fine-tune an encoder to tell valid steps from invalid ones."""
    _train("verifier", **arguments)


@train.command()
@_common
def selector(**arguments: Any) -> None:
    """Fine-tune an encoder to rank facts for a hypothesis."""
    _train("selector", **arguments)


def _train(role: Any, *, minutes: float | None, start: str | None, options: dict[str, Any], **arguments: Any) -> None:
    from ..api.training import train as train_model

    flags = {"minutes": minutes, "base_model": start}
    record = train_model(role, options=options | {k: v for k, v in flags.items() if v is not None}, **arguments)
    if record:
        click.echo(f"{arguments['out']}: {record['examples_seen']:,} examples in {record['minutes']:.1f} minutes")
