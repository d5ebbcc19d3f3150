"""Lay out a result: as text for a terminal, and as HTML for a notebook."""

from html import escape
from typing import TYPE_CHECKING

from ..harness.outline import printable
from ..harness.terminal import Column, draw_table
from .names import JUDGED_METRICS, LABELS, SECONDS
from .overlap import OVERLAP

if TYPE_CHECKING:
    from .result import Result

Rows = list[list[str]]

_COUNT_LABELS = {"ill_formed": "ill-formed proofs", "no_proof": "without a proof"}
_COUNTS_SHOWN_ELSEWHERE = ("examples", "not_run")


def as_text(result: "Result") -> str:
    figures = draw_table([Column(), Column(is_number=True), Column()], _figure_rows(result))
    blocks = [_title(result), figures]
    if result.by_depth:
        depths = [Column(depth, is_number=True) for depth in result.by_depth]
        blocks.append(draw_table([Column("Depth"), *depths], _depth_rows(result), gap=3))
    blocks.append("\n".join(_notes(result)))
    return printable("\n\n".join(filter(None, blocks)))


def as_html(result: "Result") -> str:
    parts = [f"<p><b>{escape(_title(result))}</b></p>", _html_table([], _figure_rows(result))]
    if result.by_depth:
        parts.append(_html_table(["Depth", *result.by_depth], _depth_rows(result)))
    notes = "<br>".join(escape(note) for note in _notes(result))
    parts.append(f"<p>{notes}</p>")
    # Without these classes a notebook reads the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _html_table(headers: list[str], rows: Rows) -> str:
    lines = []
    if headers:
        lines.append("".join(f"<th>{escape(header)}</th>" for header in headers))
    for label, *cells in rows:
        numbers = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        lines.append(f'<th style="text-align: left">{escape(label)}</th>{numbers}')
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _title(result: "Result") -> str:
    return f"{result.benchmark} {result.split}, {result.counts['examples']} examples"


def _figure_rows(result: "Result") -> Rows:
    """Each figure's label, its value, and a mark where the judge makes it unofficial."""
    rows = []
    for name, value in (result.metrics | result.measures).items():
        digits = 4 if name == SECONDS and value < 0.1 else 2
        mark = _judge_mark(result) if name in JUDGED_METRICS else ""
        rows.append([LABELS[name], f"{value:.{digits}f}", mark])
    return rows


def _judge_mark(result: "Result") -> str:
    if result.judge == OVERLAP:
        return "(estimate)"
    return "(not official)" if "unofficial)|scoring:" in result.signature else ""


def _depth_rows(result: "Result") -> Rows:
    groups = result.by_depth.values()
    rows = [["Examples", *(f"{group['examples']:.0f}" for group in groups)]]
    for name in result.metrics:
        rows.append([LABELS[name], *(f"{group[name]:.1f}" for group in groups)])
    return rows


def _notes(result: "Result") -> list[str]:
    lines = []
    for name, count in result.counts.items():
        if not count or name in _COUNTS_SHOWN_ELSEWHERE:
            continue
        lines.append(f"{count:,} {_COUNT_LABELS.get(name, name)}")
        if name == "ill_formed":
            for reason, times in result.ill_formed_reasons.items():
                lines.append(f"  {times:,} {reason}{_first_case(result, reason)}")
    lines += [f"Note: {caveat}" for caveat in result.caveats]
    lines.append(f"Signature: {result.signature}")
    return lines


def _first_case(result: "Result", reason: str) -> str:
    """Point to the first example with this kind of fault."""
    for row in result.examples:
        for fault in row.get("faults", ()):
            if fault.startswith(f"{reason}: "):
                return f" (first in {row['id']}: {fault.removeprefix(f'{reason}: ')})"
    return ""
