"""Draw a proof's outline as terminal text, as SVG, or as a PNG or PDF image."""

import io
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

from .errors import InputError, log
from .outline import MAX_INDENT, Row, label, printable

# In pixels, but for the columns of text.
_COLUMNS = 90
_FONT_SIZE = 13
_CHARACTER_WIDTH = 7.9
_LINE_HEIGHT = 18
_INDENT = 28
_MARGIN = 12
_GAP = 8
_PADDING = 8

_INK = "#1b1f24"
_OUTLINE = "#57606a"
_STEP_FILL = "#e7f0fa"
_POINTS_PER_INCH = 72
_PNG_SCALE = 2
# Publishers refuse the default Type 3 fonts, and hinting would widen the text past its box.
_IMAGE_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "text.hinting": "no_hinting"}
_TALLEST_IMAGE = 14_000
"""About the most that a PDF page may measure."""


def draw_text(rows: Iterable[Row], step_notes: Sequence[str] = ()) -> str:
    """Draw the tree with box characters, one row a line."""
    lines = []
    rails: list[str] = []
    for row in rows:
        depth = min(row.depth, MAX_INDENT)
        del rails[max(0, depth - 1) :]
        if depth == 0:
            lines.append(label(row, step_notes))
            continue
        branch, rail = ("└── ", "    ") if row.is_last else ("├── ", "│   ")
        lines.append("".join(rails) + branch + label(row, step_notes))
        rails.append(rail)
    return "\n".join(lines)


@dataclass(frozen=True)
class _Box:
    kind: str
    lines: list[str]
    left: float
    top: float
    parent_bottom: float | None

    @property
    def width(self) -> float:
        return max(map(len, self.lines)) * _CHARACTER_WIDTH + 2 * _PADDING

    @property
    def height(self) -> float:
        return len(self.lines) * _LINE_HEIGHT + _PADDING

    @property
    def link(self) -> list[tuple[float, float]]:
        """The corners of the line that comes down from the parent."""
        if self.parent_bottom is None:
            return []
        rail = self.left - _INDENT / 2
        middle = self.top + self.height / 2
        return [(rail, self.parent_bottom), (rail, middle), (self.left, middle)]

    @property
    def placed_lines(self) -> list[tuple[float, float, str]]:
        """Each line of text, after where its baseline starts."""
        numbered = enumerate(self.lines, 1)
        return [(self.left + _PADDING, self.top + _LINE_HEIGHT * number, line) for number, line in numbered]


def _lay_out(rows: Iterable[Row], step_notes: Sequence[str], caption: str) -> list[_Box]:
    contents: list[tuple[int, str, str]] = [
        (min(row.depth, MAX_INDENT), label(row, step_notes), row.kind) for row in rows
    ]
    contents += [(0, printable(line), "caption") for line in caption.split("\n")]
    boxes = []
    bottoms: dict[int, float] = {}
    top = float(_MARGIN)
    for depth, text, kind in contents:
        lines = textwrap.wrap(text, _COLUMNS) or [""]
        box = _Box(kind, lines, _MARGIN + depth * _INDENT, top, bottoms.get(depth - 1))
        boxes.append(box)
        bottoms[depth] = top + box.height
        top += box.height + _GAP
    return boxes


def _page_size(boxes: Sequence[_Box]) -> tuple[float, float]:
    right = max(box.left + box.width for box in boxes)
    bottom = boxes[-1].top + boxes[-1].height
    return right + _MARGIN, bottom + _MARGIN


def draw_svg(rows: Iterable[Row], step_notes: Sequence[str], caption: str) -> str:
    """Draw the tree as indented boxes, whose text stays text."""
    boxes = _lay_out(rows, step_notes, caption)
    width, height = _page_size(boxes)
    style = (
        f"text{{font:{_FONT_SIZE}px monospace;fill:{_INK}}}"
        f"polyline{{fill:none;stroke:{_OUTLINE}}}"
        f"rect{{fill:#fff;stroke:{_OUTLINE}}}"
        f".step{{fill:{_STEP_FILL};stroke-width:2}}"
        ".unknown,.repeat{stroke-dasharray:4 3}"
        ".caption,.page{stroke:none}"
    )
    elements = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}">',
        f'<title>Proof tree</title><style>{style}</style><rect class="page" width="100%" height="100%"/>',
    ]
    for box in boxes:
        if box.link:
            points = " ".join(f"{x},{y}" for x, y in box.link)
            elements.append(f'<polyline points="{points}"/>')
        place = f'x="{box.left}" y="{box.top}" width="{box.width:.0f}" height="{box.height}"'
        elements.append(f'<rect class="{box.kind}" {place} rx="4"/>')
        elements += [f'<text x="{x}" y="{y}">{escape(line)}</text>' for x, y, line in box.placed_lines]
    return "\n".join([*elements, "</svg>"])


def draw_image(
    rows: Iterable[Row], step_notes: Sequence[str], caption: str, image_format: Literal["png", "pdf"]
) -> bytes:
    """Draw the same picture as `draw_svg`, with matplotlib."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.patches import FancyBboxPatch

    boxes = _lay_out(rows, step_notes, caption)
    width, height = _page_size(boxes)
    if height > _TALLEST_IMAGE:
        raise InputError(f"The tree has {len(boxes) - 1:,} rows, too many for one image. End --out with .svg instead.")
    figure = Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for box in boxes:
        if box.link:
            axes.plot(*zip(*box.link, strict=True), color=_OUTLINE, linewidth=1)
        if box.kind != "caption":
            frame = FancyBboxPatch(
                (box.left, box.top),
                box.width,
                box.height,
                boxstyle="round,pad=0,rounding_size=4",
                facecolor=_STEP_FILL if box.kind == "step" else "white",
                edgecolor=_OUTLINE,
                linewidth=2 if box.kind == "step" else 1,
                linestyle="--" if box.kind in ("unknown", "repeat") else "-",
            )
            axes.add_patch(frame)
        for x, y, line in box.placed_lines:
            axes.text(x, y, line, family="monospace", size=_FONT_SIZE, color=_INK, parse_math=False, usetex=False)

    image = io.BytesIO()
    with rc_context(_IMAGE_SETTINGS), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(image, format=image_format, dpi=_POINTS_PER_INCH * _PNG_SCALE)
    if any("missing from font" in str(warning.message) for warning in caught):
        log.warning("The image's font lacks some of the letters, which show as boxes. An .svg file keeps them.")
    return image.getvalue()
