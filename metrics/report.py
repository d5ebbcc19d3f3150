"""Draw a table of figures with its notes: as text for a terminal, and as HTML for a notebook."""

from dataclasses import dataclass
from html import escape

from ..harness.outline import printable
from ..harness.terminal import Column, draw_table

Rows = list[list[str]]


@dataclass(frozen=True)
class Report:
    title: str
    figures: Rows
    """A label, a value and a remark in each row."""
    depths: list[str]
    by_depth: Rows
    """A label, and then a value for each depth."""
    notes: list[str]

    def as_text(self) -> str:
        # A list of figures is too plain for rich, whose import would slow down every `score`.
        figures = [f"{label:<26}{value:>7}  {remark}".rstrip() for label, value, remark in self.figures]
        blocks = [self.title, "\n".join(figures)]
        if self.depths:
            columns = [Column(depth, is_number=True) for depth in self.depths]
            blocks.append(draw_table([Column("Depth"), *columns], self.by_depth, gap=3))
        blocks.append("\n".join(self.notes))
        return printable("\n\n".join(filter(None, blocks)))

    def as_html(self) -> str:
        parts = [f"<p><b>{escape(self.title)}</b></p>", _html_table([], self.figures)]
        if self.depths:
            parts.append(_html_table(["Depth", *self.depths], self.by_depth))
        notes = "<br>".join(escape(note) for note in self.notes)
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
