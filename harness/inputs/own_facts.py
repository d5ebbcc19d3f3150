"""The facts that a row of predictions carries, which say what its proof's ids mean."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..errors import InputError, log
from ..problem import letters_of
from .columns import is_empty, value_at
from .facts import read_facts
from .placement import PlacedRow, spread_sample
from .text import at_line

Facts = Mapping[str, str]

# Where the official scorer and proofarena keep a system's own retrieval. What stands there is always its own.
_DECLARED_KEYS = ("worldtree_provenance", "facts")
# Where a data set's rows keep their facts, and so where a retriever that rewrites those rows puts its own.
_CONTEXT_KEYS = ("context", "triples", "meta.triples", "meta.context", "meta.facts", "retrieved_facts", "input")
# Its numbering may be another task's, so it counts only where no other key has facts of its own.
_LAST_RESORT_KEY = "meta.worldtree_provenance"
_CONTEXT_SLOT = re.compile(r"\$context\$ = (.*?)(?: ; \$\w+\$ =|$)", re.DOTALL)
_FACT_ID = re.compile(r"sent\d+", re.IGNORECASE)
_ID_KEYS = ("sid", "sent_id", "id")
_TEXT_KEYS = ("original_text", "text", "value", "sentence", "fact")
_SAMPLE = 50


def find_own_facts(path: Path, rows: Sequence[PlacedRow]) -> dict[int, Facts]:
    """Find each example's own retrieval, by its position. Rows that only repeat the standard facts have none."""
    own: dict[int, Facts] = {}
    keys_read: Counter[str] = Counter()
    for row in rows:
        with at_line(path, row.line):
            if (declared := _declared_facts(row)) is not None:
                own[row.position] = declared
            elif found := _retrieved_facts(row):
                key, own[row.position] = found
                keys_read[key] += 1
    if unread := [row for row in rows if row.position not in own and _has_unnumbered_context(row)]:
        log.warning(
            "%s, line %d: 'context' is not a list of sentences or 'sent1: … sent2: …', so the proofs are read by the "
            "standard facts. If the system retrieved its own, give them in one of those forms.",
            *(path, unread[0].line),
        )
    for key, count in keys_read.items():
        log.warning(
            "%s: The facts in '%s' are not the standard ones in %d of %d rows, so those proofs are read by them, "
            "as the system's own retrieval.",
            *(path, key, count, len(rows)),
        )
    return own


def find_renumberings(path: Path, rows: Sequence[PlacedRow]) -> dict[int, Mapping[str, str]]:
    """Where the facts are given, find rows that shuffled them, and map their ids to the benchmark's."""
    for row in rows:
        facts = _readable_facts(row.fields["facts"]) if "facts" in row.fields else None
        if facts is not None and not _are_standard(facts, row.example.problem.facts):
            message = "This benchmark allows no facts of one's own. Leave out 'facts', and use the problem's ids."
            raise InputError(message, path=path, line=row.line)
    if not any(map(_other_context, spread_sample(rows, _SAMPLE))):
        return {}

    renumberings: dict[int, Mapping[str, str]] = {}
    foreign = []
    for row in rows:
        if not (context := _other_context(row)):
            continue
        is_numbered = not isinstance(row.fields["context"], list | tuple)
        if is_numbered and (ids := _same_facts_by_id(context, row.example.problem.facts)):
            renumberings[row.position] = ids
        else:
            foreign.append(row)
    if renumberings:
        log.warning(
            "%s: In %d rows, 'context' has the benchmark's facts in another order. Their proofs are renumbered.",
            *(path, len(renumberings)),
        )
    if foreign:
        log.warning(
            "%s, line %d: In %d of %d rows, 'context' differs from the benchmark's facts, by which the proofs are "
            "read. These may be another task's predictions: check --benchmark.",
            *(path, foreign[0].line, len(foreign), len(rows)),
        )
    return renumberings


