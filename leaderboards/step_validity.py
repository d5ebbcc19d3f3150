"""Set the paper's figures from people beside a checker's figures for the same systems."""

from collections.abc import Sequence
from dataclasses import replace

from .table import BY_PEOPLE, Cell, Line, Section

_PAPERS_MODEL = "T5-large"


def beside_peoples_marks(sections: Sequence[Section]) -> list[Section]:
    """Move the people's figures into a column of their own, so that none is read as a checker's.

    Each stands beside the published predictions of its system at the paper's size, or else on a line of its own.
    """
    marked: dict[str, Line] = {}
    checked = []
    for section in sections:
        if all(line.kind == "reported" for line in section.lines):
            marked |= {line.label: _by_people(line) for line in section.lines}
        else:
            checked.append(section)

    joined = []
    used = set()
    for section in checked:
        lines = [_joined(line, marked) for line in section.lines]
        used |= {line.beside.label for line in lines if line.beside}
        joined.append(replace(section, title=_title_of(section), lines=lines))
    alone = [line for label, line in marked.items() if label not in used]
    return [*joined, Section("marked by people", alone)] if alone else joined


def _by_people(line: Line) -> Line:
    return replace(line, cells={BY_PEOPLE: Cell(line.cells["valid_steps"].value)}, rank="")


def _joined(line: Line, marked: dict[str, Line]) -> Line:
    row = line.row
    assert row
    people = marked.get(row.system)
    if people is None or row.is_own or row.provenance != "rescored" or not row.model.startswith(_PAPERS_MODEL):
        return line
    return replace(line, cells={**line.cells, **people.cells}, beside=people.row)


def _title_of(section: Section) -> str:
    return section.title.replace("checker ", "model-judged, by ", 1)
