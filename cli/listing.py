import click

from ..harness.outline import printable
from .report import print_json
from .shared import format_option


@click.command("list")
@format_option()
def list_(output_format: str) -> None:
    """Show the benchmarks, systems, judges, tables and plots."""
    from ..harness.benchmarks import BENCHMARKS, splits_of
    from ..harness.storage import cache_folder, data_folder
    from ..leaderboards.paper_tables import PAPER_TABLES
    from ..leaderboards.plots import PLOTS
    from ..metrics.names import LABELS
    from ..systems.catalog import BUILT_IN, installed_systems

    listing = {
        "benchmarks": {name: ", ".join(splits_of(name)) for name in BENCHMARKS},
        "systems": installed_systems() | {name: system.summary for name, system in BUILT_IN.items()},
        "judges": {"bleurt": "The official judge", "overlap": "An estimate that needs no model"},
        "tables": {name: table.title for name, table in PAPER_TABLES.items()},
        "plots": {
            name: f"{LABELS[shown[0]] if len(shown) == 1 else 'All seven'} by gold proof length"
            for name, shown in PLOTS.items()
        },
        "folders": {"data": str(data_folder()), "cache": str(cache_folder())},
    }
    if output_format == "json":
        print_json(listing)
        return
    blocks = (
        "\n".join([kind.capitalize(), *(f"  {name:<32}{about}" for name, about in items.items())])
        for kind, items in listing.items()
    )
    click.echo(printable("\n\n".join(blocks)))
