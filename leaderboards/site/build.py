"""Write the site: boards, the paper's tables, a page for each system, and the proof viewer."""

import multiprocessing
import shutil
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import jinja2

from ...harness.benchmarks.downloads import without_downloads
from ...harness.errors import InputError, log
from ...harness.storage import digest
from ...metrics.names import AUROC
from ..boards import build_boards
from ..formats import remarks
from ..paper_tables import PAPER_TABLES, build_paper_table
from ..plots import draw_plot, plotted_rows
from ..rescoring import Reader
from ..rows import CEILING, Row
from ..submission import slug
from ..table import Table
from .viewer_data import board_data, script, submission_data

_MARKER = ".proofarena-site"


def build_site(folder: Path, rows: Sequence[Row]) -> None:
    _clear(folder)
    shutil.copytree(Path(__file__).with_name("static"), folder / "static", copy_function=shutil.copyfile)
    boards = build_boards(rows)
    tables = [build_paper_table(name, rows) for name in PAPER_TABLES]
    plotted = {board.name: plotted_rows(rows, board.rows[0].benchmark, board.rows[0].split) for board in boards}
    # The two slow parts, side by side.
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as helper:
        plots = helper.submit(_write_plots, folder, plotted)
        viewable = _write_viewer_data(folder / "data", boards)
        plots.result()
    pages = _Pages(folder, boards=boards, tables=tables, viewable=viewable)

    pages.write("index.html", "index.html")
    pages.write("viewer.html", "viewer.html")
    for board in boards:
        pages.write(f"board-{board.name}.html", "table.html", table=board, has_plot=bool(plotted[board.name]))
    for table in tables:
        pages.write(f"table-{table.name}.html", "table.html", table=table, has_plot=False)
    systems = defaultdict(list)
    for row in rows:
        systems[row.system].append(row)
    for system, its_rows in systems.items():
        pages.write(
            system_page(system), "system.html", system=system, rows=its_rows, its_boards=_lines_of(system, boards)
        )


def _write_plots(folder: Path, rows_by_board: Mapping[str, Sequence[Row]]) -> None:
    for name, rows in rows_by_board.items():
        for suffix, across in (("", 4), ("-narrow", 1)) if rows else ():
            (folder / f"plot-{name}{suffix}.svg").write_bytes(draw_plot("by-length", rows, "svg", panels_across=across))


def system_page(system: str) -> str:
    plain = slug(system)
    return f"system-{plain if plain == system else f'{plain}-{digest(system)[:6]}'}.html"


def _lines_of(system: str, boards: Sequence[Table]) -> list[tuple[Table, list[Any]]]:
    found = (
        (b, [(s, line) for s in b.sections for line in s.lines if line.row and line.row.system == system])
        for b in boards
    )
    return [(board, lines) for board, lines in found if lines]


class _Pages:
    def __init__(self, folder: Path, **shared: Any) -> None:
        self._folder = folder
        templates = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
        self._jinja = jinja2.Environment(
            loader=templates, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        self._jinja.globals.update(shared, remarks=remarks, system_page=system_page)

    def write(self, name: str, template: str, **values: Any) -> None:
        page = self._jinja.get_template(template).render(values)
        (self._folder / name).write_text(page, encoding="utf-8", errors="backslashreplace")


def _clear(folder: Path) -> None:
    """Only what an earlier build wrote is removed, so no stale page stays and no file of the user's goes."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / _MARKER).exists() and any(folder.iterdir()):
        raise InputError("The folder holds other files. Give --site a new or empty one.", path=folder)
    (folder / _MARKER).touch()
    for name in ("static", "data"):
        shutil.rmtree(folder / name, ignore_errors=True)
    for pattern in ("board-*.html", "table-*.html", "system-*.html", "plot-*.svg"):
        for stale in folder.glob(pattern):
            stale.unlink()


def _write_viewer_data(folder: Path, boards: Sequence[Table]) -> dict[str, Any]:
    """Returns the viewer's catalogue: for each board whose data is at hand, its title and its submissions."""
    folder.mkdir()
    reader, catalogue, skipped = Reader(), dict[str, Any](), []
    for board in boards:
        systems: dict[str, str] = {}
        labels = Counter(row.label for row in board.rows for _ in row.submissions)
        # Our runs first: they are what a visitor most likely came to read.
        rows = sorted(board.rows, key=lambda row: (row.track == CEILING, row.provenance != "run"))
        for row, submission in [(r, s) for r in rows if AUROC not in r.figures for s in r.submissions]:
            try:
                with without_downloads():
                    split, entries, judge = reader.open(submission)
                data = submission_data(submission, split, entries, judge)
            except InputError as error:
                skipped.append(f"{submission.record.card.name}: {error}")
                continue
            name = slug(submission.record.card.name)
            (folder / f"system-{name}.js").write_text(script(f"system-{name}", data))
            if not systems:
                (folder / f"board-{board.name}.js").write_text(script(f"board-{board.name}", board_data(split)))
            systems[name] = row.label if labels[row.label] == 1 else f"{row.label} [{submission.record.card.name}]"
        if systems:
            catalogue[board.name] = {"title": board.title, "systems": list(systems.items())}
    (folder / "catalogue.js").write_text(script("catalogue", catalogue))
    if skipped:
        log.warning("The viewer leaves out %d submissions. The first, %s", len(skipped), skipped[0])
    return catalogue
