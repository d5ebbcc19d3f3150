"""From rows to files: tables, plots and the site. Also the check that submissions still score as stored."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..harness.benchmarks import TASK_2
from ..harness.errors import InputError, log
from ..harness.outline import printable
from ..harness.progress import progress_bar
from ..harness.storage import whole_file, write_text
from ..leaderboards.formats import ENDINGS, render
from ..leaderboards.latex import BIBLIOGRAPHY
from ..leaderboards.paper_tables import PAPER_TABLES, build_paper_table, narrowed_to_table
from ..leaderboards.plots import BY_LENGTH, PLOT_FORMATS, PLOTS, draw_images, draw_plot, plots_of_boards, plotted_rows
from ..leaderboards.rescoring import Reader
from ..leaderboards.rows import Row, by_board
from ..leaderboards.submission import Submission
from ..leaderboards.view import DEFAULT_VIEW, View
from ..metrics.judges import BLEURT, load_judge
from .boards import Selection


def write_tables(path: Path, text: str, output_format: str) -> None:
    """Write rendered tables to a file. LaTeX gets its bibliography beside it."""
    write_text(path, text + "\n")
    if output_format == "latex":
        _write_bibliography(path.parent)


def _write_bibliography(folder: Path) -> None:
    path = folder / BIBLIOGRAPHY.name
    text = BIBLIOGRAPHY.read_text(encoding="utf-8")
    if not path.exists():
        write_text(path, text)
        log.info("Wrote %s, which the tables cite.", path)
    elif path.read_bytes().replace(b"\r\n", b"\n") != text.encode():
        log.warning("%s differs from proofarena's own, and is left as it is. Delete it to get that one.", path)


def write_plot(path: Path, name: str, selection: Selection) -> None:
    """Write one plot, in the format that the file's ending names."""
    plot_format = path.suffix[1:].lower()
    if plot_format not in PLOT_FORMATS:
        raise InputError(
            f"A plot's format comes from its ending. End --out with one of: {', '.join(PLOT_FORMATS)}.", path=path
        )
    _write_image(path, draw_plot(name, _main_plot(selection.rows, selection.view), plot_format))


def _main_plot(rows: Sequence[Row], view: View) -> list[Row]:
    """Choose the lines of one board: that of an added run, or else Task 2 and the test split as far as rows allow."""
    boards = list(by_board(row for row in rows if row.is_added) or by_board(row for row in rows if row.submissions))
    boards.sort(key=lambda board: (board[0] != TASK_2, board[1] != "test"))
    return plotted_rows(rows, *boards[0], view) if boards else []


def _write_image(path: Path, image: bytes) -> None:
    with whole_file(path) as file:
        file.write(image)


def export_all(
    folder: Path,
    rows: Sequence[Row],
    tables: Iterable[str] = PAPER_TABLES,
    *,
    with_plots: bool = True,
    view: View = DEFAULT_VIEW,
) -> None:
    """Write the paper's tables in every format, their bibliography, and every plot."""
    for name in tables:
        its_rows, its_view = narrowed_to_table(name, rows, view)
        table = build_paper_table(name, its_rows, its_view)
        for output_format, ending in ENDINGS.items():
            write_text(folder / "tables" / f"{name}.{ending}", render([table], output_format) + "\n")
    _write_bibliography(folder)
    if with_plots:
        _export_plots(folder / "plots", rows, view)


def _export_plots(folder: Path, rows: Sequence[Row], view: View) -> None:
    """Write each metric's plot for the main board, and the site's plot of every board."""
    main = _main_plot(rows, view)
    plots = [(name, name, main) for name in PLOTS if main]
    plots += [(f"{BY_LENGTH}-{board}", BY_LENGTH, lines) for board, lines in plots_of_boards(rows, view).items()]
    for stem, name, lines in plots:
        for plot_format, image in draw_images(name, lines).items():
            _write_image(folder / f"{stem}.{plot_format}", image)


def write_site(folder: Path, rows: Sequence[Row]) -> None:
    from ..leaderboards.site.build import build_site

    build_site(folder, rows)


def submissions_of(selection: Selection) -> list[Submission]:
    """List the submissions of the selected rows, variants included."""
    view = selection.view
    submissions: list[Submission] = []
    for row in selection.rows:
        if not view.only or view.has_kind(row) or view.has_name(row):
            submissions += row.submissions
    return submissions


def check_submissions(
    submissions: Sequence[Submission], *, rejudge: bool = False, bleurt_checkpoint: str | None = None
) -> list[str]:
    """Score submissions again, and describe each difference. `rejudge` runs BLEURT rather than trust its verdicts."""
    bleurt = load_judge(BLEURT, bleurt_checkpoint) if rejudge else None
    reader = Reader()
    differences = []
    with progress_bar("Rescoring", len(submissions)) as advance:
        for submission in submissions:
            for difference in reader.differences(submission, bleurt):
                differences.append(printable(f"{submission.folder.name}: {difference}"))
            advance(1)
    return differences


def rejudge_into(store: Path, selection: Selection, bleurt_checkpoint: str | None) -> None:
    """Judge the store's estimates with BLEURT, and shipped ones too if rows were chosen, and keep the results there."""
    from .rejudging import rejudge

    is_chosen = selection.benchmark or selection.view.only or selection.view.shows_all
    rows = [row for row in selection.rows if row.is_estimate and (row.is_own or is_chosen)]
    submissions = submissions_of(Selection(rows=rows, view=selection.view))
    copies = rejudge(submissions, store=store, bleurt_checkpoint=bleurt_checkpoint)
    if not copies:
        raise InputError(
            "No row here is an estimate to judge again. Choose shipped rows with --benchmark, --only or --all.",
            path=store,
        )
    log.info("%s now holds %d rows that BLEURT judged again.", store, len(copies))
