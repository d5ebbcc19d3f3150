"""The two things that a column can hold, proofs and answers, and how each is recognised in a value."""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from ..problem import Answer, Example, as_answer, as_option, letters_of
from ..proof import INVALID_PROOF, Proof, read_proof
from ..replies import find_answer, find_proof, without_special_tokens

PROOF_LIKE = re.compile(r"->|→|\b(sent|int)\d|\$proof\$|invalid_proof", re.IGNORECASE)
STARTS_WITH_STEP = re.compile(r"\s*(\$proof\$\s*=\s*)?(sent|int)\d+[^:;]*(->|→)", re.IGNORECASE)
_AFTER_LEAD_IN = re.compile(r"(\$proof\$\s*=\s*|proof:\s*)((?:(?!; \$answer\$).)+)", re.IGNORECASE)
# Enough of a text to tell what it is. It bounds the cost of looking at columns that are never read.
_LONGEST_LOOK = 20_000

Recogniser = Callable[[object, Example], Hashable | None]
"""Gives something that is equal for equal proofs or answers, or None where the value has none."""


@dataclass(frozen=True)
class Kind:
    noun: str
    flag: str
    plain_names: tuple[str, ...]
    """The names that data sets give their gold, and users their predictions."""
    words: re.Pattern[str]
    """Matches the name of a column that says it holds this kind."""
    as_written: Recogniser
    in_reply: Recogniser
    is_gold: Callable[[object, Example], bool]


def translate(text: str, example: Example) -> str:
    """Rewrite a proof that is in the benchmark's own notation. Any other text stays as it is."""
    return example.translate_proof(text) if example.translate_proof else text


def extract_proof(reply: str, example: Example) -> str:
    """Find the proof inside a reply, in our notation or the benchmark's own."""
    if not example.translate_proof:
        return find_proof(reply)
    text = _AFTER_LEAD_IN.sub(lambda line: line[1] + translate(line[2], example), without_special_tokens(reply))
    return translate(find_proof(translate(text.strip(), example)), example)


def written_answer(value: object, example: Example) -> Answer | None:
    """Read a value that is an answer and nothing else, or whose first line is."""
    if isinstance(value, bool):
        return value
    if not isinstance(value, str):
        return None
    first_line = value.strip().partition("\n")[0]
    answer = as_answer(first_line)
    return as_option(first_line, example.options) if answer is None else answer


def extract_answer(value: object, example: Example) -> Answer | None:
    if not isinstance(value, str):
        return written_answer(value, example)
    stated = find_answer(value, example.options)
    return written_answer(without_special_tokens(value), example) if stated is None else stated


def _first_item(value: object) -> object:
    """Look into a list of beams or of gold proofs, a chat's last message, or what a client library saved."""
    if isinstance(value, Mapping):
        return "\n".join(str(_first_item(item)) for item in value.values())
    if isinstance(value, list | tuple) and value:
        is_chat = isinstance(value[-1], Mapping) and "role" in value[-1]
        return _first_item(value[-1] if is_chat else value[0])
    return value


def _text(value: object) -> str:
    item = _first_item(value)
    return item[:_LONGEST_LOOK] if isinstance(item, str) else ""


def _outline(proof: Proof) -> Hashable:
    return tuple((frozenset(step.premises), step.conclusion, letters_of(step.text)) for step in proof.steps)


def _written_proof(value: object, example: Example) -> Hashable | None:
    text = translate(_text(value), example)
    if STARTS_WITH_STEP.match(text) or INVALID_PROOF in text.upper():
        return _outline(read_proof(text))
    return None


def _proof_in_reply(value: object, example: Example) -> Hashable | None:
    proof = read_proof(extract_proof(_text(value), example))
    return _outline(proof) if proof.reaches_hypothesis else None


def _is_gold_proof(value: object, example: Example) -> bool:
    return _written_proof(value, example) in map(_outline, example.proofs)


def _written_answer(value: object, example: Example) -> Hashable | None:
    return written_answer(_first_item(value), example)


def _answer_in_reply(value: object, example: Example) -> Hashable | None:
    return extract_answer(_text(value), example)


def _is_gold_answer(value: object, example: Example) -> bool:
    return example.answer is not None and _written_answer(value, example) == example.answer


PROOFS = Kind(
    noun="proof",
    flag="--column",
    plain_names=("proof", "proofs"),
    words=re.compile(r"proof|tree"),
    as_written=_written_proof,
    in_reply=_proof_in_reply,
    is_gold=_is_gold_proof,
)
ANSWERS = Kind(
    noun="answer",
    flag="--answer-column",
    plain_names=("answer",),
    words=re.compile(r"answer|label|choice|option|verdict|class"),
    as_written=_written_answer,
    in_reply=_answer_in_reply,
    is_gold=_is_gold_answer,
)
