"""Build one of the paper's tables: its own rows in its own order, and ours after them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..harness.benchmarks import GENERATED, RULETAKER
from ..harness.errors import InputError, excerpt
from ..metrics.names import SECONDS
from ..metrics.validity.verdicts import VALID_STEPS
from .boards import benchmark_caveats, board_order, checker_notes, run_and_submit
from .floors import FLOOR_SYSTEMS
from .methods import method_sections
from .mixed_weights import notes_on_mixed_weights
from .names import has_name
from .paper_layouts import PAPER_TABLES as PAPER_TABLES
from .paper_layouts import WITHOUT_CONCLUSIONS, PaperTable
from .paper_layouts import Slot as Slot
from .paper_layouts import paper_table as paper_table
from .ranking import ranked_sections, row_notes
from .rows import ENTAILMENTWRITER_FORMAT, ORACLE, OWN_RETRIEVAL, Board, Row, by_board
from .step_validity import beside_peoples_marks
from .table import BY_PEOPLE, Column, Gap, Line, Section, Table
from .view import DEFAULT_VIEW, KINDS, View, chosen_by_name, prepared


def build_paper_table(name: str, rows: Iterable[Row], view: View = DEFAULT_VIEW) -> Table:
    layout = paper_table(name)
    if view.by and view.by not in layout.figures:
        raise InputError(f"The table {name} has no {view.by}. Give --by one of: {', '.join(layout.figures)}.")
    candidates = _candidates(name, rows)
    members = [row for row in candidates if _stands_in(row, name)]
    shown = _chosen(name, members, candidates, view)

    columns = [Column(key) for key in layout.figures]
    boards = by_board(shown)
    by = view.by or layout.ranked_by
    sections = []
    for board in sorted(boards, key=board_order):
        if layout.on_equal_terms and by is None:
            sections += method_sections(boards[board], columns, " ".join(board))
            continue
        for section in ranked_sections(boards[board], columns, by=by, board=" ".join(board)):
            sections.append(_as_in_paper(section, layout, keeps_ranking=view.by is not None))

    # The notes of reported rows are on judged figures, which the table of methods does not have.
    noted = [row for row in shown if row.submissions or not layout.on_equal_terms]
    notes = [*row_notes(noted), *benchmark_caveats(shown), *notes_on_mixed_weights(shown)]
    if any(name in row.tables for row in shown):
        notes = [*layout.notes, *notes]
    if layout.has_peoples_marks:
        sections = beside_peoples_marks(sections)
        columns = _filled([*columns, Column(BY_PEOPLE)], sections)
        notes = [*checker_notes(shown, in_full=True), *notes]
    if layout.on_equal_terms:
        columns = _filled(columns, sections) or columns
        notes += checker_notes(shown, in_full=False)
    if SECONDS in layout.figures and any(SECONDS in row.figures for row in shown if row.submissions):
        notes.append("Runs made here were timed on the hardware that their submissions name.")
    return Table(
        name=name,
        title=layout.title,
        columns=columns,
        sections=sections,
        gaps=[] if view.only else _gaps(name, members),
        notes=notes,
        hints=layout.hints,
        ranked_by=view.by,
        paper_caption=layout.caption,
    )


def narrowed_to_table(name: str, rows: Sequence[Row], view: View) -> tuple[list[Row], View]:
    """Drop the added runs, names and ranking that do not apply to a table, for flags that many tables share."""
    layout = paper_table(name)
    fitting = [row for row in rows if _is_on_its_boards(row, name) and _has_figures(row, layout)]
    only = [wanted for wanted in view.only if wanted in KINDS or any(has_name(row, wanted) for row in fitting)]
    if view.only and not only:
        return [row for row in fitting if row.is_added], View(only=KINDS)
    return fitting, replace(view, only=only, by=view.by if view.by in layout.figures else None)


def _is_on_its_boards(row: Row, name: str) -> bool:
    return name in row.tables or _board_of(row) in PAPER_TABLES[name].boards


def _has_figures(row: Row, layout: PaperTable) -> bool:
    return any(key in row.figures for key in layout.figures)


def _candidates(name: str, rows: Iterable[Row]) -> list[Row]:
    """Find the rows that have a figure for the table and are on one of its boards."""
    layout = PAPER_TABLES[name]
    candidates = []
    for row in rows:
        if _is_on_its_boards(row, name):
            candidates.append(row)
        elif row.is_added:
            boards = ", ".join(" ".join(board) for board in sorted(layout.boards))
            raise InputError(
                f"{excerpt(row.label)} is on {' '.join(row.board)}, but the table {name} is of {boards}. "
                "Leave out --table to see it on its own board."
            )
    with_figures = []
    for row in prepared(candidates):
        if _has_figures(row, layout):
            with_figures.append(row)
        elif row.is_added:
            raise InputError(
                f"{excerpt(row.label)} has no {layout.figures[0]} for the table {name}. "
                "For valid steps, use `submit --validate --store DIR`, and give that --store here."
            )
    return with_figures


def _board_of(row: Row) -> Board:
    """Slots name our generated theories, and the official RuleTaker fills them too."""
    return GENERATED if row.benchmark == RULETAKER else row.benchmark, row.split


def _slot_of(row: Row) -> Slot:
    variant = ""
    if row.track == OWN_RETRIEVAL:
        variant = OWN_RETRIEVAL
    elif ENTAILMENTWRITER_FORMAT in row.model:
        variant = ENTAILMENTWRITER_FORMAT
    return Slot(row.system, *_board_of(row), variant)


def _stands_in(row: Row, name: str) -> bool:
    if row.provenance == "reported":
        return name in row.tables
    layout = PAPER_TABLES[name]
    if layout.on_equal_terms and row.provenance == "rescored" and not row.is_added:
        return False  # Someone else's predictions had other models and budgets.
    if row.is_added or _slot_of(row) in layout.slots:
        return True
    return layout.is_open and not row.is_variant and row.track != ORACLE


def _chosen(name: str, members: Sequence[Row], candidates: Sequence[Row], view: View) -> list[Row]:
    """Apply the view. `--only` looks for a name in the table first, and then on the table's boards."""
    usual = list(members) if view.shows_all else _without_repetition(name, members)
    if not view.only:
        return usual
    chosen = {row.name for row in usual if view.has_kind(row)}
    for wanted in view.names:
        in_table = [row for row in members if has_name(row, wanted)]
        named = in_table or [row for row in candidates if has_name(row, wanted)]
        if not named:
            raise InputError(f"{excerpt(wanted)} has no figure for the table {name}. Leave it out of --only.")
        for board_rows in by_board(named).values():
            chosen |= chosen_by_name(board_rows, replace(view, only=[wanted]))
    return [row for row in candidates if row.name in chosen or row.is_added]


