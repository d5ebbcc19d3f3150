"""From submissions to tables, plots and the site; and the check that submissions still score as stored."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..harness.benchmarks import BENCHMARKS, split_name
from ..harness.errors import InputError, unknown_name
from ..harness.progress import progress_bar
from ..harness.storage import whole_file, write_text
from ..leaderboards.formats import ENDINGS, render
from ..leaderboards.paper_tables import PAPER_TABLES, TASK_2, build_paper_table
from ..leaderboards.plots import PLOT_FORMATS, PLOTS, draw_plot, plotted_rows
from ..leaderboards.rescoring import Reader
from ..leaderboards.rows import Row
from ..leaderboards.submission import Submission
from ..metrics.judges import Judge


def filter_rows(rows: Sequence[Row], benchmark: str | None, split: str | None) -> list[Row]:
    def board_name(row: Row) -> str:
        return row.submissions[0].record.benchmark if row.submissions else row.benchmark

    names = list(dict.fromkeys([*BENCHMARKS, *map(board_name, rows)]))
    if benchmark and Path(benchmark).name not in names:
        raise unknown_name("benchmark", benchmark, names)
    return [
        row
        for row in rows
        if (not benchmark or board_name(row) == Path(benchmark).name) and (not split or row.split == split_name(split))
    ]


def write_plot(
    path: Path, name: str, rows: Sequence[Row], benchmark: str | None = None, split: str | None = None
) -> None:
    plot_format = path.suffix[1:].lower()
    if plot_format not in PLOT_FORMATS:
        raise InputError(
            f"A plot's format comes from its ending. End --out with one of: {', '.join(PLOT_FORMATS)}.", path=path
        )
    image = draw_plot(name, plotted_rows(rows, benchmark or TASK_2, split_name(split or "test")), plot_format)
    with whole_file(path) as file:
        file.write(image)


def export_all(
    folder: Path, rows: Sequence[Row], tables: Iterable[str] = PAPER_TABLES, *, with_plots: bool = True
) -> None:
    for name in tables:
        table = build_paper_table(name, rows)
        for output_format, ending in ENDINGS.items():
            write_text(folder / "tables" / f"{name}.{ending}", render([table], output_format) + "\n")
    for name in PLOTS if with_plots else ():
        for plot_format in PLOT_FORMATS:
            write_plot(folder / "plots" / f"{name}.{plot_format}", name, rows)


def check_submissions(submissions: Sequence[Submission], bleurt: Judge | None = None) -> list[str]:
    reader, differences = Reader(), []
    with progress_bar("Rescoring", len(submissions)) as advance:
        for submission in submissions:
            differences += [f"{submission.folder.name}: {text}" for text in reader.differences(submission, bleurt)]
            advance(1)
    return differences
