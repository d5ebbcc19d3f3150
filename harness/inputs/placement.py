"""Match each row of a prediction file to its example: by id, or else by order."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from ..errors import InputError, excerpt
from ..problem import Example, letters_of
from .records import Record, read_id
from .target import Target

ID_NAMES = ("id", "example_id", "question_id", "qid", "uid", "ids")
_ALLOW_MISSING = "add --allow-missing to score the missing examples as 0"
_MOST_OUT_OF_ORDER = 0.1

Item = TypeVar("Item")


class PlacedRow(NamedTuple):
    line: int
    fields: Mapping[str, object]
    position: int
    example: Example


def place_rows(path: Path, records: Sequence[Record], split: Target, *, allow_missing: bool) -> list[PlacedRow]:
    """Give each record its example. They stay in the file's order, so that errors name the first faulty line."""
    if id_key := _find_id_key(records, split):
        positions = _positions_by_id(path, records, id_key, split)
    else:
        _require_right_count(path, records, split, allow_missing)
        _require_right_order(path, records, split)
        positions = list(range(len(records)))
    return [
        PlacedRow(record.line, record.fields, position, split.examples[position])
        for record, position in zip(records, positions, strict=True)
    ]


def require_all_examples(path: Path, rows: Sequence[PlacedRow], split: Target) -> None:
    if len(rows) == len(split.examples):
        return
    placed = {row.position for row in rows}
    missing = [example.problem.id for position, example in enumerate(split.examples) if position not in placed]
    shown = ", ".join(missing[:3]) + (", …" if len(missing) > 3 else "")
    given_ids = {row.example.problem.id for row in rows}
    if given_ids.issuperset(missing):
        remedy = "The benchmark repeats that id, so give a row for each of its examples, in order"
    else:
        remedy = "Finish the run"
    raise InputError(
        f"The file has {len(rows)} predictions, and {split} has {len(split.examples)} examples. "
        f"Missing: {shown}. {remedy}, or {_ALLOW_MISSING}.",
        path=path,
    )


def spread_sample(items: Sequence[Item], size: int) -> Sequence[Item]:
    """Take about `size` items, evenly from first to last."""
    return items[:: max(1, len(items) // size)]


def _find_id_key(records: Sequence[Record], split: Target) -> str | None:
    """Find `id`, or else a key that holds the benchmark's ids. Numbers could be row numbers, so they need the name."""
    first = records[0].fields
    if "id" in first:
        return "id"
    known = Counter(example.problem.id.casefold() for example in split.examples)
    for key, value in first.items():
        first_id = str(value).strip().casefold()
        if first_id not in known or (first_id.isdecimal() and key not in ID_NAMES):
            continue
        if Counter(str(record.fields.get(key)).strip().casefold() for record in records) <= known:
            return key
    return None


def _positions_by_id(path: Path, records: Sequence[Record], key: str, split: Target) -> list[int]:
    ids = [example.problem.id for example in split.examples]
    case_matters = len({name.casefold() for name in ids}) < len(set(ids))
    fold = str if case_matters else str.casefold
    # Last first, so that an id's places are taken in order from the end of its list.
    free_places: dict[str, list[int]] = defaultdict(list)
    for position in reversed(range(len(ids))):
        free_places[fold(ids[position])].append(position)

    positions = []
    for record in records:
        try:
            name = read_id(record.fields.get(key))
        except InputError as error:
            raise InputError(str(error), path=path, line=record.line) from None
        places = free_places.get(fold(name))
        if places is None:
            message = (
                f"{split} has no example with the id {excerpt(name)}; its ids are like {ids[0]!r}. "
                "Check --benchmark and --split, or remove the row."
            )
            raise InputError(message, path=path, line=record.line)
        if not places:
            count = list(map(fold, ids)).count(fold(name))
            message = f"The id {excerpt(name)} comes more often than in {split} ({count}). Remove the extra row."
            raise InputError(message, path=path, line=record.line)
        positions.append(places.pop())
    return positions


def _require_right_count(path: Path, records: Sequence[Record], split: Target, allow_missing: bool) -> None:
    found, expected = len(records), len(split.examples)
    if with_id := next((record for record in records if "id" in record.fields), None):
        message = f"This row has no id, but line {with_id.line} has. Give every row one."
        raise InputError(message, path=path, line=records[0].line)
    if found == expected or (found < expected and allow_missing):
        return
    split_of_size = {size: name for name, size in split.record.sizes.items()}
    if found in split_of_size:
        cause = f"That is the size of the {split_of_size[found]} split: try --split {split_of_size[found]}."
    elif found > expected:
        cause = "Look for a stray line, or a proof broken over two lines, and remove or join it."
    else:
        cause = (
            "A line is probably lost, or the run did not finish. Leave an empty line where there is no proof; "
            f"if only the last ones are absent, {_ALLOW_MISSING}."
        )
    message = f"The file has {found} predictions, and {split} has {expected} examples. {cause}"
    raise InputError(message, path=path, line=records[min(expected, found - 1)].line)


def _require_right_order(path: Path, records: Sequence[Record], split: Target) -> None:
    """Refuse rows without ids whose hypotheses show that they were sorted, shuffled or filtered."""
    if "hypothesis" not in records[0].fields:
        return
    expected = [letters_of(example.problem.hypothesis) for example in split.examples]
    known = set(expected)
    misplaced = []
    for record, its_own in zip(records, expected, strict=False):
        given = letters_of(str(record.fields.get("hypothesis")))
        if given != its_own and given in known:
            misplaced.append(record)
    if len(misplaced) > _MOST_OUT_OF_ORDER * len(records):
        message = f"The rows have no ids, and their hypotheses are not in the order of {split}. Add a column id."
        raise InputError(message, path=path, line=misplaced[0].line)