def _without_repetition(name: str, members: Sequence[Row]) -> list[Row]:
    """Leave out earlier trainings, trivial systems under the floor, and estimates of what has an official score.

    The estimates stay if the user's own rows are estimates, and so have nothing else to be read against.
    """
    official = {(row.board, row.label) for row in members if row.submissions and not row.is_estimate}
    is_of_scores = not PAPER_TABLES[name].has_peoples_marks
    needs_estimates = is_of_scores and any(row.is_added and row.is_estimate for row in members)
    kept = []
    for row in members:
        is_earlier = row.record is not None and row.record.earlier_training
        is_under_floor = row.system in FLOOR_SYSTEMS and not row.is_floor and is_of_scores
        is_twin = row.is_estimate and (row.board, row.label) in official and not needs_estimates
        if row.is_own or not (is_earlier or is_under_floor or is_twin):
            kept.append(row)
    return kept


def _as_in_paper(section: Section, layout: PaperTable, *, keeps_ranking: bool) -> Section:
    """Give the paper's rows their labels there, and put them first, in its order. The user's rows come last."""
    lines = []
    for line in section.lines:
        is_published = line.row is not None and line.row.provenance == "reported"
        lines.append(replace(line, paper_label=layout.printed.get(line.label, "")) if is_published else line)

    def position(line: Line) -> int:
        if line.paper_label:
            return list(layout.printed).index(line.label)
        return len(layout.printed) + (1 if line.row and line.row.is_added else 0)

    return replace(section, lines=lines if keeps_ranking else sorted(lines, key=position))


def _filled(columns: Sequence[Column], sections: Sequence[Section]) -> list[Column]:
    keys: set[str] = set()
    for section in sections:
        for line in section.lines:
            keys |= line.cells.keys()
    return [column for column in columns if column.key in keys]


def _gaps(name: str, members: Sequence[Row]) -> list[Gap]:
    """List the slots that no run fills. Someone else's predictions fill none."""
    layout = PAPER_TABLES[name]
    reproduce = f"proofarena reproduce --preset cpu --table {name}"
    gaps = []
    for slot in layout.slots:
        runs = [row for row in members if row.provenance == "run" and _slot_of(row) == slot]
        board = slot.benchmark, slot.split
        if not runs and slot.system == "few-shot":
            gaps.append(Gap(str(slot), run_and_submit(slot.system, *board, " --option model=NAME"), board))
        elif not runs:
            gaps.append(Gap(str(slot), reproduce, board))
        elif SECONDS in layout.figures and all(SECONDS not in row.figures for row in runs):
            gaps.append(Gap(f"seconds of {slot}, which need a cold cache", reproduce, board))
        is_checked = VALID_STEPS in layout.figures and slot.system not in WITHOUT_CONCLUSIONS
        if runs and is_checked and all(VALID_STEPS not in row.figures for row in runs):
            gaps.append(Gap(f"valid steps of {slot}", reproduce, board))
    return gaps
