"""The paper's hallucination study: a blind sample of steps for a person to mark, and the shares that follow."""

import csv
import io
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypedDict

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, excerpt, log
from ..harness.inputs.records import read_versioned
from ..harness.inputs.tables import find_header, split_rows, spreadsheet_text
from ..harness.inputs.text import at_line, read_lines
from ..harness.proof import HYPOTHESIS
from ..harness.storage import digest, write_json, write_text
from ..metrics.statistics import Interval, clusters, mean_interval
from .formats import one_line

FORMAT_VERSION = 1
_MARKS = {
    **dict.fromkeys(("yes", "y", "1", "1.0", "true", "valid"), True),
    **dict.fromkeys(("no", "n", "0", "0.0", "false", "invalid"), False),
}
_BYTE_ORDER_MARK = "\ufeff"


class Share(TypedDict):
    """How many of one system's steps were marked valid. `share` and `interval` are in percent."""

    system: str
    marked: int
    unmarked: int
    valid: int
    share: float | None
    interval: Interval | None


class _Step(NamedTuple):
    system: str
    example: str
    premises: tuple[str, ...]
    conclusion: str


class _Origin(NamedTuple):
    """What the key says of one item of the sheet."""

    system: str
    example: str


def key_path(sheet: Path) -> Path:
    return sheet.with_suffix(".key.json")


def write_sheet(sheet: Path, split: Split, systems: Mapping[str, Sequence[Entry]], *, steps: int, seed: int) -> int:
    """Write a shuffled sample of `steps` steps of each system, and give the number written.

    Which system wrote which step goes only into the key file, which the marker should not open.
    """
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

    origins = {item: _Origin(step.system, step.example)._asdict() for item, step in items.items()}
    write_json(key_path(sheet), {"format_version": FORMAT_VERSION, "board": str(split), "seed": seed, "items": origins})
    # Without the mark, Excel reads UTF-8 as a code page.
    write_text(sheet, _BYTE_ORDER_MARK + _sheet_text(items, rng))
    return len(items)


def _sheet_text(items: Mapping[str, _Step], rng: random.Random) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["item", "premises", "conclusion", "valid"])
    for item, step in items.items():
        shuffled = rng.sample(step.premises, len(step.premises))
        premises = " ".join(f"[{number}] {premise}" for number, premise in enumerate(shuffled, 1))
        writer.writerow([item, premises, spreadsheet_text(step.conclusion), ""])
    return text.getvalue()


def _steps(system: str, entries: Sequence[Entry], split: Split) -> Iterator[_Step]:
    """Spell out every step of a system's proofs, with sentences in place of ids."""
    for entry, example in zip(entries, split.examples, strict=True):
        problem, steps = example.problem, entry.proof.steps
        facts = entry.prediction.facts or problem.facts
        goal = problem.hypothesis
        if entry.prediction.answer is False:
            goal = f"it is not the case that {goal}"
        conclusions = [_unstyled(goal if step.conclusion == HYPOTHESIS else step.text) for step in steps]
        for step, sources, conclusion in zip(steps, entry.proof.sources(), conclusions, strict=True):
            premises = tuple(
                _unstyled(facts.get(name, "")) if source is None else conclusions[source]
                for name, source in zip(step.premises, sources, strict=True)
            )
            yield _Step(system, problem.id, premises, conclusion)


def _unstyled(text: str) -> str:
    """Drop case and the full stop, which could tell the marker which system wrote a step."""
    return one_line(text).lower().removesuffix(".") or "(nothing)"


def read_shares(sheet: Path, key: Path) -> list[Share]:
    """Turn a marked sheet into each system's share of valid steps."""
    origins = _read_key(key)
    marks = _read_marks(sheet, origins)
    if not marks:
        raise InputError("No step is marked. Write yes or no in the column 'valid'.", path=sheet)
    items_by_system: dict[str, list[str]] = defaultdict(list)
    for item, origin in origins.items():
        items_by_system[origin.system].append(item)

    shares: list[Share] = []
    for system, items in sorted(items_by_system.items()):
        marked = [item for item in items if item in marks]
        values = [marks[item] for item in marked]
        share, interval = None, None
        if marked:
            # Steps of one proof are not independent.
            low, high = mean_interval(values, clusters([{"theory": origins[item].example} for item in marked]))
            share, interval = 100 * sum(values) / len(values), (100 * low, 100 * high)
        shares.append(
            Share(
                system=system,
                marked=len(marked),
                unmarked=len(items) - len(marked),
                valid=sum(values),
                share=share,
                interval=interval,
            )
        )
    return shares


def _read_key(key: Path) -> dict[str, _Origin]:
    if not key.exists():
        raise InputError(
            "The sheet's key is not here. Give the file that was written beside the sheet with --key.", path=key
        )
    items = read_versioned(key, FORMAT_VERSION).get("items")
    if not isinstance(items, dict) or not all(map(_is_origin, items.values())):
        raise InputError("This is not an audit's key. Give the file that was written beside the sheet.", path=key)
    return {item: _Origin(origin["system"], origin["example"]) for item, origin in items.items()}


def _is_origin(stored: object) -> bool:
    return isinstance(stored, dict) and all(isinstance(stored.get(name), str) for name in _Origin._fields)


def _read_marks(sheet: Path, items: Mapping[str, _Origin]) -> dict[str, bool]:
    lines = list(read_lines(sheet))
    with at_line(sheet, None):
        header = find_header(lines, lambda names: "item" in names and "valid" in names)
        if header is None:
            raise InputError("There is no header with the columns 'item' and 'valid'. Restore it, and save as CSV.")
    marks: dict[str, bool] = {}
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
