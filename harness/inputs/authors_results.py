"""The NLProofS authors' `results_*.json`, whose items have no ids and number the facts their own way."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..benchmarks.split import Split
from ..errors import InputError, excerpt
from ..problem import NEGATION_PREFIX, Problem, letters_of
from ..proof import rename_premises
from .facts import read_facts
from .records import Record
from .text import at_line


def is_authors_item(fields: Mapping[str, Any]) -> bool:
    return "proof_pred" in fields and "hypothesis" in fields and "id" not in fields


def match_authors_items(path: Path, items: Iterable[Record], split: Split) -> Iterator[Record]:
    """Find each item's example by its text. The gold in the file is ignored: scores use the benchmark's own."""
    waiting: dict[object, deque[Problem]] = defaultdict(deque)
    for example in split.examples:
        waiting[_key(example.problem.hypothesis, example.problem.facts, split)].append(example.problem)

    remaining = iter(items)
    for line, item in remaining:
        with at_line(path, line):
            sides = [item, next(remaining, Record(line, {})).fields] if split.has_answers else [item]
            if not all(map(is_authors_item, sides)):
                raise InputError(
                    "An item lacks hypothesis or proof_pred, or its negation is missing. Write the file again."
                )
            sides.sort(key=lambda side: len(str(side["hypothesis"])))
            hypothesis = str(sides[0]["hypothesis"])
            if split.has_answers and letters_of(str(sides[1]["hypothesis"])) != letters_of(
                NEGATION_PREFIX + hypothesis
            ):
                raise InputError(f"{excerpt(hypothesis)} is not next to its negation. Keep the items in their pairs.")
            matches = waiting[_key(hypothesis, read_facts(sides[0].get("context", {})), split)]
            if not matches:
                raise InputError(
                    f"{split} has no (further) example {excerpt(hypothesis)}. Check --benchmark and --split."
                )
            problem = matches.popleft()
            attempts = [_in_our_numbering(side, problem) for side in sides]
        fields = (
            {"attempts": {"hypothesis": attempts[0], "negation": attempts[1]}} if split.has_answers else attempts[0]
        )
        yield Record(line, {"id": problem.id, **fields})


def _key(hypothesis: str, facts: Mapping[str, str], split: Split) -> object:
    # RuleTaker asks one question of many theories. In EntailmentBank the authors' reader may have cut facts.
    return letters_of(hypothesis), frozenset(map(letters_of, facts.values())) if split.has_answers else None


def _in_our_numbering(item: Mapping[str, Any], problem: Problem) -> dict[str, Any]:
    ours = {name: letters_of(text) for name, text in problem.facts.items()}
    renamed = {}
    for name, text in read_facts(item.get("context", {})).items():
        theirs, nearest_first = letters_of(text), sorted(ours, key=name.__ne__)
        same = [other for other in nearest_first if ours[other] == theirs]
        cut = [other for other in nearest_first if ours[other].startswith(theirs)]
        if not cut:
            raise InputError(f"The fact {excerpt(text)} is not among those of {problem.id}. Check --benchmark.")
        renamed[name] = (same or cut)[0]
    return {"proof": rename_premises(str(item["proof_pred"] or ""), renamed), "score": item.get("score")}
