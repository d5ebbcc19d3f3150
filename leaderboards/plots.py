"""The seven metrics by the length of the gold proof. The paper prints no figures for these, so only our rows show."""

import io
import math
import warnings
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from ..harness.errors import InputError, unknown_name
from ..metrics.names import JUDGED_METRICS, LABELS, TREE_METRICS
from ..metrics.statistics import Rows
from .boards import board_name
from .floors import FLOOR_SYSTEMS
from .ranking import best_first
from .rows import CEILING, ORACLE, OWN_RETRIEVAL, RETRIEVES, STANDARD, Row, by_board
from .table import one_line
from .view import DEFAULT_VIEW, View, choose_on_board, prepared

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

BY_LENGTH = "by-length"
PLOTS = {BY_LENGTH: TREE_METRICS, **{metric.replace("_", "-"): (metric,) for metric in TREE_METRICS}}
PLOT_FORMATS = ("svg", "png", "pdf")
MOST_LINES = 6
LONGEST = 6
"""Longer proofs are too few for a point each, and share this one."""


class Style(NamedTuple):
    colour: str
    marker: str


# Okabe and Ito's colours for the main systems, Tol's for the rest, and greys for the floor.
# The markers tell the lines apart without colour.
_STYLES = {
    "nlproofs": Style("#0072b2", "o"),
    "stepwise": Style("#009e73", "s"),
    "single-shot": Style("#e69f00", "^"),
    "entailmentwriter": Style("#cc79a7", "D"),
    "chart": Style("#d55e00", "P"),
    "chart-offline": Style("#882255", "X"),
    "nlproofs-select": Style("#56b4e9", "v"),
    "nlproofs-no-prover-score": Style("#332288", "<"),
    "nlproofs-no-verifier-score": Style("#999933", ">"),
    "few-shot": Style("#44aa99", "p"),
    "metgen": Style("#8c564b", "*"),
    "irgr": Style("#b2182b", "h"),
    "scsearch": Style("#9467bd", "d"),
    "entailer": Style("#66a61e", "8"),
    "fairr": Style("#e7298a", "*"),
    "proofwriter": Style("#a6761d", "h"),
    "prover-graph": Style("#00796b", "d"),
    "bm25": Style("#555555", "x"),
    "all-facts": Style("#999999", "+"),
    "look-up": Style("#777777", "1"),
    "no-proof": Style("#bbbbbb", "."),
}
_OTHER_COLOURS = ("#000000", "#aa3377", "#117733", "#663300", "#cc3311", "#7744cc", "#004488", "#997700")
_OTHER_MARKERS = "*hd8H"
_DASHES = ("-", "--", ":", "-.")
_AXIS_LIMITS = (10, 20, 40, 60, 80, 100)
_LONGEST_LEGEND = 50
_WITHOUT_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def style_of(system: str) -> Style:
    """Give a system's colour and marker. They follow from its name alone, so they are the same in every plot."""
    name = system.casefold()
    if name in _STYLES:
        return _STYLES[name]
    number = zlib.crc32(name.encode(errors="replace"))
    return Style(_OTHER_COLOURS[number % len(_OTHER_COLOURS)], _OTHER_MARKERS[number % len(_OTHER_MARKERS)])


def plotted_rows(rows: Iterable[Row], benchmark: str, split: str, view: View = DEFAULT_VIEW) -> list[Row]:
    """Choose a plot's lines: unless the view asks for more, six of one judge, the user's own and the floor first."""
    on_board = prepared(row for row in rows if row.board == (benchmark, split) and row.submissions and row.judge)
    if not on_board:
        return []
    chosen = best_first(choose_on_board(on_board, view), view.by or TREE_METRICS[-1])
    if not view.only:
        chosen = [row for row in chosen if row.track not in (CEILING, ORACLE) or row.is_added]
    if not chosen:
        return []

    judge = _main_judge(chosen)
    of_judge = [row for row in chosen if row.judge_signature == judge]
    labels = {row.label for row in of_judge}
    if view.only or view.shows_all:
        return [row for row in chosen if row.judge_signature == judge or row.label not in labels]
    wanted = [row for row in chosen if row.is_added or (row.judge_signature == judge and _is_worth_a_line(row))]
    by_need = sorted(wanted, key=lambda row: (not row.is_added, not row.is_floor, not row.is_own))
    kept = by_need[: max(MOST_LINES, sum(row.is_added for row in wanted))]
    return [row for row in wanted if any(row is other for other in kept)]


def plots_of_boards(rows: Iterable[Row], view: View = DEFAULT_VIEW) -> dict[str, list[Row]]:
    """Choose the lines of every board that has a plot, by the board's name."""
    plots = {}
    for board, board_rows in by_board(rows).items():
        plotted = plotted_rows(board_rows, *board, view)
        if plotted:
            plots[board_name(board)] = plotted
    return plots


def _main_judge(rows: Sequence[Row]) -> str | None:
    """Take the judge of the user's own rows, or else that of most rows."""
    added = [row for row in rows if row.is_added]
    own = [row for row in rows if row.is_own]
    judges = Counter(row.judge_signature for row in added or own or rows)
    return judges.most_common(1)[0][0]


