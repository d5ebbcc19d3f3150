"""One key or column of a prediction file, and what its values look like."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from .column_names import Role, role_of
from .placement import PlacedRow, spread_sample
from .tables import column_name
from .values import ANSWERS, PROOFS, Kind

ABSENT = object()
"""The value of a key that a row lacks."""

_SAMPLE = 100
_DEEPEST_KEY = 3
# No system repeats half of the gold trees word for word. On benchmarks with answers, good ones come close to all.
_GOLD_SHARE_OF_TREES = 0.5
_GOLD_SHARE_WITH_ANSWERS = 0.99


def value_at(fields: Mapping[str, object], name: str) -> object:
    """Look up a key, a nested one such as `meta.triples`, or an item such as `beams.0`."""
    if name in fields:
        return fields[name]
    value: object = fields
    for part in name.split("."):
        if isinstance(value, Mapping):
            value = next((item for key, item in value.items() if str(key).strip().lower() == part), ABSENT)
        elif isinstance(value, list | tuple) and part.isdecimal() and int(part) < len(value):
            value = value[int(part)]
        else:
            return ABSENT
    return value


def is_empty(value: object) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or value is ABSENT or value == []


def column_names(rows: Sequence[PlacedRow]) -> list[str]:
    """List every key that any row has. An object stands for the keys inside it."""
    top_level: dict[str, object] = {}
    for row in rows:
        top_level.update(row.fields)
    nested: dict[str, None] = {}
    for key in top_level:
        if _is_never_read(key):
            continue
        objects = [value for row in rows if isinstance(value := row.fields.get(key), dict)]
        for value in spread_sample(objects, _SAMPLE):
            nested.update(dict.fromkeys(_nested_names(key, value)))
    with_keys_inside = {name.partition(".")[0] for name in nested}
    return [key for key in top_level if key not in with_keys_inside] + list(nested)


def _nested_names(name: str, value: object) -> Iterator[str]:
    if not isinstance(value, dict) or name.count(".") + 1 >= _DEEPEST_KEY or _is_never_read(name):
        yield name
        return
    for key, item in value.items():
        yield from _nested_names(f"{name}.{str(key).strip().lower()}", item)


def _is_never_read(name: str) -> bool:
    return all(role_of(name, kind) is Role.NEVER for kind in (PROOFS, ANSWERS))


def find_name(asked: str, rows: Sequence[PlacedRow]) -> str | None:
    """Find the name that a user typed, in any letter case, and with spaces or underscores."""
    for spelling in (asked.strip().lower(), column_name(asked)):
        if any(value_at(row.fields, spelling) is not ABSENT for row in rows):
            return spelling
    return None


@dataclass(frozen=True, eq=False)
class Column:
    """A column as a place where one kind, proofs or answers, might be."""

    name: str
    kind: Kind
    rows: Sequence[PlacedRow]

    def __str__(self) -> str:
        return repr(self.name)

    @cached_property
    def role(self) -> Role:
        return role_of(self.name, self.kind)

    @cached_property
    def is_in_row(self) -> list[bool]:
        return [self.value(row) is not ABSENT for row in self.rows]

    @cached_property
    def filled(self) -> Sequence[PlacedRow]:
        return [row for row in self.rows if not is_empty(self.value(row))]

    @cached_property
    def sample(self) -> Sequence[PlacedRow]:
        return spread_sample(self.filled, _SAMPLE)

    @cached_property
    def written_share(self) -> float:
        """The share of values that are a proof or an answer as they stand."""
        written = [row for row in self.sample if self.as_written(row) is not None]
        return len(written) / max(1, len(self.sample))

    @cached_property
    def found_share(self) -> float:
        """The share of values that are one, or have one inside."""
        found = [row for row in self.sample if self.found(row) is not None]
        return len(found) / max(1, len(self.sample))

    @property
    def holds_replies(self) -> bool:
        return 2 * self.written_share < self.found_share

    @cached_property
    def is_gold(self) -> bool:
        """Whether it agrees with the benchmark's gold more closely than a system would."""
        if self.kind is not PROOFS:
            filled = (row for row in self.rows if not is_empty(self.value(row)))
            return all(map(self._agrees_with_gold, filled)) and bool(self.filled)
        rows = [row for row in self.sample if row.example.proofs]
        if not rows:
            return False
        agreeing = list(filter(self._agrees_with_gold, rows))
        has_answers = rows[0].example.answer is not None
        return len(agreeing) / len(rows) > (_GOLD_SHARE_WITH_ANSWERS if has_answers else _GOLD_SHARE_OF_TREES)

    def value(self, row: PlacedRow) -> object:
        return value_at(row.fields, self.name)

    def as_written(self, row: PlacedRow) -> Hashable | None:
        return self.kind.as_written(self.value(row), row.example)

    def found(self, row: PlacedRow) -> Hashable | None:
        written = self.as_written(row)
        return self.kind.in_reply(self.value(row), row.example) if written is None else written

    def equals(self, other: "Column") -> bool:
        return all(self.value(row) == other.value(row) or self._reads_like(other, row) for row in self.rows)

    def _agrees_with_gold(self, row: PlacedRow) -> bool:
        return self.kind.is_gold(self.value(row), row.example)

    def _reads_like(self, other: "Column", row: PlacedRow) -> bool:
        if is_empty(self.value(row)) and is_empty(other.value(row)):
            return True
        return self.as_written(row) is not None and self.as_written(row) == other.as_written(row)

    def agreement_with_reply(self, reply: "Column") -> float:
        """The share of the proofs or answers inside `reply` that this column repeats."""
        inside = [(row, reply.kind.in_reply(reply.value(row), row.example)) for row in reply.sample]
        repeats = [self.as_written(row) == found for row, found in inside if found is not None]
        return repeats.count(True) / max(1, len(repeats))
