"""Draw a proof's outline as terminal text or as SVG."""

import textwrap
from collections.abc import Iterable, Sequence
from html import escape

from .outline import MAX_INDENT, Row, label, printable

_COLUMNS = 90
_CHARACTER, _LINE, _INDENT, _MARGIN, _GAP = 7.9, 18, 28, 12, 8


def draw_text(rows: Iterable[Row], step_scores: Sequence[float] = ()) -> str:
    lines = []
    rails: list[str] = []
    for row in rows:
        depth = min(row.depth, MAX_INDENT)
        del rails[max(0, depth - 1) :]
        branch = "" if not depth else "└── " if row.is_last else "├── "
        lines.append("".join(rails) + branch + label(row, step_scores))
        if depth:
            rails.append("    " if row.is_last else "│   ")
    return "\n".join(lines)


def draw_svg(rows: Iterable[Row], step_scores: Sequence[float], caption: str) -> str:
    shapes = []
    bottoms: dict[int, float] = {}
    top, right = float(_MARGIN), 0.0
    boxes = [(min(row.depth, MAX_INDENT), label(row, step_scores), row.kind) for row in rows]
    for depth, text, kind in [*boxes, (0, printable(caption), "caption")]:
        lines = textwrap.wrap(text, _COLUMNS) or [""]
        left, width, height = _MARGIN + depth * _INDENT, max(map(len, lines)) * _CHARACTER + 16, len(lines) * _LINE + 8
        if depth:
            shapes.append(f'<path d="M{left - _INDENT / 2} {bottoms[depth - 1]}V{top + height / 2}H{left}"/>')
        shapes.append(f'<rect class="{kind}" x="{left}" y="{top}" width="{width:.0f}" height="{height}" rx="4"/>')
        shapes += [
            f'<text x="{left + 8}" y="{top + _LINE * n}">{escape(line)}</text>' for n, line in enumerate(lines, 1)
        ]
        bottoms[depth] = top + height
        top, right = top + height + _GAP, max(right, left + width)
    style = (
        "text{font:13px monospace;fill:#1b1f24}path{fill:none;stroke:#57606a}rect{fill:#fff;stroke:#57606a}"
        ".step{fill:#e7f0fa;stroke-width:2}.unknown,.repeat{stroke-dasharray:4 3}.caption,.page{stroke:none}"
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{right + _MARGIN:.0f}" height="{top + _MARGIN:.0f}">\n'
        f'<title>Proof tree</title><style>{style}</style><rect class="page" width="100%" height="100%"/>\n'
        + "\n".join(shapes)
        + "\n</svg>"
    )