def _is_worth_a_line(row: Row) -> bool:
    """Of the shipped trivial systems, only the floor is."""
    is_trivial = row.system in FLOOR_SYSTEMS and not row.is_own
    return not is_trivial or (row.is_floor and row.track == STANDARD)


def by_length(row: Row) -> dict[int, Rows]:
    """Group a row's examples by the number of steps in their gold proof."""
    groups = defaultdict(list)
    for example in row.examples:
        groups[min(example["gold_steps"], LONGEST)].append(example)
    return dict(sorted(groups.items()))


def draw_plot(name: str, rows: Sequence[Row], plot_format: str, *, panels_across: int = 4) -> bytes:
    """Draw a plot as an image file's bytes, which are the same each time."""
    return draw_images(name, rows, [plot_format], panels_across=panels_across)[plot_format]


def draw_images(
    name: str, rows: Sequence[Row], plot_formats: Sequence[str] = PLOT_FORMATS, *, panels_across: int = 4
) -> dict[str, bytes]:
    """Lay out a plot once, which is most of the work, and save it in several formats."""
    import matplotlib

    if name not in PLOTS:
        raise unknown_name("plot", name, PLOTS)
    if not rows:
        raise InputError("No submission on this board has tree metrics to plot. Check --benchmark and --split.")
    with (
        matplotlib.rc_context(
            {"text.parse_math": False, "svg.hashsalt": "proofarena", "font.size": 9, "pdf.fonttype": 42}
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        figure = _figure(PLOTS[name], rows, panels_across)
        images = {}
        for plot_format in plot_formats:
            image = io.BytesIO()
            figure.savefig(image, format=plot_format, dpi=150, metadata=_WITHOUT_DATE.get(plot_format))
            images[plot_format] = image.getvalue()
    return images


def _figure(metrics: Sequence[str], rows: Sequence[Row], panels_across: int) -> "Figure":
    """Lay out the panels over a legend. Sizes are set in inches here, as matplotlib's layouts draw everything twice."""
    from matplotlib.figure import Figure

    across = min(len(metrics), panels_across)
    down = math.ceil(len(metrics) / across)
    width = max(5.4, 3.0 * across)
    legends = [_legend(row, rows) for row in rows]
    longest_legend = max(map(len, legends))
    legend_columns = max(1, int(width // (0.75 + 0.066 * longest_legend)))
    legend_height = 0.2 * math.ceil(len(rows) / legend_columns) + 0.15
    panel_height = 3.0 if len(metrics) == 1 else 2.7
    height = panel_height * down + legend_height + 0.4

    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(
        left=0.6 / width,
        right=1 - 0.15 / width,
        bottom=(legend_height + 0.65) / height,
        top=1 - 0.6 / height,
        wspace=0.25,
        hspace=0.55,
    )
    for position, metric in enumerate(metrics, 1):
        lines = _draw_panel(figure.add_subplot(down, across, position), metric, rows)
    figure.suptitle(one_line(", ".join(rows[0].board)), y=1 - 0.08 / height)
    figure.legend(lines, legends, loc="lower center", ncols=legend_columns, frameon=False, handlelength=3)
    return figure


def _legend(row: Row, rows: Sequence[Row]) -> str:
    parts = [one_line(row.label)[:_LONGEST_LEGEND]]
    if row.is_estimate and any(other.judge_signature != row.judge_signature for other in rows):
        parts.append(f"≈ by {one_line(str(row.judge))}")
    if row.track == OWN_RETRIEVAL and RETRIEVES not in row.label:
        parts.append(OWN_RETRIEVAL)
    if row.is_floor:
        parts.append("floor")
    if row.failed:
        parts.append(f"{row.failed} failed")
    return ", ".join(parts)


def _draw_panel(axes: "Axes", metric: str, rows: Sequence[Row]) -> list["Line2D"]:
    lines = []
    drawn: Counter[str] = Counter()
    highest = 0.0
    for row in rows:
        groups = by_length(row)
        means = [100 * _mean(examples, metric) for examples in groups.values()]
        highest = max(highest, *means)
        colour, marker = style_of(row.system)
        dashes = _DASHES[drawn[colour] % len(_DASHES)]
        drawn[colour] += 1
        lines += axes.plot(
            list(groups), means, linestyle=dashes, color=colour, marker=marker, markersize=4.5, linewidth=1.3
        )
        lines[-1].set_clip_on(False)

    sizes = {length: len(examples) for length, examples in by_length(rows[0]).items()}
    ticks = [f"{length}+\n({size})" if length == LONGEST else f"{length}\n({size})" for length, size in sizes.items()]
    axes.set_xticks(list(sizes), ticks)
    axes.set_title(LABELS[metric] + _caveat(metric, rows), y=1.02)
    top = next(limit for limit in _AXIS_LIMITS if highest <= limit or limit == _AXIS_LIMITS[-1])
    axes.set(xlabel="Steps in the gold proof (examples)", ylabel="%", ylim=(0, top))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    return lines


def _mean(examples: Rows, metric: str) -> float:
    return fmean([example[metric] for example in examples])


def _caveat(metric: str, rows: Sequence[Row]) -> str:
    estimates = [row for row in rows if row.is_estimate]
    if metric not in JUDGED_METRICS or not estimates:
        return ""
    return " (estimate)" if len(estimates) == len(rows) else " (≈: estimate)"
