"""The boards and the paper's tables, for Python and for the `leaderboard` command."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..harness.benchmarks import all_benchmarks, split_name
from ..harness.errors import InputError, unknown_name
from ..harness.runner.record import record_beside
from ..leaderboards.boards import build_boards, has_board
from ..leaderboards.formats import ENDINGS, flat_records, render, tables_json
from ..leaderboards.latex import BIBLIOGRAPHY
from ..leaderboards.names import benchmark_name, is_on_board
from ..leaderboards.overview import build_overview
from ..leaderboards.paper_tables import build_paper_table
from ..leaderboards.row_json import rows_json
from ..leaderboards.rows import Row, load_rows
from ..leaderboards.submission import RECORD_FILE, Submission
from ..leaderboards.table import Table
from ..leaderboards.text_format import SCREEN_WIDTH
from ..leaderboards.view import DEFAULT_VIEW, View, read_view

if TYPE_CHECKING:
    import pandas

BIBTEX = "bibtex"


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Rows, and how they are to be shown."""

    rows: Sequence[Row]
    view: View = DEFAULT_VIEW
    benchmark: str | None = None
    split: str | None = None

    def covers(self, benchmark: str, split: str) -> bool:
        return self.benchmark in (None, benchmark) and split == split_name(self.split or split)


@dataclass(frozen=True, repr=False)
class Leaderboard:
    """Some boards, or one of the paper's tables. It prints as the command does, and as a table in a notebook."""

    selection: Selection
    table: str | None = None

    @cached_property
    def tables(self) -> list[Table]:
        rows, view = self.selection.rows, self.selection.view
        if self.table:
            table = build_paper_table(self.table, rows, view)
            table = replace(table, gaps=[gap for gap in table.gaps if self.selection.covers(*gap.board)])
            tables = [table] if table.lines or table.gaps else []
        else:
            tables = build_boards(self._rows_on_boards(), view)
        if not tables and (view.only or view.by):
            raise InputError("No row here fits --only and --by. Leave them out, and see the rows with --all.")
        return tables

    def render(self, output_format: str = "text", *, width: int = SCREEN_WIDTH) -> str:
        """Write it as `text`, `markdown`, `latex`, `csv` or `json`, or give the `bibtex` that the LaTeX cites."""
        if output_format == BIBTEX:
            return BIBLIOGRAPHY.read_text(encoding="utf-8").rstrip()
        if output_format not in ENDINGS:
            raise unknown_name("format", output_format, [*ENDINGS, BIBTEX])
        if output_format == "json":
            return json.dumps(self.to_dict())
        if not self.tables:
            return "Nobody has submitted to this board yet."
        if output_format == "text" and not self.table:
            return self._screen(width)
        return render(self.tables, output_format)

    def to_dict(self) -> dict[str, object]:
        """Give the JSON of the command. Boards list every row there, unless `only` chooses some."""
        if self.table:
            return tables_json(self.tables)
        return rows_json(self._rows_on_boards(), self.selection.view)

    def to_frame(self) -> "pandas.DataFrame":
        """Give one row for each line of the tables, with the columns of the CSV. Ranks hold within a `section`."""
        import pandas

        frame = pandas.DataFrame(flat_records(self.tables, with_gaps=False))
        if "rank" in frame:
            frame["rank"] = pandas.to_numeric(frame["rank"]).astype("Int64")
        return frame

    def __repr__(self) -> str:
        return self.render()

    def _repr_markdown_(self) -> str:
        return self.render("markdown")

    def _rows_on_boards(self) -> Sequence[Row]:
        """With runs added and no board named, keep to the boards of those runs."""
        rows = self.selection.rows
        boards = {row.board for row in rows if row.is_added}
        return [row for row in rows if row.board in boards] if boards and not self.selection.benchmark else rows

    def _screen(self, width: int) -> str:
        """Keep the text short: an overview if nothing was asked for, and test boards before dev boards."""
        selection = self.selection
        if selection.split or selection.view.shows_all or any(row.is_added for row in selection.rows):
            return render(self.tables, "text", width=width)
        if selection.view == DEFAULT_VIEW and not selection.benchmark:
            return render([build_overview(self.tables)], "text", width=width)
        shown = [table for table in self.tables if _is_shown_first(table, self.tables)]
        return render(shown, "text", width=width)


def _is_shown_first(table: Table, tables: Sequence[Table]) -> bool:
    benchmark, split = table.rows[0].board
    has_test_board = any(other.rows[0].board == (benchmark, "test") for other in tables)
    return split == "test" or not has_test_board or any(row.is_own for row in table.rows)