def _declared_facts(row: PlacedRow) -> Facts | None:
    for key in _DECLARED_KEYS:
        value = row.fields.get(key)
        if value is None or value == "":
            continue
        if key == "facts" or value == {}:
            return read_facts(_as_sentences(value))
        if (facts := _readable_facts(value)) is None:
            raise InputError(f'{key} is not understood. Write it as {{"sent1": {{"original_text": "…"}}, …}}.')
        return facts
    return None


def _retrieved_facts(row: PlacedRow) -> tuple[str, Facts] | None:
    found = list(_facts_of_its_own(row, _CONTEXT_KEYS)) or list(_facts_of_its_own(row, [_LAST_RESORT_KEY]))
    if not found:
        return None
    (key, facts), *others = found
    for other_key, other_facts in others:
        if not (_are_standard(other_facts, facts) or _are_standard(facts, other_facts)):
            raise InputError(
                f"'{key}' and '{other_key}' hold different facts. Put those that the proof's ids refer to in 'facts'."
            )
    return key, facts


def _facts_of_its_own(row: PlacedRow, keys: Sequence[str]) -> Iterator[tuple[str, Facts]]:
    for key in keys:
        value = value_at(row.fields, key)
        # An object under one of these keys is meant as facts, so a fault in it must not lead back to the standard ones.
        is_meant = isinstance(value, dict) and key not in (_LAST_RESORT_KEY, "input")
        facts = read_facts(_as_sentences(value)) if is_meant else _readable_facts(value)
        if facts and not _are_standard(facts, row.example.problem.facts):
            yield key, facts


def _has_unnumbered_context(row: PlacedRow) -> bool:
    context = row.fields.get("context")
    return not is_empty(context) and _readable_facts(context) is None


def _other_context(row: PlacedRow) -> Facts | None:
    facts = _readable_facts(row.fields.get("context"))
    return facts if facts and not _are_standard(facts, row.example.problem.facts) else None


def _readable_facts(value: object) -> Facts | None:
    """None where the value has no numbered sentences, as with a paragraph, or ids without their texts."""
    if is_empty(value):
        return None
    try:
        facts = read_facts(_as_sentences(value))
    except InputError:
        return None
    return None if all(map(_FACT_ID.fullmatch, facts.values())) else facts


def _as_sentences(value: object) -> object:
    """Take the sentences out of the objects and the prompts that tools keep them in."""
    if isinstance(value, str):
        slot = _CONTEXT_SLOT.search(value)
        return slot[1] if slot else value
    if isinstance(value, Mapping):
        # Parquet gives every row the keys of all rows, with nulls for those that it lacks.
        return {name: _inner(item, _TEXT_KEYS) for name, item in value.items() if item is not None}
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        ids = [_inner(item, _ID_KEYS) for item in value]
        texts = [_inner(item, _TEXT_KEYS) for item in value]
        is_numbered = all(str(name).lower().startswith("sent") for name in ids)
        return dict(zip(ids, texts, strict=True)) if is_numbered else texts
    return value


def _inner(item: object, keys: Sequence[str]) -> object:
    if not isinstance(item, Mapping):
        return item
    return next((value for key in keys if isinstance(value := value_at(item, key), str)), None)


def _are_standard(facts: Facts, standard: Facts) -> bool:
    """Whether each id means the same fact in both, however a tool respelt it or cut it short."""
    if facts == standard:
        return True
    return all(name in standard and _is_start_of(text, standard[name]) for name, text in facts.items())


def _is_start_of(text: str, whole: str) -> bool:
    return letters_of(whole).startswith(letters_of(text))


def _same_facts_by_id(facts: Facts, standard: Facts) -> dict[str, str] | None:
    """Map ids to the standard ones, if these are just the standard facts in another order."""
    standard_id = {letters_of(text): name for name, text in standard.items()}
    if set(map(letters_of, facts.values())) != standard_id.keys():
        return None
    return {name: standard_id[letters_of(text)] for name, text in facts.items()}
