"""A table as terminal text. A brief table gives up columns, and then rows, until it fits one screen."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..harness import terminal
from .table import EMPTY, ESTIMATE, Cell, Column, Line, Table, one_line, range_text

SCREEN_WIDTH, SCREEN_HEIGHT = 80, 40

_KIND = "kind"
_GIVEN_UP_IN_ORDER = (
    "intermediates_all_correct",
    "leaves_all_correct",
    "steps_all_correct",
    _KIND,
    "intermediates_f1",
    "valid_steps",
)
_SHORT_WORDS = {"Intermediates": "Interm.", "AllCorrect": "AllCorr."}
_LONGEST_BRIEF_LABEL = 32
_HEADER_LINES = 2


@dataclass(frozen=True)
class _Layout:
    """The columns of a table as it is drawn."""

    table: Table
    figures: Sequence[Column]
    shows_kind: bool = True
    gap: int = 2


def table_text(table: Table, width: int = SCREEN_WIDTH) -> str:
    """Draw a table. Only a brief one is held to `width`."""
    if not table.is_brief:
        remarks = [_plain(" ".join(remark)) for remark in table.remarks]
        return "\n".join([*_framed(_Layout(table, table.columns), None), *remarks])

    layout = _layout_within(table, width)
    while True:
        lines = [*_framed(layout, width), *_brief_remarks(layout, width)]
        shorter = _without_last_rows(layout.table, len(lines) - SCREEN_HEIGHT)
        if shorter.left_out == layout.table.left_out:
            return "\n".join(lines)
        layout = replace(layout, table=shorter)


def _layout_within(table: Table, width: int) -> _Layout:
    """Find the fullest layout that fits. Failing that, the names wrap."""
    from rich.cells import cell_len

    for layout in _ever_narrower(table):
        if max(map(cell_len, _grid(layout, None))) <= width:
            break
    return layout


def _ever_narrower(table: Table) -> Iterator[_Layout]:
    layout = _Layout(table, table.columns)
    yield layout
    yield replace(layout, gap=1)
    for key in _GIVEN_UP_IN_ORDER:
        if key == _KIND and table.interval_column and table.shows_ranks:
            layout = replace(layout, shows_kind=False)
        elif key != table.ranked_by and Column(key) in layout.figures:
            layout = replace(layout, figures=[column for column in layout.figures if column.key != key])
        else:
            continue
        yield layout
        yield replace(layout, gap=1)


def _without_last_rows(table: Table, count: int) -> Table:
    """Drop the lowest rows of the longest sections, but never a leader, a floor or one of the user's own."""
    kept = [list(section.lines) for section in table.sections]
    dropped = 0
    while dropped < count:
        spare = [_spare_lines(lines) for lines in kept]
        longest = max(range(len(kept)), key=lambda index: len(spare[index]))
        if not spare[longest]:
            break
        kept[longest].remove(spare[longest][-1])
        dropped += 1
    sections = [replace(section, lines=lines) for section, lines in zip(table.sections, kept, strict=True)]
    return replace(table, sections=sections, left_out=table.left_out + dropped)


def _spare_lines(lines: Sequence[Line]) -> list[Line]:
    return [line for line in lines[1:] if line.row and not (line.row.is_floor or line.row.is_own)]


def _brief_remarks(layout: _Layout, width: int) -> list[str]:
    table = layout.table
    lines = []
    for note in table.notes:
        lines += textwrap.wrap(_plain(note), width, subsequent_indent="  ", break_on_hyphens=False)
    for sentence, command in table.gap_remarks:
        lines += [*_wrapped(sentence, width), *_command_lines(command, width)]
    if not table.shows_ranks:
        return [*lines, *table.hints]

    more = []
    if table.left_out:
        more.append(f"{table.left_out} more {'row' if table.left_out == 1 else 'rows'}")
    if len(layout.figures) < len(table.columns):
        more.append("every metric")
    if more:
        lines.append(f"--all shows {' and '.join(more)}.")
    return lines