def leaderboard(
    benchmark: str | Path | None = None,
    split: str | None = None,
    *,
    table: str | None = None,
    only: str | Sequence[str] = (),
    by: str | None = None,
    all_rows: bool = False,
    with_runs: str | Path | Sequence[str | Path] = (),
    store: str | Path | None = None,
    judge: str | None = None,
    bleurt_checkpoint: str | None = None,
) -> Leaderboard:
    """Show the boards, or one of the paper's tables. The rows ship with the package, so it needs no data or model.

    Args:
        benchmark: Only this benchmark's boards.
        split: Only this split's boards.
        table: One of the paper's tables, such as `entailmentbank-test`, in place of the boards.
        only: Rows by the names that a board prints, or by kind: `reported`, `rescored` or `run`.
        by: The metric to rank by, such as `steps_f1` or `valid_proofs`.
        all_rows: Whether to show variants, ablations and oracles too.
        with_runs: Run folders or prediction files to score and show, without submitting them.
        store: A folder of your own submissions.
        judge: The judge of `with_runs`. By default each run's own, and BLEURT for a file.
        bleurt_checkpoint: A BLEURT model in PyTorch format, for that judge.

    Example:
        >>> board = leaderboard("entailmentbank-task2", "test", only="reported")
        >>> board.to_frame()[["label", "overall_all_correct"]].head(1)
            label  overall_all_correct
        0  ConDec                 34.7
    """
    with select_rows(
        benchmark=str(benchmark) if benchmark else None,
        split=split,
        only=[only] if isinstance(only, str) else only,
        by=by,
        all_rows=all_rows,
        with_runs=[Path(run) for run in ([with_runs] if isinstance(with_runs, str | Path) else with_runs)],
        store=Path(store) if store else None,
        judge=judge,
        bleurt_checkpoint=bleurt_checkpoint,
    ) as selection:
        board = Leaderboard(selection, table)
        _ = board.tables  # A wrong name is refused here, not when the board is first printed.
        return board


@contextmanager
def select_rows(
    *,
    benchmark: str | None = None,
    split: str | None = None,
    only: Sequence[str] = (),
    by: str | None = None,
    all_rows: bool = False,
    with_runs: Sequence[Path] = (),
    store: Path | None = None,
    judge: str | None = None,
    bleurt_checkpoint: str | None = None,
) -> Iterator[Selection]:
    """Load the rows that the flags ask for. The files of added runs last as long as the block."""
    with tempfile.TemporaryDirectory() as scratch:
        added = _score_drafts(with_runs, Path(scratch), benchmark, split, judge, bleurt_checkpoint)
        every_row = load_rows(store, added)
        view = read_view(every_row, only=only, shows_all=all_rows, by=by)
        rows = filter_rows(every_row, benchmark, split)
        for row in every_row:
            if row.is_added and not (has_board(row) and is_on_board(row, benchmark, split)):
                raise InputError(f"{row.label} is on {' '.join(row.board)}. Leave out --benchmark and --split.")
        yield Selection(rows=rows, view=view, benchmark=benchmark, split=split)


def _score_drafts(
    paths: Sequence[Path],
    scratch: Path,
    benchmark: str | None,
    split: str | None,
    judge: str | None,
    bleurt_checkpoint: str | None,
) -> list[Submission]:
    """Score runs as `submit` would, with all of its checks, into stores that are thrown away."""
    if not paths:
        return []
    from .sources import short_names
    from .submitting import submit

    drafts = []
    for number, (path, short_name) in enumerate(zip(paths, short_names(paths), strict=True)):
        if (path / RECORD_FILE).is_file():
            drafts.append(Submission(path))
            continue
        draft = submit(
            path,
            fields={"name": _name_of_draft(path, short_name)},
            benchmark=benchmark,
            split=split,
            judge=judge,
            bleurt_checkpoint=bleurt_checkpoint,
            store=scratch / str(number),
            may_shadow=True,
        )
        drafts.append(draft)
    return drafts


def _name_of_draft(path: Path, short_name: str) -> str:
    """Call a run by its `--name` or else by its class, and anything else by its path."""
    run = record_beside(path)
    if run and run.name:
        return run.name
    if run and ":" in run.identity.system:
        return run.identity.system.rpartition(":")[2]
    return short_name


def filter_rows(rows: Sequence[Row], benchmark: str | None, split: str | None) -> list[Row]:
    """Keep the rows of one benchmark or split. A user's own benchmark goes by the name of its file."""
    if benchmark and not any(is_on_board(row, benchmark, None) for row in rows):
        known = dict.fromkeys([*all_benchmarks(), *(benchmark_name(row) for row in rows if has_board(row))])
        if benchmark not in known:
            raise unknown_name("benchmark", benchmark, known)
    return [row for row in rows if is_on_board(row, benchmark, split)]
