"""RuleTaker's raw open-world theories, one problem for each question."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import InputError
from ..inputs.records import read_records
from ..inputs.text import at_line
from ..problem import UNKNOWN, Example, Problem, number_facts, read_answer
from ..proof import HYPOTHESIS, Proof, Step, single_step
from .downloads import fetch_ruletaker

_TOKEN = re.compile(r"\(\s*(rule\d+)\s*%\s*(int\d+)\s*\)|(triple\d+)|([()])")


def load_ruletaker(folder: str, split: str, size: int | None) -> list[Example]:
    path = fetch_ruletaker(f"{folder}/meta-{split}.jsonl")
    examples: list[Example] = []
    for line, theory in read_records(path):
        with at_line(path, line):
            try:
                examples += read_theory(theory)
            except (LookupError, TypeError, AttributeError, ValueError) as error:
                raise InputError(
                    f"This is not a RuleTaker theory ({error!r}). Delete the file to fetch it anew."
                ) from None
        if size and len(examples) >= size:
            break
    return examples


def read_theory(theory: Mapping[str, Any]) -> Iterator[Example]:
    if "sentences" in theory:
        facts, ids = theory["sentences"], theory["mappings"]
    else:
        texts = {name: item["text"] for name, item in (theory["triples"] | theory["rules"]).items()}
        facts = number_facts(dict.fromkeys(texts.values()))
        id_of_text = {text: name for name, text in facts.items()}
        ids = {name: id_of_text[text] for name, text in texts.items()}
    for name, question in theory["questions"].items():
        answer = read_answer(question["answer"])
        listed = [] if answer == UNKNOWN else question["proofsWithIntermediates"]
        yield Example(
            Problem(f"{theory['id']}-{name}", question["question"], facts),
            proofs=tuple(dict.fromkeys(_read_gold_proof(proof, ids) for proof in listed)),
            answer=answer,
            depth=None if answer == UNKNOWN else int(question["QDep"]),
            theory=theory["id"],
        )


def _read_gold_proof(listed: Mapping[str, Any], ids: Mapping[str, str]) -> Proof:
    """`((triple1 (…)) -> (rule3 % int2))`: a rule's premises are what has gathered since its bracket opened."""
    steps: dict[tuple[str, ...], Step] = {}
    groups: list[list[str]] = [[]]
    for rule, intermediate, triple, bracket in _TOKEN.findall(listed["representation"]):
        if bracket == "(":
            groups.append([])
        elif bracket:
            closed = groups.pop()
            groups[-1] += closed
        elif triple:
            groups[-1].append(ids[triple])
        else:
            premises = tuple(dict.fromkeys([ids[rule], *groups[-1]]))
            step = Step(premises, f"int{len(steps) + 1}", listed["intermediates"][intermediate]["text"])
            groups[-1] = [steps.setdefault(premises, step).conclusion]
    if not steps:
        return single_step(groups[0])
    *earlier, last = steps.values()
    return Proof((*earlier, Step(last.premises, HYPOTHESIS)))
