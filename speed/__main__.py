"""Run the speed benchmark, and print its findings as a Markdown table."""

import os
import tempfile
from pathlib import Path

import click

from proofarena.harness.benchmarks.entailmentbank import fetch_entailmentbank
from proofarena.harness.environment import hardware
from proofarena.harness.storage import data_folder

from .chart import chart
from .commands import WRITER_FILE, cluster, everyday, refusals, scale
from .judge import judge
from .measure import Bench
from .search import search
from .validate import validate

_PARTS = {part.__name__: part for part in (everyday, refusals, scale, cluster, judge, chart, validate, search)}
_MODEL = click.Path(exists=True, resolve_path=True)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--prover", type=_MODEL)
@click.option("--verifier", type=_MODEL)
@click.option("--option", "options", multiple=True, help="KEY=VALUE, for every run of `search`.")
@click.option("--task", type=click.IntRange(1, 3), default=2, help="The EntailmentBank task for `search`.")
def main(parts: tuple[str, ...], prover: str | None, verifier: str | None, options: tuple[str, ...], task: int) -> None:
    """Measure every part, or those named. `search` needs a prover and a verifier."""
    os.environ["PROOFARENA_DATA"] = str(data_folder().resolve())  # Each command runs with a cache of its own.
    fetch_entailmentbank(WRITER_FILE.removeprefix("entailmentbank/"))
    click.echo(f"{hardware()}\n\n| Job | Measured | Target | Met |\n|---|---|---|---|")
    for name in parts or _PARTS:
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(Path(folder), prover, verifier, options, task)
            for finding in _PARTS[name](bench):
                verdict = "yes" if finding.is_met else "NO"
                click.echo(f"| {finding.job} | {finding.figure} | {finding.target} | {verdict} |")


main()