def _command_lines(command: str, width: int) -> list[str]:
    """Wrap a command so that a shell still reads it as one."""
    *first, last = textwrap.wrap(command, width - len("   \\"), break_on_hyphens=False, break_long_words=False)
    return [*(f"  {line} \\" for line in first), f"  {last}"]


def _framed(layout: _Layout, width: int | None) -> list[str]:
    """Add the title, and turn the grid's blank lines into the sections' rules."""
    from rich.cells import cell_len

    table = layout.table
    grid = _grid(layout, width)
    total = max(map(cell_len, grid))
    headings = iter(section.heading for section in table.sections)
    lines = [*_wrapped(table.title, width), *grid[:_HEADER_LINES]]
    for line in grid[_HEADER_LINES:]:
        if line:
            lines.append(line)
        else:
            heading = next(headings)
            lines += [f"{part} ".ljust(total, "─")[: max(total, len(part))] for part in _rule(heading, total, width)]
    return lines


def _rule(heading: str, total: int, width: int | None) -> list[str]:
    return _wrapped(f"── {heading}", width) if heading else ["─" * total]


def _plain(text: str) -> str:
    """Write the sign of an estimate as `~`, since terminals disagree on the width of `≈`."""
    return one_line(text).replace(ESTIMATE, "~")


def _wrapped(text: str, width: int | None) -> list[str]:
    return textwrap.wrap(one_line(text), width) if width else [one_line(text)]


def _grid(layout: _Layout, width: int | None) -> list[str]:
    """Draw the header and the lines, with a blank line before each section."""
    columns = _header(layout)
    rows = []
    for section in layout.table.sections:
        rows.append([""] * len(columns))
        rows += [_cells(layout, line) for line in section.lines]
    return terminal.draw_table(columns, rows, width=width, gap=layout.gap).split("\n")


def _header(layout: _Layout) -> list[terminal.Column]:
    table = layout.table
    columns = [terminal.Column("\n#", is_number=True)] if table.shows_ranks else []
    columns.append(terminal.Column("\nSystem"))
    if layout.shows_kind:
        columns.append(terminal.Column("\nKind"))
    for column in layout.figures:
        if _starts_validity(layout, column):
            columns.append(terminal.Column("│\n│", is_number=True))
        words = [_SHORT_WORDS.get(word, word) for word in column.heading]
        columns.append(terminal.Column("\n".join(words if words[1] else reversed(words)), is_number=True))
        if column == table.interval_column:
            columns.append(terminal.Column("95%\ninterval", is_number=True))
    return columns


def _cells(layout: _Layout, line: Line) -> list[str]:
    table = layout.table
    cells = [line.rank] if table.shows_ranks else []
    cells.append(_label(line, is_brief=table.is_brief))
    if layout.shows_kind:
        cells.append(one_line(line.kind))
    for column in layout.figures:
        cell = line.cells.get(column.key)
        if _starts_validity(layout, column):
            cells.append("│")
        cells.append(_figure(cell, is_brief=table.is_brief))
        if column == table.interval_column:
            cells.append(_interval(cell, line, shows_kind=layout.shows_kind))
    return cells


def _starts_validity(layout: _Layout, column: Column) -> bool:
    """Test whether a rule goes before a column, to keep a checker's figures apart from the official ones."""
    first = next((other for other in layout.figures if other.is_validity), None)
    return column == first and column != layout.figures[0]


def _label(line: Line, *, is_brief: bool) -> str:
    lines = _wrapped(line.marked_label, _LONGEST_BRIEF_LABEL if is_brief else None)
    if line.runs:
        lines.append(f"  {line.runs}")
    return "\n".join(lines)


def _figure(cell: Cell | None, *, is_brief: bool) -> str:
    if cell is None:
        return EMPTY
    shown = replace(cell, spread=None) if is_brief else cell
    text = _plain(shown.text()).replace(" ", "")
    return f"{text} >{cell.beats}" if cell.beats else text


def _interval(cell: Cell | None, line: Line, *, shows_kind: bool) -> str:
    """A reported row has no interval, so where the kinds have no column, it says here what it is."""
    if cell and cell.interval:
        return range_text(cell.interval)
    return line.kind if line.kind == "reported" and not shows_kind else EMPTY
