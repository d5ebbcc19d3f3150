"""`proofarena audit`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..api.terminal import printable
from .shared import PATH, benchmark_option, format_option, seed_option, split_option, store_option

if TYPE_CHECKING:
    from ..api.studies import Share


@click.command()
@click.argument("paths", metavar="[FILE]...", nargs=-1, type=PATH)
@click.option("--out", type=PATH, help="The sheet to write, as CSV. Its key is written beside it.")
@click.option("--steps", type=click.IntRange(min=1), default=100, show_default=True, help="Steps from each system.")
@benchmark_option(required=False)
@split_option
@seed_option
@store_option
@click.option("--marked", type=PATH, help="A marked sheet, to turn into shares.")
@click.option("--key", type=PATH, help="The marked sheet's key, if it is not beside it.")
@format_option()
def audit(
    paths: tuple[Path, ...],
    out: Path | None,
    marked: Path | None,
    key: Path | None,
    output_format: str,
    **settings: Any,
) -> None:
    """Sample steps for a person to mark blind, or read the marks.

    Each FILE is a prediction file, a run folder, a submission's folder or name, or a name that a board prints.
    """
    from ..api.studies import key_path, read_shares, sample_for_audit

    if paths and out and not marked:
        count = sample_for_audit(paths, out, **settings)
        click.echo(f"Wrote {count} steps to {out}. Write yes or no under 'valid', without opening {key_path(out)}.")
        click.echo(f"Then: proofarena audit --marked {out}")
    elif marked and not paths and not out:
        shares = read_shares(marked, key or key_path(marked))
        if output_format == "json":
            click.echo(json.dumps({"systems": shares}))
        else:
            click.echo(printable("\n".join(map(_sentence, shares))))
    else:
        raise click.UsageError("Give FILE... and --out to write a sheet, or --marked alone to read one.")


def _sentence(share: "Share") -> str:
    counts = f"{share['valid']} of {share['marked']} marked steps, {share['unmarked']} unmarked"
    if share["interval"] is None:
        return f"{share['system']}: {counts}"
    low, high = share["interval"]
    return f"{share['system']}: {share['share']:.1f}% valid, 95% interval {low:.1f}–{high:.1f} ({counts})"
