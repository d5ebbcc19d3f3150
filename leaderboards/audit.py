"""The paper's hallucination study: a blind sample of steps for a person to mark, and the shares that follow."""

import csv
import io
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, excerpt, log
from ..harness.inputs.records import read_versioned
from ..harness.inputs.tables import find_header, split_rows, spreadsheet_text
from ..harness.inputs.text import at_line, read_lines
from ..harness.proof import HYPOTHESIS
from ..harness.storage import digest, write_json, write_text
from ..metrics.statistics import clusters, mean_interval
from .formats import one_line

FORMAT_VERSION = 1
_MARKS = dict.fromkeys(("yes", "y", "1", "1.0", "true", "valid"), 1) | dict.fromkeys(
    ("no", "n", "0", "0.0", "false", "invalid"), 0
)


class _Step(NamedTuple):
    system: str
    example: str
    premises: tuple[str, ...]
    conclusion: str


def key_path(sheet: Path) -> Path:
    return sheet.with_suffix(".key.json")


def write_sheet(sheet: Path, split: Split, systems: Mapping[str, Sequence[Entry]], *, steps: int, seed: int) -> int:
    """Which system wrote which step goes only into the key file, which the marker should not open."""
    if taken := next((path for path in (sheet, key_path(sheet)) if path.exists()), None):
        raise InputError("The file exists, and may hold or explain marks. Use another --out.", path=taken)
    rng = random.Random(seed)
    sample: list[_Step] = []
    for name, entries in systems.items():
        candidates = list(_steps(name, entries, split))
        if len(candidates) < steps:
            log.warning("%s has only %d steps, so all are taken.", name, len(candidates))
        sample += rng.sample(candidates, min(steps, len(candidates)))
    rng.shuffle(sample)
    # Items carry the sheet's digest, so that marks cannot be read with another sheet's key.
    tag = digest(sample)[:4]
    items = {f"step-{tag}-{number}": step for number, step in enumerate(sample, 1)}

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["item", "premises", "conclusion", "valid"])
    for item, step in items.items():
        premises = " ".join(
            f"[{n}] {premise}" for n, premise in enumerate(rng.sample(step.premises, len(step.premises)), 1)
        )
        writer.writerow([item, premises, spreadsheet_text(step.conclusion), ""])
    key = {item: {"system": step.system, "example": step.example} for item, step in items.items()}
    write_json(key_path(sheet), {"format_version": FORMAT_VERSION, "board": str(split), "seed": seed, "items": key})
    write_text(sheet, "\ufeff" + text.getvalue())  # Without the mark, Excel reads UTF-8 as a code page.
    return len(items)


def _steps(system: str, entries: Sequence[Entry], split: Split) -> Iterator[_Step]:
    for entry, example in zip(entries, split.examples, strict=True):
        problem, steps = example.problem, entry.proof.steps
        facts = entry.prediction.facts or problem.facts
        goal = (
            f"it is not the case that {problem.hypothesis}" if entry.prediction.answer is False else problem.hypothesis
        )
        texts = [_unstyled(goal if step.conclusion == HYPOTHESIS else step.text) for step in steps]
        for step, sources, text in zip(steps, entry.proof.sources(), texts, strict=True):
            premises = tuple(
                _unstyled(facts.get(name, "")) if source is None else texts[source]
                for name, source in zip(step.premises, sources, strict=True)
            )
            yield _Step(system, problem.id, premises, text)


def _unstyled(text: str) -> str:
    """Case and full stops could tell the marker which system wrote a step."""
    return one_line(text).lower().removesuffix(".") or "(nothing)"


def read_shares(sheet: Path, key: Path) -> list[dict[str, Any]]:
    items = _read_key(key)
    marks = _read_marks(sheet, items)
    if not marks:
        raise InputError("No step is marked. Write yes or no in the column 'valid'.", path=sheet)
    by_system = defaultdict(list)
    for item, about in items.items():
        by_system[about["system"]].append({"theory": about["example"], "mark": marks.get(item)})
    shares = []
    for system, steps in sorted(by_system.items()):
        marked = [step for step in steps if step["mark"] is not None]
        values = [step["mark"] for step in marked]
        figures = {"system": system, "marked": len(values), "unmarked": len(steps) - len(values), "valid": sum(values)}
        share = 100 * sum(values) / len(values) if values else None
        interval = [100 * end for end in mean_interval(values, clusters(marked))] if values else None
        shares.append(figures | {"share": share, "interval": interval})
    return shares


def _read_key(key: Path) -> dict[str, Any]:
    if not key.exists():
        raise InputError(
            "The sheet's key is not here. Give the file that was written beside the sheet with --key.", path=key
        )
    items = read_versioned(key, FORMAT_VERSION).get("items")
    if not isinstance(items, dict) or not all(
        isinstance(about, dict) and all(isinstance(about.get(name), str) for name in ("system", "example"))
        for about in items.values()
    ):
        raise InputError("This is not an audit's key. Give the file that was written beside the sheet.", path=key)
    return items


def _read_marks(sheet: Path, items: Mapping[str, Any]) -> dict[str, int]:
    lines = list(read_lines(sheet))
    with at_line(sheet, None):
        header = find_header(lines, lambda names: "item" in names and "valid" in names)
        if header is None:
            raise InputError("There is no header with the columns 'item' and 'valid'. Restore it, and save as CSV.")
    marks: dict[str, int] = {}
    seen: set[str] = set()
    for row in split_rows(sheet, lines[header.position + 1 :], header.delimiter):
        cells = dict(zip(header.names, (cell.strip().lower() for cell in row.cells), strict=False))
        item, mark = cells.get("item", ""), cells.get("valid", "")
        with at_line(sheet, row.line):
            if not item and not mark:
                continue
            if item not in items:
                raise InputError(f"The key has no item {excerpt(item)}. Use the key that was written with this sheet.")
            if item in seen:
                raise InputError(f"The item {item} comes twice. Remove one row.")
            if mark and mark not in _MARKS:
                raise InputError(f"The mark {excerpt(mark)} is not understood. Write yes or no, or leave it empty.")
        seen.add(item)
        if mark:
            marks[item] = _MARKS[mark]
    return marks
