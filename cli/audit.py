from pathlib import Path
from typing import Any

import click

from ..harness.outline import printable
from .report import print_json
from .shared import PATH, benchmark_option, format_option, seed_option, split_option, store_option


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

    Each FILE is a prediction file, a run folder, or a submission's folder or name.
    """
    from ..leaderboards.audit import key_path, read_shares

    if paths and out and not marked:
        from ..api.studies import sample_for_audit

        count = sample_for_audit(paths, out, **settings)
        click.echo(f"Wrote {count} steps to {out}. Write yes or no under 'valid', without opening {key_path(out)}.")
        click.echo(f"Then: proofarena audit --marked {out}")
    elif marked and not paths and not out:
        shares = read_shares(marked, key or key_path(marked))
        if output_format == "json":
            print_json({"systems": shares})
        else:
            click.echo(printable("\n".join(map(_sentence, shares))))
    else:
        raise click.UsageError("Give FILE... and --out to write a sheet, or --marked alone to read one.")


def _sentence(share: dict[str, Any]) -> str:
    counts = f"{share['valid']} of {share['marked']} marked steps, {share['unmarked']} unmarked"
    if not share["marked"]:
        return f"{share['system']}: {counts}"
    low, high = share["interval"]
    return f"{share['system']}: {share['share']:.1f}% valid, 95% interval {low:.1f}–{high:.1f} ({counts})"
