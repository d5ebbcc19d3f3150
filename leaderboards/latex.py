"""A table as LaTeX, laid out as the paper's are, and the bibliography that it cites."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..harness.benchmarks import named_benchmark
from ..metrics.names import ANSWER_METRICS, SECONDS
from .ranking import OFFICIAL_TITLE
from .repeats import describe_runs
from .rows import REPORTED_FOLDER, SCORE_ABLATIONS, Row
from .table import BY_PEOPLE, EMPTY, ESTIMATE, Cell, Column, Line, Section, Table, one_line, range_text

BIBLIOGRAPHY = REPORTED_FOLDER / "proofarena.bib"

_PAPER = "yang2022generating"
_CITED_SYSTEMS = {
    "EntailmentWriter": "dalvi2021explaining",
    **dict.fromkeys(("nlproofs", "stepwise", "single-shot", *SCORE_ABLATIONS), _PAPER),
}
_SPELLINGS = {"nlproofs": "NLProofS", "bm25": "BM25"}
_SYSTEM_NAME = re.compile("^[^ +]+")
_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # After a row's `\\`, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "≈": r"${\approx}$",
    "†": r"$^\dagger$",
    "–": "--",
}
_BEYOND_LATEX = re.compile("[^ -~±≈†–À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")
_MOST_LINES_ON_A_PAGE = 36


class _Heading(NamedTuple):
    group: str
    """Neighbours of one group share it, over a rule."""
    own: str = ""


def latex_text(text: str) -> str:
    """Escape text. pdfLaTeX stops at a letter that it has no font for, so those are written as their code points."""
    plain = _BEYOND_LATEX.sub(lambda match: f"<U+{ord(match[0]):04X}>", one_line(text))
    return "".join(_ESCAPES.get(character, character) for character in plain)


def table_latex(table: Table) -> str:
    """Write a whole `table*`. What is still to be run goes into comments, so that the caption needs no editing."""
    boards = list(dict.fromkeys(section.board for section in table.sections))
    if table.paper_caption and len(table.columns) == 1 and len(boards) > 1:
        headings, body = _boards_across(table, boards)
    else:
        is_in_caption = all(_board_title(section) in table.paper_caption for section in table.sections if section.board)
        headings, body = _boards_down(table, names_boards=len(boards) > 1 or not is_in_caption)

    comments = [rf"% Needs \usepackage{{booktabs,graphicx}}, and {BIBLIOGRAPHY.name} (leaderboard --format bibtex)."]
    comments += [f"% {one_line(' '.join(remark))}" for remark in table.gap_remarks]
    tabular = [
        rf"\begin{{tabular}}{{@{{}}{'l' * len(headings)}@{{}}}}",
        r"\toprule",
        *_header(headings),
        *body,
        r"\bottomrule",
        r"\end{tabular}%",
    ]
    return "\n".join(
        [
            *comments,
            r"\begin{table*}[tp]",
            r"\centering",
            *_scaled(tabular, is_tall=len(table.lines) + len(table.sections) > _MOST_LINES_ON_A_PAGE),
            rf"\caption{{{_caption(table)}}}",
            rf"\label{{table:{table.name}}}",
            r"\end{table*}",
        ]
    )


def _scaled(tabular: list[str], *, is_tall: bool) -> list[str]:
    """Shrink a table that is wider, or taller, than the page, and leave any other as it is."""
    fitted = [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%", *tabular, "}"]
    if not is_tall:
        return fitted
    opening = r"\resizebox*{!}{\ifdim\totalheight>.8\textheight.8\textheight\else\totalheight\fi}{%"
    return [opening, *fitted[:-1], "}}"]


def _header(headings: Sequence[_Heading]) -> list[str]:
    top, rules = [], []
    first = 1
    for group, members in itertools.groupby(headings, key=lambda heading: heading.group):
        span = len(list(members))
        if span > 1:
            top.append(rf"\multicolumn{{{span}}}{{c}}{{{latex_text(group)}}}")
            rules.append(rf"\cmidrule(r){{{first}-{first + span - 1}}}")
        else:
            top.append(latex_text(group))
        first += span
    lines = [_row(top)]
    if rules:
        lines.append(" ".join(rules))
    if any(heading.own for heading in headings):
        lines.append(_row([latex_text(heading.own) for heading in headings]))
    return lines


def _heading_of(column: Column, table: Table) -> _Heading:
    name, _, depth = column.key.partition("@")
    if name in ANSWER_METRICS and any("@" in other.key for other in table.columns):
        return _Heading(Column(name).label, depth or "All")
    if column.is_validity:
        return _Heading("Model-judged" if table.paper_caption else "Not official", column.label)
    if name == BY_PEOPLE:
        return _Heading("People", "Valid steps")
    if name == SECONDS:
        return _Heading("Time", "(s)")
    return _Heading(*column.heading)


def _boards_down(table: Table, *, names_boards: bool) -> tuple[list[_Heading], list[str]]:
    """Lay out the sections one under another. Boards have ranks, kinds and an interval, which the paper's lack."""
    has_details = not table.paper_caption
    interval_column = table.interval_column if has_details else None
    headings = []
    if names_boards:
        is_all_tasks = all(_board_title(section).startswith("Task") for section in table.sections)
        headings.append(_Heading("Task" if is_all_tasks else "Data"))
    if table.shows_ranks:
        headings.append(_Heading("#"))
    headings.append(_Heading("Method"))
    if has_details:
        headings.append(_Heading("Kind"))
    for column in table.columns:
        headings.append(_heading_of(column, table))
        if column == interval_column:
            headings.append(_Heading(headings[-1].group, "95% interval"))

    def cells_of(line: Line) -> list[str]:
        cells = [line.rank] if table.shows_ranks else []
        cells.append(_method(line, table))
        if has_details:
            cells.append(latex_text(line.full_kind))
        for column in table.columns:
            cell = line.cells.get(column.key)
            cells.append(_figure(cell))
            if column == interval_column:
                cells.append(latex_text(range_text(cell.interval) if cell and cell.interval else EMPTY))
        return cells

    first_column = 2 if names_boards else 1
    body = []
    for _, sections in itertools.groupby(table.sections, key=lambda section: section.board):
        for position, section in enumerate(sections):
            is_first = position == 0
            body.append(r"\midrule" if is_first else rf"\cmidrule{{{first_column}-{len(headings)}}}")
            rows = [cells_of(line) for line in section.lines]
            # The paper's own block needs no heading: the caption names its judge.
            if section.title and not (is_first and section.title == OFFICIAL_TITLE):
                rows.insert(0, [_subheading(section.title, len(headings) - first_column + 1)])
            for number, cells in enumerate(rows):
                board = latex_text(_board_title(section)) if is_first and number == 0 else ""
                body.append(_row([board, *cells] if names_boards else cells))
    return headings, body


