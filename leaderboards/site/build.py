"""Write the site: boards, the paper's tables, a page for each system, and the proof viewer."""

import gc
import multiprocessing
import os
import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import jinja2

from ...harness.benchmarks import GENERATED, RULETAKER, TASK_1, TASK_2, TASK_3
from ...harness.errors import InputError
from ...harness.storage import digest
from ..boards import board_name, build_boards
from ..paper_tables import PAPER_TABLES, build_paper_table
from ..plots import BY_LENGTH, draw_plot, plots_of_boards
from ..ranking import row_notes
from ..rows import Row
from ..submission import slug
from ..table import Table
from ..view import View
from .viewer_data import viewer_jobs, write_board_data, write_catalogue

_MARKER = ".proofarena-site"
_FRONT_PAGE = [(benchmark, "test") for benchmark in (TASK_1, TASK_2, TASK_3, RULETAKER, GENERATED)]
_PANELS_ACROSS = {"": 4, "-narrow": 1}
_MOST_WORKERS = 4


def build_site(folder: Path, rows: Sequence[Row]) -> None:
    """Write the whole site into a new folder, or one that an earlier build wrote."""
    _clear(folder)
    shutil.copytree(Path(__file__).with_name("static"), folder / "static", copy_function=shutil.copyfile)
    (folder / "data").mkdir()
    full_boards = build_boards(rows, View(shows_all=True))
    jobs = viewer_jobs(full_boards)

    # The viewer's data is most of the work. Workers take it a board at a time, while this process draws the plots.
    workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_start_worker) as pool:
        largest_first = sorted(jobs, key=lambda job: -job.examples)
        written = {job.board: pool.submit(write_board_data, folder / "data", job) for job in largest_first}
        plots = plots_of_boards(rows)
        _write_plots(folder, plots)
        viewable = write_catalogue(folder / "data", [written[job.board].result() for job in jobs])
    _write_pages(folder, rows, full_boards, viewable=viewable, plotted=set(plots))


def system_page(system: str) -> str:
    """Name a system's page. Two names with one slug get different pages."""
    plain = slug(system)
    return f"system-{plain}.html" if plain == system else f"system-{plain}-{digest(system)[:6]}.html"


def _start_worker() -> None:
    """A worker makes millions of small objects and hardly a cycle, so collecting would only cost time."""
    gc.disable()


def _write_plots(folder: Path, plots: Mapping[str, Sequence[Row]]) -> None:
    for board, rows in plots.items():
        for suffix, across in _PANELS_ACROSS.items():
            image = draw_plot(BY_LENGTH, rows, "svg", panels_across=across)
            (folder / f"plot-{board}{suffix}.svg").write_bytes(image)


def _write_pages(
    folder: Path, rows: Sequence[Row], full_boards: Sequence[Table], *, viewable: set[str], plotted: set[str]
) -> None:
    boards = build_boards(rows)
    tables = [build_paper_table(name, rows) for name in PAPER_TABLES]
    front_names = [board_name(board) for board in _FRONT_PAGE]
    front = [board for board in boards if board.name in front_names] or boards
    pages = _Pages(folder, viewable)

    pages.write("index.html", "index.html", front=front, boards=boards, tables=tables)
    pages.write("viewer.html", "viewer.html")
    for board, in_full in zip(boards, full_boards, strict=True):
        has_plot = board.name in plotted
        pages.write(f"board-{board.name}.html", "table.html", table=board, in_full=in_full, has_plot=has_plot)
    for table in tables:
        pages.write(f"table-{table.name}.html", "table.html", table=table, in_full=None, has_plot=False)

    systems = defaultdict(list)
    for row in rows:
        systems[row.system].append(row)
    for system, its_rows in systems.items():
        narrowed = [_lines_of(system, board) for board in full_boards]
        its_boards = [board for board in narrowed if board.sections]
        pages.write(system_page(system), "system.html", system=system, rows=its_rows, its_boards=its_boards)


def _lines_of(system: str, board: Table) -> Table:
    """Cut a board down to one system's lines, which keep their ranks."""
    sections = []
    for section in board.sections:
        lines = [line for line in section.lines if line.row and line.row.system == system]
        if lines:
            sections.append(replace(section, lines=lines))
    narrowed = replace(board, sections=sections, gaps=(), hints=())
    of_rows = row_notes(board.rows)
    of_board = [note for note in board.notes if note not in of_rows]
    return replace(narrowed, notes=[*of_board, *row_notes(narrowed.rows)])


class _Pages:
    def __init__(self, folder: Path, viewable: set[str]) -> None:
        self._folder = folder
        templates = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
        self._jinja = jinja2.Environment(
            loader=templates, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        self._jinja.globals.update(viewable=viewable, system_page=system_page)

    def write(self, name: str, template: str, **values: object) -> None:
        page = self._jinja.get_template(template).render(values)
        (self._folder / name).write_text(page, encoding="utf-8", errors="backslashreplace")


def _clear(folder: Path) -> None:
    """Remove only what an earlier build wrote, so that no stale page stays and no file of the user's goes."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / _MARKER).exists() and any(folder.iterdir()):
        raise InputError("The folder holds other files. Give --site a new or empty one.", path=folder)
    (folder / _MARKER).touch()
    for name in ("static", "data"):
        shutil.rmtree(folder / name, ignore_errors=True)
    for pattern in ("board-*.html", "table-*.html", "system-*.html", "plot-*.svg"):
        for stale in folder.glob(pattern):
            stale.unlink()
