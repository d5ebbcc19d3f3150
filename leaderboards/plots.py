"""The seven metrics by the length of the gold proof. The paper prints no figures for these, so only our rows show."""

import io
import itertools
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from ..harness.errors import InputError, unknown_name
from ..metrics.names import JUDGED_METRICS, LABELS, TREE_METRICS
from .formats import one_line
from .rows import CEILING, ORACLE, OWN_RETRIEVAL, Row, merge_seeds

PLOTS = {"by-length": TREE_METRICS, **{metric.replace("_", "-"): (metric,) for metric in TREE_METRICS}}
PLOT_FORMATS = ("svg", "png", "pdf")
LONGEST = 6
"""Longer proofs are too few for a point each, and share this one."""

# Okabe and Ito's palette. Markers and dashes tell the lines apart without it.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv<>PXh*"
_DASHES = {"run": "-", "rescored": "--"}


def plotted_rows(rows: Iterable[Row], benchmark: str, split: str) -> list[Row]:
    chosen = (
        row for row in rows if (row.benchmark, row.split) == (benchmark, split) and row.track not in (CEILING, ORACLE)
    )
    return merge_seeds(row for row in chosen if row.submissions and row.judge)


def by_length(row: Row) -> dict[int, list[Mapping[str, Any]]]:
    groups: dict[int, list[Mapping[str, Any]]] = defaultdict(list)
    for example in (example for submission in row.submissions for example in submission.examples):
        groups[min(example["gold_steps"], LONGEST)].append(example)
    return dict(sorted(groups.items()))


def draw_plot(name: str, rows: Sequence[Row], plot_format: str, *, panels_across: int = 4) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    if name not in PLOTS:
        raise unknown_name("plot", name, PLOTS)
    if not rows:
        raise InputError("No submission on this board has tree metrics to plot. Check --benchmark and --split.")
    metrics = PLOTS[name]
    across = min(len(metrics), panels_across)
    down, width = -(-len(metrics) // across), 6.4 if len(metrics) == 1 else max(4.8, 3.2 * across)
    legend_columns = max(1, int(width // 4.8))
    with (
        matplotlib.rc_context({"text.parse_math": False, "svg.hashsalt": "proofarena", "font.size": 9}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        # Margins are set in inches by hand: matplotlib's layout engines draw everything twice.
        panel, legend = 3.4 if len(metrics) == 1 else 2.7, 0.2 * -(-len(rows) // legend_columns) + 0.15
        height = panel * down + legend + 0.3
        figure = Figure(figsize=(width, height))
        margins = {"left": 0.6 / width, "right": 1 - 0.15 / width, "bottom": (legend + 0.65) / height}
        figure.subplots_adjust(**margins, top=1 - 0.6 / height, wspace=0.25, hspace=0.55)
        for position, metric in enumerate(metrics, 1):
            lines = _draw_panel(figure.add_subplot(down, across, position), metric, rows)
        figure.suptitle(one_line(f"{rows[0].benchmark}, {rows[0].split}"), y=1 - 0.08 / height)
        figure.legend(
            lines, map(_legend, rows), loc="lower center", ncols=legend_columns, frameon=False, handlelength=3
        )
        image = io.BytesIO()
        undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
        figure.savefig(image, format=plot_format, dpi=150, metadata=undated.get(plot_format))
    return image.getvalue()


def _legend(row: Row) -> str:
    notes = [row.provenance, OWN_RETRIEVAL * (row.track == OWN_RETRIEVAL), str(row.judge)]
    return f"{one_line(row.label)[:50]}: {', '.join(filter(None, notes))}"


def _draw_panel(axes: Any, metric: str, rows: Sequence[Row]) -> list[Any]:
    lines = []
    for row, colour, marker in zip(rows, itertools.cycle(_COLOURS), itertools.cycle(_MARKERS), strict=False):
        groups = by_length(row)
        means = [100 * fmean(example[metric] for example in examples) for examples in groups.values()]
        lines += axes.plot(
            list(groups),
            means,
            _DASHES[row.provenance],
            color=colour,
            marker=marker,
            markersize=4,
            linewidth=1.2,
            clip_on=False,
        )
    sizes = {length: len(examples) // len(rows[0].submissions) for length, examples in by_length(rows[0]).items()}
    axes.set_xticks(list(sizes), [f"{length}{'+' * (length == LONGEST)}\n({size})" for length, size in sizes.items()])
    estimates = [row.is_estimate for row in rows if metric in JUDGED_METRICS]
    caveat = "" if not any(estimates) else " (estimate)" if all(estimates) else " (partly estimates)"
    axes.set_title(LABELS[metric] + caveat, y=1.02)
    axes.set(xlabel="Steps in the gold proof (examples)", ylabel="%", ylim=(0, 100))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    return lines