def _boards_across(table: Table, boards: Sequence[str]) -> tuple[list[_Heading], list[str]]:
    """Lay out a table of one figure with a column for each board."""
    [column] = table.columns
    titles = {section.board: _board_title(section) for section in table.sections}
    blocks: dict[str, dict[str, dict[str, Cell]]] = {}
    # The paper's rows come first, whatever their track.
    for section in sorted(table.sections, key=lambda section: not section.lines[0].paper_label):
        for line in section.lines:
            figures = blocks.setdefault(section.title, {}).setdefault(_method(line, table), {})
            figures[section.board] = line.cells[column.key]

    body = []
    for title, methods in blocks.items():
        body.append(r"\midrule")
        if title and len(blocks) > 1:
            body.append(_row([_subheading(title, len(boards) + 1)]))
        for method, figures in methods.items():
            body.append(_row([method, *(_figure(figures.get(board)) for board in boards)]))
    return [_Heading("Method"), *(_Heading(titles[board]) for board in boards)], body


def _board_title(section: Section) -> str:
    """Shorten a benchmark's title for a narrow column, as from `EntailmentBank Task 2` to `Task 2`."""
    row = section.lines[0].row
    record = named_benchmark(row.benchmark) if row else None
    if record is None:
        return section.board
    return (record.title or record.name).partition(",")[0].removeprefix("EntailmentBank ")


def _subheading(title: str, span: int) -> str:
    return rf"\multicolumn{{{span}}}{{@{{}}l}}{{\emph{{{latex_text(title[0].upper() + title[1:])}}}}}"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _method(line: Line, table: Table) -> str:
    row = line.row
    if row is None:
        return latex_text(line.marked_label)
    if line.paper_label.startswith(" "):
        return rf"\quad {latex_text(line.paper_label)}"

    method = latex_text(line.paper_label or _spelt_for_print(line))
    cite = _cite_of(row)
    if cite:
        method += rf"~\cite{{{cite}}}"
    marks = list(line.marks)
    if table.paper_caption and line.runs:
        marks.append(f"[{describe_runs(row)}]")
    if table.paper_caption and _has_published_namesake(row, table):
        marks.append(f"[{row.provenance}]")
    return " ".join([method, *map(latex_text, marks)])


def _has_published_namesake(row: Row, table: Table) -> bool:
    """Test whether only its kind tells a row from one that is copied from the paper."""
    published = {(other.board, other.label) for other in table.rows if not other.submissions}
    return bool(row.submissions) and (row.board, row.label) in published


def _spelt_for_print(line: Line) -> str:
    return _SYSTEM_NAME.sub(lambda match: _SPELLINGS.get(match[0], match[0]), line.label)


def _cite_of(row: Row) -> str:
    """Cite published figures and predictions. A run of ours or of the user's is not the cited paper's result."""
    if row.provenance == "rescored" and not row.is_own:
        return _CITED_SYSTEMS.get(row.system, "")
    return row.cite


def _figure(cell: Cell | None) -> str:
    if cell is None:
        return latex_text(EMPTY)
    text = latex_text(replace(cell, is_estimate=False).text())
    if cell.place == "best":
        text = rf"\textbf{{{text}}}"
    elif cell.place == "second":
        text = rf"\underline{{{text}}}"
    if cell.is_estimate:
        text = latex_text(ESTIMATE) + text
    return text + rf"\textsuperscript{{{cell.beats}}}" if cell.beats else text


def _caption(table: Table) -> str:
    cells: list[Cell] = []
    for line in table.lines:
        cells += line.cells.values()
    sentences = [f"{table.paper_caption or table.title}."]
    if any(cell.place for cell in cells):
        sentences.append("Within each block, the best is bold and the second underlined.")
    if any(cell.spread is not None for cell in cells):
        sentences.append("± is the standard deviation over runs.")
    if any(section.title == OFFICIAL_TITLE for section in table.sections):
        sentences.append("Conclusions are judged by BLEURT unless noted.")
    if any(cell.is_estimate for cell in cells):
        sentences.append("≈ marks an estimate by another judge, which is not comparable with BLEURT's scores.")
    caption = " ".join(map(latex_text, [*sentences, *table.notes]))
    if any(line.paper_label or line.beside for line in table.lines):
        caption += rf" The table follows \cite{{{_PAPER}}}."
    return caption
