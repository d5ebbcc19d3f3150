"""EntailmentBank's three tasks, from the full or the compact form of its files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs.facts import read_facts
from ..inputs.records import read_object, read_records
from ..inputs.text import at_line
from ..problem import Example, Problem
from ..proof import read_proof
from ..storage import data_folder
from .downloads import fetch_entailmentbank

_RELEASE_LAYOUT = "entailment_trees_emnlp2021_data_v3/dataset"
_SLOT = re.compile(r"(?:^| ; )\$(question|answer|hypothesis|context)\$ = ")


def load_entailmentbank(task: int, split: str) -> list[Example]:
    path = _locate(task, split)
    examples = _read(path)
    if task != 3:
        return examples
    golds = _read(_locate(1, split))
    if [example.problem.id for example in examples] != [gold.problem.id for gold in golds]:
        raise InputError(
            "The ids differ from Task 1's, which holds the gold proofs. Use files of one release.", path=path
        )
    return [
        replace(gold, problem=example.problem, gold_facts=gold.problem.facts)
        for example, gold in zip(examples, golds, strict=True)
    ]


def load_corpus() -> list[str]:
    """The WorldTree sentences, as the corpus spells them."""
    return [text for text in read_object(fetch_entailmentbank("corpus.json")).values() if text != "DUMMY"]


def _locate(task: int, split: str) -> Path:
    name = f"task_{task}/{split}.jsonl"
    root = data_folder()
    places = [root / "entailmentbank", root / _RELEASE_LAYOUT, root / "entailmentbank" / _RELEASE_LAYOUT]
    return next((place / name for place in places if (place / name).exists()), None) or fetch_entailmentbank(name)


def _read(path: Path) -> list[Example]:
    examples = []
    for line, row in read_records(path):
        with at_line(path, line):
            try:
                examples.append(_example(expand_compact_form(row)))
            except (KeyError, TypeError, AttributeError) as error:
                raise InputError(
                    f"This is not an EntailmentBank row ({error!r}). Delete the file to download it anew."
                ) from None
    return examples


def expand_compact_form(row: dict[str, Any]) -> dict[str, Any]:
    """Turn `input` and `output` into the fields of the full form."""
    if "hypothesis" in row or not isinstance(row.get("input"), str):
        return row
    parts = _SLOT.split(row["input"])
    return row | dict(zip(parts[1::2], parts[2::2], strict=True)) | {"proof": row.get("output")}


def _example(row: dict[str, Any]) -> Example:
    problem = Problem(
        row["id"], row["hypothesis"], read_facts(row["context"]), row.get("question", ""), row.get("answer", "")
    )
    proof = read_proof(row["proof"])
    return Example(problem, (proof,) if proof.steps else (), hypothesis_id=row.get("meta", {}).get("hypothesis_id"))
