"""One board for each benchmark and split."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..harness.benchmarks import BENCHMARKS, WHOLE_FILE, Benchmark, load_split, named_benchmark
from ..metrics.caveats import benchmark_notes
from ..metrics.judges import OVERLAP
from ..metrics.names import AUROC, METRICS
from .floors import floor_notes, with_floor_mark
from .mixed_weights import notes_on_mixed_weights
from .ranking import ranked_sections, row_notes
from .rows import Board, Row, by_board
from .submission import BENCHMARK_FILE, slug
from .table import Column, Gap, Table
from .view import DEFAULT_VIEW, RANKABLE, View, choose_on_board, prepared


def build_boards(rows: Iterable[Row], view: View = DEFAULT_VIEW) -> list[Table]:
    """Build the boards on which the view leaves a row, each benchmark's test board first."""
    boards = by_board(prepared(row for row in rows if has_board(row)))
    tables = []
    for board in sorted(boards, key=board_order):
        shown = choose_on_board(boards[board], view)
        if any(view.by is None or view.by in row.figures for row in shown):
            tables.append(_build_board(boards[board], shown, view))
    return tables


def has_board(row: Row) -> bool:
    """Test whether a row has a metric. Some reported rows have only a figure for one of the paper's tables."""
    return any(key in row.figures for key in (*METRICS, AUROC))


def board_order(board: Board) -> tuple[int, str, bool]:
    benchmark, split = board
    return [*BENCHMARKS, benchmark].index(benchmark), benchmark, split != "test"


def board_name(board: Board) -> str:
    """Name a board as its page and its plot are named."""
    return slug("-".join(board))


def run_and_submit(system: str, benchmark: str, split: str, flags: str = "") -> str:
    """Write the commands that put a system on a board."""
    name = f"{system}-{benchmark}-{split}"
    return (
        f"proofarena run {system} --benchmark {benchmark} --split {split}{flags} --out runs/{name}"
        f" && proofarena submit runs/{name} --name {name}"
    )


def benchmark_caveats(rows: Iterable[Row]) -> list[str]:
    """Say which of the rows were scored on data that is not the official one."""
    records = [named_benchmark(row.benchmark) for row in rows if row.submissions]
    caveats = [record.note or record.caveat for record in records if record and record.caveat]
    return list(dict.fromkeys(caveats))


def checker_notes(rows: Iterable[Row], *, in_full: bool) -> list[str]:
    """Say what made the figures for valid steps and proofs, so that nobody takes them for official ones."""
    checked: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if row.validation:
            checked[row.validation.checker_signature].append(row)

    notes = []
    for signature, its_rows in checked.items():
        validation = its_rows[-1].validation
        assert validation
        figures = "Valid steps and proofs"
        others = [row for other in checked if other != signature for row in checked[other]]
        if others:
            figures += f" {_told_apart(its_rows, others)}"
        nature = "exact" if validation.is_exact else "model-judged"
        checker = signature if in_full or others else validation.checker
        notes.append(f"{figures} are {nature} (checker {checker}), not official.")
        if in_full:
            notes.append(validation.agreement)
    return notes


def _told_apart(rows: Sequence[Row], others: Sequence[Row]) -> str:
    """Name some rows by their benchmarks if the others are on none of those, and else by their labels."""
    benchmarks = dict.fromkeys(row.benchmark for row in rows)
    if not any(row.benchmark in benchmarks for row in others):
        return f"on {', '.join(benchmarks)}"
    labels = dict.fromkeys(row.label for row in rows)
    if any(row.label in labels for row in others):
        labels = dict.fromkeys(f"{row.label} on {row.benchmark}" for row in rows)
    return f"of {', '.join(labels)}"


def _build_board(rows: Sequence[Row], shown: Sequence[Row], view: View) -> Table:
    board = rows[0].board
    columns = [Column(key) for key in RANKABLE if any(key in row.figures for row in shown)]
    sections = [
        replace(section, lines=[with_floor_mark(line) for line in section.lines])
        for section in ranked_sections(shown, columns, by=view.by)
    ]
    notes = [
        *floor_notes(rows, shown),
        *checker_notes(shown, in_full=view.shows_all),
        *row_notes(shown),
        *benchmark_caveats(shown),
        *_notes_on_own_file(shown),
        *notes_on_mixed_weights(shown),
    ]
    record = named_benchmark(board[0])
    return Table(
        name=board_name(board),
        title=", ".join(board),
        columns=columns,
        sections=sections,
        gaps=[] if view.only else _missing_floor(rows),
        notes=notes,
        hints=[record.note] if record and record.note and record.note not in notes else [],
        ranked_by=view.by,
        is_brief=not view.shows_all,
        left_out=0 if view.only else len(rows) - len(shown),
    )


def _notes_on_own_file(rows: Sequence[Row]) -> list[str]:
    """Repeat what `score` says of a user's benchmark, such as a low ceiling. Its submissions hold a copy of it."""
    if rows[0].split != WHOLE_FILE:
        return []
    split = load_split(rows[0].submissions[0].file(BENCHMARK_FILE))
    return benchmark_notes(split, OVERLAP if any(row.judge == OVERLAP for row in rows) else None)


def _missing_floor(rows: Sequence[Row]) -> list[Gap]:
    benchmark, split = rows[0].board
    record = named_benchmark(benchmark)
    if record is None or record.metrics == "validity" or any(row.is_floor for row in rows):
        return []
    system = _likely_floor(record)
    return [Gap(f"{system}, the floor", run_and_submit(system, benchmark, split), (benchmark, split))]


def _likely_floor(record: Benchmark) -> str:
    """Name the trivial system to run first. `look-up` takes only theories like RuleTaker's."""
    if record.recipes == "ruletaker":
        return "look-up"
    return "no-proof" if record.metrics == "answers" else "bm25"
