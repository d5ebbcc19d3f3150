"""ProofWriter's and RuleTaker's raw `meta-*.jsonl`: a theory on each line, and one problem for each question."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from ...errors import InputError
from ...inputs.facts import read_facts
from ...inputs.records import Record
from ...inputs.text import at_line
from ...problem import UNKNOWN, Example, Problem, read_answer
from ...proof import Proof
from .layout import Examples, Layout, Row
from .proofwriter_notation import alternatives, is_failure, read_bracketed, translate


def read_theory(theory: Row, *, with_notation: bool = True) -> Iterator[Example]:
    """Make an example of each question. `with_notation` lets predictions cite the theory's triples and rules."""
    facts, ids = _number_sentences(theory)
    translate_proof = partial(translate, ids, facts) if with_notation else None
    for name, question in _present(theory["questions"]).items():
        answer = read_answer(question["answer"])
        yield Example(
            Problem(f"{theory['id']}-{name}", question["question"].strip(), facts),
            proofs=() if answer == UNKNOWN else _gold_proofs(question, ids),
            answer=answer,
            depth=None if answer == UNKNOWN else int(question["QDep"]),
            theory=str(theory["id"]),
            translate_proof=translate_proof,
        )


def _present(items: Mapping[str, Row | None]) -> dict[str, Row]:
    """Leave out the nulls with which a table's export pads each theory to the longest."""
    return {name: item for name, item in items.items() if item is not None}


def _number_sentences(theory: Row) -> tuple[Mapping[str, str], Mapping[str, str]]:
    """Give the facts by id, and the fact that each triple and rule stands in. Equal sentences are one fact."""
    if theory.get("sentences"):
        return read_facts(_present(theory["sentences"])), theory["mappings"]
    items = _present({**theory["triples"], **theory["rules"]})
    id_of_text: dict[str, str] = {}
    for item in items.values():
        id_of_text.setdefault(item["text"], f"sent{len(id_of_text) + 1}")
    facts = read_facts({name: text for text, name in id_of_text.items()})
    return facts, {name: id_of_text[item["text"]] for name, item in items.items()}


def _gold_proofs(question: Row, ids: Mapping[str, str]) -> tuple[Proof, ...]:
    """Read each distinct proof. In a closed world there is none for what holds because a proof failed."""
    if is_failure(question.get("proofs") or ""):
        return ()
    proofs = []
    if listed := question.get("proofsWithIntermediates"):
        for proof in listed:
            texts = {name: item["text"] for name, item in _present(proof["intermediates"] or {}).items()}
            proofs.append(read_bracketed(proof["representation"], ids, texts))
    else:  # RuleTaker's first release gives no conclusions.
        proofs = [read_bracketed(text, ids, {}) for text in alternatives(question["proofs"])]
    return tuple(dict.fromkeys(proof for proof in proofs if proof.steps))


def _recognises(row: Row) -> bool:
    return "triples" in row and "rules" in row and "hypothesis" not in row


def read_theories(
    path: Path, records: Iterator[Record], remedy: str = "Give one of the meta-*.jsonl files."
) -> Examples:
    for line, theory in records:
        with at_line(path, line):
            try:
                examples = list(read_theory(theory))
            except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
                raise InputError(f"This is not a RuleTaker theory with questions ({error!r}). {remedy}") from None
        for example in examples:
            yield line, example


LAYOUT = Layout(_recognises, read_theories, may_be_closed_world=True)
