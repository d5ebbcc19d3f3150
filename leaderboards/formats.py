"""Tables in every format. Users' text stays text in each, and an estimate is marked in each."""

import csv
import io
import json
import re
from collections.abc import Sequence

from ..harness.inputs.tables import spreadsheet_text
from .latex import table_latex
from .row_json import row_json
from .rows import Row
from .table import EMPTY, Cell, Line, Section, Table, range_text
from .table import one_line as one_line
from .text_format import SCREEN_WIDTH, table_text

ENDINGS = {"text": "txt", "markdown": "md", "latex": "tex", "csv": "csv", "json": "json"}

FlatRecord = dict[str, str | float | bool | None]

_MARKDOWN_SPECIAL = re.compile(r"[&<>\\`*_\[\]|~$#!]|(?<=\w):(?=//)")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_CSV_DIGITS = 4


def render(tables: Sequence[Table], output_format: str, *, width: int = SCREEN_WIDTH) -> str:
    """Write tables in one of the formats of `ENDINGS`. `width` is that of the screen, for text."""
    if output_format == "csv":
        return _csv(flat_records(tables))
    if output_format == "json":
        return json.dumps(tables_json(tables))
    if output_format == "text":
        return "\n\n".join(table_text(table, width) for table in tables)
    write = {"markdown": _markdown, "latex": table_latex}[output_format]
    return "\n\n".join(map(write, tables))


def tables_json(tables: Sequence[Table]) -> dict[str, object]:
    rows: dict[tuple[str, ...], Row] = {}
    missing = []
    for table in tables:
        beside = [line.beside for line in table.lines if line.beside]
        rows |= {(table.name, row.name, *row.board): row for row in (*table.rows, *beside)}
        missing += [{"what": gap.what, "command": gap.command} for gap in table.gaps]
    return {"rows": [row_json(row) for row in rows.values()], "missing": missing}


def markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(lambda match: _ENTITIES.get(match[0], "\\" + match[0]), one_line(text))


def _markdown(table: Table) -> str:
    headings = ["#", "System", "Kind"]
    for column in table.columns:
        headings.append(column.label)
        if column == table.interval_column:
            headings.append("95% interval")
    rows = [headings, ["--:", ":--", ":--", *["--:"] * (len(headings) - 3)]]
    for section in table.sections:
        if section.heading:
            rows.append(["", f"*{markdown_text(section.heading)}*", *[""] * (len(headings) - 2)])
        rows += [_markdown_cells(table, line) for line in section.lines]
    if not table.shows_ranks:
        rows = [cells[1:] for cells in rows]

    paragraphs = [f"### {markdown_text(table.title)}", "\n".join(f"| {' | '.join(cells)} |" for cells in rows)]
    for sentence, command in table.remarks:
        paragraphs.append(f"{markdown_text(sentence)} `{command}`" if command else markdown_text(sentence))
    return "\n\n".join(paragraphs)


def _markdown_cells(table: Table, line: Line) -> list[str]:
    cells = [line.rank, markdown_text(line.marked_label), markdown_text(line.full_kind)]
    for column in table.columns:
        cell = line.cells.get(column.key)
        cells.append(_markdown_figure(cell) if cell else EMPTY)
        if column == table.interval_column:
            cells.append(range_text(cell.interval) if cell and cell.interval else EMPTY)
    return cells


def _markdown_figure(cell: Cell) -> str:
    text = {"best": "**{}**", "second": "<u>{}</u>", None: "{}"}[cell.place].format(cell.text())
    return f"{text}<sup>{cell.beats}</sup>" if cell.beats else text


def flat_records(tables: Sequence[Table], *, with_gaps: bool = True) -> list[FlatRecord]:
    """Flatten tables into one record a line, for a spreadsheet or a DataFrame."""
    records: list[FlatRecord] = []
    for table in tables:
        for section in table.sections:
            records += [_flat_record(table, section, line) for line in section.lines]
        if with_gaps:
            records += [{"table": table.name, "system": gap.what, "command_to_fill": gap.command} for gap in table.gaps]
    return records


def _flat_record(table: Table, section: Section, line: Line) -> FlatRecord:
    record: FlatRecord = {"table": table.name, "section": section.heading, "rank": line.rank}
    record |= _about(line.row) if line.row else {"system": line.label}
    record["estimate"] = any(cell.is_estimate for cell in line.cells.values())
    ranges = line.row.ranges if line.row else {}
    for key, cell in line.cells.items():
        record[key] = cell.value
        if cell.spread is not None:
            record[f"{key}_spread"] = cell.spread
        if cell.interval:
            record[f"{key}_low"], record[f"{key}_high"] = cell.interval
        if key in ranges:
            record[f"{key}_min"], record[f"{key}_max"] = ranges[key]
    return record


def _about(row: Row) -> FlatRecord:
    return {
        "system": row.system,
        "model": row.model,
        "name": row.name,
        "benchmark": row.benchmark,
        "split": row.split,
        "provenance": row.provenance,
        "track": row.track,
        "judge": row.judge,
        "source": row.source,
        "label": row.label,
        "runs": len(row.submissions) or None,
        "failed": row.failed if row.submissions else None,
        "floor": row.is_floor,
        "above_floor": row.above_floor,
        "checker": row.validation.checker if row.validation else None,
        "notes": " ".join([*row.notes, *row.caveats]),
    }


def _csv(records: Sequence[FlatRecord]) -> str:
    names: dict[str, None] = {}
    for record in records:
        names |= dict.fromkeys(record)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(names), lineterminator="\n")
    writer.writeheader()
    for record in records:
        writer.writerow({name: _csv_value(value) for name, value in record.items()})
    return text.getvalue().removesuffix("\n")


def _csv_value(value: str | float | bool | None) -> str | float | bool | None:
    if isinstance(value, str):
        return spreadsheet_text(one_line(value))
    return round(value, _CSV_DIGITS) if isinstance(value, float) else value
