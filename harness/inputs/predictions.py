"""Predictions of any form, matched to a split's examples."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..entry import MISSING, Entry
from ..errors import InputError, log
from .authors_results import is_authors_item, match_authors_items
from .column_choice import Choice, Layout, choose_columns, listed_names
from .columns import Column
from .entries import EntryReader, require_fit_for
from .objects import records_of_json, records_of_object
from .own_facts import find_own_facts, find_renumberings
from .placement import PlacedRow, place_rows, require_all_examples
from .prediction_text import read_text_records
from .reading import AS_WRITTEN, Reading
from .records import Record, holds_records, read_values
from .target import Target, allows_own_facts, has_no_gold
from .text import at_line
from .values import ANSWERS, translate

__all__ = ["IN_MEMORY", "PREDICTIONS_FILE", "match_predictions", "read_predictions", "require_fit_for"]

PREDICTIONS_FILE = "predictions.jsonl"
IN_MEMORY = Path("predictions")
"""What messages call predictions that are not in a file."""
_HAS_STEP = re.compile(r"->|→|invalid_proof", re.IGNORECASE)


def read_predictions(path: Path, split: Target, reading: Reading = AS_WRITTEN) -> list[Entry]:
    """Read a prediction file or a run folder: one entry for each example, in the split's order."""
    if (path / PREDICTIONS_FILE).is_file():
        path /= PREDICTIONS_FILE
    if holds_records(path):
        return _read_entries(path, records_of_json(path, read_values(path), split), split, reading, is_table=False)
    return _read_entries(path, read_text_records(path, split, reading), split, reading, is_table=True)


def match_predictions(predictions: object, split: Target, reading: Reading = AS_WRITTEN) -> list[Entry]:
    """Read a list, a mapping, a data frame or a data set: one entry for each example, in the split's order."""
    records = records_of_object(IN_MEMORY, predictions, split)
    return _read_entries(IN_MEMORY, records, split, reading, is_table=False)


def _read_entries(
    path: Path, records: Iterable[Record], split: Target, reading: Reading, *, is_table: bool
) -> list[Entry]:
    with_ids = list(_with_authors_ids(path, iter(records), split, reading))
    rows = place_rows(path, with_ids, split, allow_missing=reading.allow_missing)
    with at_line(path, rows[0].line):
        layout = choose_columns(rows, split, reading, is_table=is_table)
        _require_columns(layout, split, reading)

    if layout.copies_gold and reading.refuse_gold:
        raise InputError(str(layout.doubt), path=path)

    may_retrieve = allows_own_facts(split)
    reader = EntryReader(
        path=path,
        split=split,
        layout=layout,
        extract=reading.extract,
        is_stored=layout.is_ours and path.name == PREDICTIONS_FILE,
        own_facts=find_own_facts(path, rows) if may_retrieve else {},
        renumberings={} if may_retrieve else find_renumberings(path, rows),
    )
    entries = reader.read_all(rows)
    if not layout.is_ours:
        _require_some_proof(path, rows, layout, split)
    if not reading.allow_missing:
        require_all_examples(path, rows, split)
    for note in filter(None, (layout.announcement(), layout.doubt)):
        log.warning("%s: %s", path, note)
    return [entries.get(position) or Entry.failed(MISSING) for position in range(len(split.examples))]


def _with_authors_ids(path: Path, records: Iterator[Record], split: Target, reading: Reading) -> Iterable[Record]:
    first = next(records, None)
    if first is None:
        raise InputError("The file has no predictions. Check that the program that wrote it finished.", path=path)
    whole = itertools.chain([first], records)
    names_other_columns = reading.answer_column or reading.column not in (None, "proof_pred")
    if is_authors_item(first.fields) and not names_other_columns:
        return match_authors_items(path, whole, split)
    return whole


def _require_columns(layout: Layout, split: Target, reading: Reading) -> None:
    if "error" in layout.names and set(layout.names) <= {"id", "error"}:
        return
    if _needs_proofs(layout, split) and not layout.proofs.read:
        raise InputError(f"There is no 'proof' among {listed_names(layout.names)}. {_how_to_name(layout.proofs)}")
    has_attempts = any(name.startswith("attempts") for name in layout.names)
    may_extract = reading.extract and layout.proofs.read
    if split.has_answers and not (layout.answers.read or has_attempts or may_extract):
        in_replies = any(Column(column.name, ANSWERS, column.rows).found_share for column in layout.proofs.read)
        remedy = "If it is inside the replies, add --extract." if in_replies else _how_to_name(layout.answers)
        raise InputError(
            f"{split.benchmark} needs an answer for each example, and there is no 'answer' among "
            f"{listed_names(layout.names)}. {remedy}"
        )


def _needs_proofs(layout: Layout, split: Target) -> bool:
    if has_no_gold(split):
        return not any(column.found_share for column in layout.answers.read)
    return split.is_scored_as_trees


def _how_to_name(choice: Choice) -> str:
    example = f", as in {choice.kind.flag} {choice.passed_over[0].name}" if choice.passed_over else ""
    return f"Put the {choice.kind.noun}s under that name, or name their key with {choice.kind.flag}{example}."


def _require_some_proof(path: Path, rows: Sequence[PlacedRow], layout: Layout, split: Target) -> None:
    """Refuse a file of zeros. A list only gets a warning: a model that has just begun to train writes such proofs."""
    if not (_needs_proofs(layout, split) and layout.proofs.read):
        return
    for row in rows:
        if row.fields.get("error") or _HAS_STEP.search(translate(str(layout.proofs.value(row)), row.example)):
            return
    message = (
        f"No row holds a proof such as 'sent1 & sent2 -> hypothesis;' in {layout.proofs.read[0]}. "
        "Check the file, or name the proofs' column with --column."
    )
    if path != IN_MEMORY:
        raise InputError(message, path=path)
    log.warning("%s: %s", path, message)
