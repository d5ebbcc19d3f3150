"""A table as terminal text, Markdown, LaTeX, CSV or JSON. Users' text stays text in each."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..harness.inputs.tables import spreadsheet_text
from ..harness.outline import printable
from .table import Cell, Line, Table

ENDINGS = {"text": "txt", "markdown": "md", "latex": "tex", "csv": "csv", "json": "json"}
EMPTY = "–"

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # After a row's `\\`, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "–": "--",
}
_BEYOND_LATEX = re.compile("[^ -~±–À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")


def render(tables: Sequence[Table], output_format: str) -> str:
    if output_format == "csv":
        return _csv(tables)
    if output_format == "json":
        gaps = [vars(gap) for table in tables for gap in table.gaps]
        return json.dumps({"rows": [row.to_dict() for table in tables for row in table.rows], "missing": gaps})
    return "\n\n".join(map({"text": _text, "markdown": _markdown, "latex": _latex}[output_format], tables))


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def markdown_text(text: str) -> str:
    entities = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
    return re.sub(r"[&<>\\`*_\[\]|~$#!]|(?<=\w):(?=//)", lambda m: entities.get(m[0], "\\" + m[0]), one_line(text))


def latex_text(text: str) -> str:
    """pdfLaTeX stops at a letter that it has no font for, so those are written as their code points."""
    plain = _BEYOND_LATEX.sub(lambda match: f"<U+{ord(match[0]):04X}>", one_line(text))
    return "".join(_LATEX.get(character, character) for character in plain)


def remarks(table: Table) -> Iterator[tuple[str, str]]:
    """What stands under a table: a sentence, and a command or nothing."""
    yield from ((note, "") for note in table.notes)
    wanted = defaultdict(list)
    for gap in table.gaps:
        wanted[gap.command].append(gap.what)
    yield from ((f"Not run yet: {'; '.join(whats)}. To fill:", command) for command, whats in wanted.items())


def _headings(table: Table) -> list[tuple[str, str]]:
    column = table.interval_column
    interval = [(column.heading[0], "95% interval")] if column else []
    return [("", "#"), ("", "System"), ("", "Kind"), *(column.heading for column in table.columns), *interval]


def _cells(table: Table, line: Line, escape: Callable[[str], str], figure: Callable[[Cell], str]) -> list[str]:
    cells = [figure(line.cells[column.key]) if column.key in line.cells else escape(EMPTY) for column in table.columns]
    if column := table.interval_column:
        interval = line.cells[column.key].interval if column.key in line.cells else None
        cells.append(escape(f"{interval[0]:.1f}–{interval[1]:.1f}" if interval else EMPTY))
    return [line.rank, escape(line.label), escape(line.kind), *cells]


def _text(table: Table) -> str:
    from rich.cells import cell_len

    def figure(cell: Cell) -> str:
        return cell.text().replace(" ", "") + (f" >{cell.beats}" if cell.beats else "")

    head = [list(cells) for cells in zip(*_headings(table), strict=True)]
    head = [
        [cell.replace("Intermediates", "Interm.").replace("AllCorrect", "AllCorr.") for cell in cells] for cells in head
    ]
    bodies = [[_cells(table, line, one_line, figure) for line in section.lines] for section in table.sections]
    widths = [
        max(map(cell_len, column)) for column in zip(*head, *(cells for body in bodies for cells in body), strict=True)
    ]

    def joined(cells: list[str]) -> str:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
        return "  ".join(
            c + p if n in (1, 2) else p + c for n, (c, p) in enumerate(zip(cells, pads, strict=True))
        ).rstrip()

    total = sum(widths) + 2 * len(widths) - 2
    lines = [one_line(table.title), "═" * total, *map(joined, head)]
    for section, body in zip(table.sections, bodies, strict=True):
        lines += [(f"── {one_line(section.title)} " if section.title else "").ljust(total, "─"), *map(joined, body)]
    return "\n".join([*lines, *(one_line(f"{sentence} {command}") for sentence, command in remarks(table))])


def _markdown(table: Table) -> str:
    def figure(cell: Cell) -> str:
        marked = {"best": "**{}**", "second": "<u>{}</u>", None: "{}"}[cell.place].format(cell.text())
        return marked + (f"<sup>{cell.beats}</sup>" if cell.beats else "")

    headings = [" ".join(heading).strip() for heading in _headings(table)]
    rows = [headings, ["--:", ":--", ":--", *["--:"] * (len(headings) - 3)]]
    for section in table.sections:
        if section.title:
            rows.append(["", f"*{markdown_text(section.title)}*", *[""] * (len(headings) - 2)])
        rows += [_cells(table, line, markdown_text, figure) for line in section.lines]
    notes = [markdown_text(sentence) + (f" `{command}`" if command else "") for sentence, command in remarks(table)]
    return "\n\n".join(
        [f"### {markdown_text(table.title)}", "\n".join(f"| {' | '.join(cells)} |" for cells in rows), *notes]
    )


def _latex(table: Table) -> str:
    def figure(cell: Cell) -> str:
        marked = {"best": r"\textbf{%s}", "second": r"\underline{%s}", None: "%s"}[cell.place] % latex_text(cell.text())
        return marked + (rf"\textsuperscript{{{cell.beats}}}" if cell.beats else "")

    headings = _headings(table)
    body = [" & ".join(map(latex_text, cells)) + r" \\" for cells in zip(*headings, strict=True)]
    for section in table.sections:
        body.append(r"\midrule")
        if section.title:
            body.append(rf"\multicolumn{{{len(headings)}}}{{l}}{{\emph{{{latex_text(section.title)}}}}} \\")
        body += [" & ".join(_cells(table, line, latex_text, figure)) + r" \\" for line in section.lines]
    notes = [
        latex_text(sentence) + (rf" \texttt{{{latex_text(command).replace('--', '-{}-')}}}" if command else "")
        for sentence, command in remarks(table)
    ]
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,graphicx}.",
            r"\begin{table*}",
            r"\centering",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{rll{'r' * (len(headings) - 3)}}}",
            r"\toprule",
            *body,
            r"\bottomrule",
            r"\end{tabular}}",
            rf"\caption{{{' '.join([latex_text(table.title) + '.', *notes])}}}",
            rf"\label{{table:{table.name}}}",
            r"\end{table*}",
        ]
    )


def _csv(tables: Sequence[Table]) -> str:
    records: list[dict[str, Any]] = []
    for table in tables:
        for section in table.sections:
            for line in section.lines:
                about = ("system", "model", "name", "benchmark", "split", "provenance", "track", "judge", "source")
                record = {key: getattr(line.row, key) for key in about} if line.row else {"system": line.label}
                record = {"table": table.name, "section": section.title, "rank": line.rank, **record}
                for key, cell in line.cells.items():
                    low, high = cell.interval or (None, None)
                    figures = {key: cell.value, f"{key}_spread": cell.spread, f"{key}_low": low, f"{key}_high": high}
                    record |= {name: round(value, 4) for name, value in figures.items() if value is not None}
                records.append(record)
        records += [{"table": table.name, "system": gap.what, "command_to_fill": gap.command} for gap in table.gaps]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for record in records for key in record)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(
        {k: spreadsheet_text(one_line(v)) if isinstance(v, str) else v for k, v in r.items()} for r in records
    )
    return text.getvalue().removesuffix("\n")
