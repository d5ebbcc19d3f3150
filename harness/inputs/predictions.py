"""A prediction file of any form, matched to a split's examples."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..benchmarks import ENTAILMENTBANK_TASKS, TASK_3
from ..benchmarks.split import Split
from ..entry import MISSING, PROOF_KEYS, Entry
from ..errors import InputError, excerpt
from ..problem import Example
from .authors_results import is_authors_item, match_authors_items
from .prediction_text import read_text_records
from .records import Record, fold_keys, looks_like_json, read_id, read_values
from .text import at_line

PREDICTIONS_FILE = "predictions.jsonl"
_ENTAILMENTBANK_SIZES = {1313: "train", 187: "dev", 340: "test"}
_ALLOW_MISSING = "add --allow-missing to score the missing examples as 0"


def read_predictions(path: Path, split: Split, *, allow_missing: bool = False) -> list[Entry]:
    """One entry for each example, in the split's order. `path` may be a run folder."""
    if (path / PREDICTIONS_FILE).is_file():
        path /= PREDICTIONS_FILE
    if looks_like_json(path):
        records: Iterable[Record] = to_records(path, read_values(path))
    else:
        records = read_text_records(
            path, {example.problem.id.casefold() for example in split.examples}, len(split.examples)
        )
    return match_records(path, records, split, allow_missing=allow_missing)


def to_records(path: Path, values: Iterable[tuple[int, Any]]) -> Iterator[Record]:
    for line, value in values:
        with at_line(path, line):
            if not isinstance(value, Mapping | str | None):
                raise InputError(f"Expected an object or a proof, not {excerpt(value)}. See docs/formats.md.")
            fields = fold_keys(value) if isinstance(value, Mapping) else {"proof": value}
        yield Record(line, fields)


def match_records(path: Path, records: Iterable[Record], split: Split, *, allow_missing: bool) -> list[Entry]:
    remaining = iter(records)
    first = next(remaining, None)
    if first is None:
        raise InputError("The file has no predictions. Check that the program that wrote it finished.", path=path)
    records = itertools.chain([first], remaining)
    if is_authors_item(first.fields):
        placed = _place_by_id(path, match_authors_items(path, records, split), split)
    elif "id" in first.fields:
        placed = _place_by_id(path, records, split)
    else:
        placed = _place_in_order(path, list(records), split, allow_missing)

    entries: dict[int, Entry] = {}
    for position, (line, fields) in placed:
        with at_line(path, line):
            entries[position] = _read_entry(fields, split.examples[position], split)
    missing = [example.problem.id for position, example in enumerate(split.examples) if position not in entries]
    if missing and not allow_missing:
        raise InputError(
            f"The file has {len(entries)} predictions, and {split} has {len(split.examples)} examples. "
            f"Missing: {', '.join(missing[:3])}{', …' if missing[3:] else ''}. Finish the run, or {_ALLOW_MISSING}.",
            path=path,
        )
    return [entries.get(position) or Entry.failed(MISSING) for position in range(len(split.examples))]


def _read_entry(fields: Mapping[str, Any], example: Example, split: Split) -> Entry:
    fields = dict(fields)
    if not split.has_answers:
        fields.pop("answer", None)
    provenance = fields.get("worldtree_provenance")
    if split.benchmark == TASK_3 and provenance is not None:
        fields["facts"] = _provenance_facts(provenance)
    entry = Entry.from_json(fields)
    if split.is_scored_as_trees and not any(key in fields for key in (*PROOF_KEYS, "slots", "error")):
        raise InputError(f"There is no 'proof' among {excerpt(list(fields))}. Put the proof under that name.")
    require_fit_for(entry, example, split)
    return entry


def require_fit_for(entry: Entry, example: Example, split: Split) -> None:
    if entry.error:
        return
    if split.has_answers and entry.prediction.answer is None and not entry.attempts:
        raise InputError(
            f"{split.benchmark} needs an answer for each example. Give id, answer and proof (docs/formats.md)."
        )
    if split.is_validity and entry.prediction.score is None:
        raise InputError(f"{split.benchmark} ranks proofs by their scores. Give each prediction a score.")
    if split.benchmark != TASK_3 and entry.prediction.facts not in (None, example.problem.facts):
        raise InputError(f"Only {TASK_3} allows facts of one's own. Leave out 'facts', and use the problem's ids.")


def _provenance_facts(provenance: object) -> dict[str, Any]:
    if not isinstance(provenance, dict) or not all(isinstance(source, dict) for source in provenance.values()):
        raise InputError('worldtree_provenance is not understood. Write it as {"sent1": {"original_text": "…"}, …}.')
    return {name: fold_keys(source).get("original_text") for name, source in provenance.items()}


def _place_by_id(path: Path, records: Iterable[Record], split: Split) -> Iterator[tuple[int, Record]]:
    ids = [example.problem.id for example in split.examples]
    case_matters = len({name.casefold() for name in ids}) < len(set(ids))
    fold = str if case_matters else str.casefold
    positions: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(ids):
        positions[fold(name)].append(position)

    seen: Counter[str] = Counter()
    for record in records:
        with at_line(path, record.line):
            name = read_id(record.fields.get("id"))
            places = positions.get(fold(name))
            if not places:
                raise InputError(
                    f"{split} has no example with the id {excerpt(name)}; its ids are like {ids[0]!r}. "
                    "Check --benchmark and --split, or remove the row."
                )
            if seen[fold(name)] == len(places):
                raise InputError(
                    f"The id {excerpt(name)} comes more often than in {split} ({len(places)}). Remove the extra row."
                )
        yield places[seen[fold(name)]], record
        seen[fold(name)] += 1


def _place_in_order(
    path: Path, records: list[Record], split: Split, allow_missing: bool
) -> Iterator[tuple[int, Record]]:
    found, expected = len(records), len(split.examples)
    if with_id := next((record for record in records if "id" in record.fields), None):
        raise InputError(
            f"This row has no id, but line {with_id.line} has. Give every row one.", path=path, line=records[0].line
        )
    if found == expected or (found < expected and allow_missing):
        return enumerate(records)
    if split.benchmark in ENTAILMENTBANK_TASKS and found in _ENTAILMENTBANK_SIZES:
        cause = (
            f"That is the size of the {_ENTAILMENTBANK_SIZES[found]} split: try --split {_ENTAILMENTBANK_SIZES[found]}."
        )
    elif found > expected:
        cause = "Look for a stray line, or a proof broken over two lines, and remove or join it."
    else:
        cause = (
            "A line is probably lost, or the run did not finish. Leave an empty line where there is no proof; "
            f"if only the last ones are absent, {_ALLOW_MISSING}."
        )
    message = f"The file has {found} predictions, and {split} has {expected} examples. {cause}"
    raise InputError(message, path=path, line=records[min(expected, found - 1)].line)
