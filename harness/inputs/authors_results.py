"""The NLProofS authors' `results_*.json`, whose items have no ids and number the facts their own way."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path

from ..entry import SIDES
from ..errors import InputError, excerpt, log
from ..problem import NEGATION_PREFIX, Problem, letters_of
from ..proof import rename_premises
from .facts import read_facts
from .records import Record
from .target import Target, allows_own_facts
from .text import at_line

Item = Mapping[str, object]


def is_authors_item(fields: Item) -> bool:
    return "proof_pred" in fields and "hypothesis" in fields and "id" not in fields


def match_authors_items(path: Path, items: Iterable[Record], split: Target) -> Iterator[Record]:
    """Find each item's example by its text. The gold in the file is ignored: scores use the benchmark's own."""
    waiting: dict[Hashable, deque[Problem]] = defaultdict(deque)
    for example in split.examples:
        waiting[_key(example.problem.hypothesis, example.problem.facts, split)].append(example.problem)

    with_few_facts = 0
    remaining = iter(items)
    for line, item in remaining:
        with at_line(path, line):
            sides = _with_negation(item, next(remaining, None)) if split.has_answers else [item]
            hypothesis, facts = str(sides[0]["hypothesis"]), _facts(sides[0])
            matches = waiting[_key(hypothesis, facts, split)]
            if not matches:
                raise InputError(
                    f"{split} has no (further) example {excerpt(hypothesis)}. Check --benchmark and --split."
                )
            problem = matches.popleft()
            attempts = [_attempt(side, problem, split) for side in sides]
        if facts and 2 * len(facts) < len(problem.facts):
            with_few_facts += 1
        if split.has_answers:
            yield Record(line, {"id": problem.id, "attempts": dict(zip(SIDES, attempts, strict=True))})
        else:
            yield Record(line, {"id": problem.id, **attempts[0]})

    if 2 * with_few_facts > len(split.examples):
        log.warning(
            "%s: Most items have under half as many facts as their examples in %s, so they may be another task's "
            "predictions, made without the distractors. Check --benchmark.",
            *(path, split),
        )


def _with_negation(item: Item, following: Record | None) -> list[Item]:
    """Pair two neighbouring items: a hypothesis, and then its negation."""
    if following is None or not (is_authors_item(item) and is_authors_item(following.fields)):
        raise InputError("An item lacks hypothesis or proof_pred, or its negation is missing. Write the file again.")
    direct, negation = sorted([item, following.fields], key=lambda side: len(str(side["hypothesis"])))
    hypothesis = str(direct["hypothesis"])
    if letters_of(str(negation["hypothesis"])) != letters_of(NEGATION_PREFIX + hypothesis):
        raise InputError(f"{excerpt(hypothesis)} is not next to its negation. Keep the items in their pairs.")
    return [direct, negation]


def _facts(item: Item) -> dict[str, str]:
    if not is_authors_item(item):
        raise InputError("An item lacks hypothesis or proof_pred. Write the file again.")
    context = item.get("context") or {}
    if isinstance(context, dict):
        context = {name: text for name, text in context.items() if text is not None}  # Parquet pads with nulls.
    return read_facts(context)


def _key(hypothesis: str, facts: Mapping[str, str], split: Target) -> Hashable:
    """One question is asked of many theories, so their facts count. Those of trees may have been cut, so not."""
    if split.has_answers:
        return letters_of(hypothesis), frozenset(map(letters_of, facts.values()))
    return letters_of(hypothesis)


def _attempt(item: Item, problem: Problem, split: Target) -> dict[str, object]:
    """Give the item's proof over the benchmark's ids, or with its facts where it retrieved its own."""
    proof, facts = str(item["proof_pred"] or ""), _facts(item)
    ours = {name: letters_of(text) for name, text in problem.facts.items()}
    our_ids = {}
    for name, text in facts.items():
        if our_id := _our_id(name, letters_of(text), ours):
            our_ids[name] = our_id
        elif allows_own_facts(split):
            return {"proof": proof, "score": item.get("score"), "facts": facts}
        else:
            raise InputError(f"The fact {excerpt(text)} is not among those of {problem.id}. Check --benchmark.")
    return {"proof": rename_premises(proof, our_ids), "score": item.get("score")}


def _our_id(their_id: str, letters: str, ours: Mapping[str, str]) -> str | None:
    """Find the same fact, or else one that their reader cut short. Of several, the one with the same id wins."""
    same_id_first = sorted(ours, key=lambda name: name != their_id)
    same = [name for name in same_id_first if ours[name] == letters]
    longer = [name for name in same_id_first if ours[name].startswith(letters)]
    return next(iter(same + longer), None)
