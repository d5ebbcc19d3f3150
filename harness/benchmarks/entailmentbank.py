"""EntailmentBank's three tasks, from the full or the compact form of its files."""

import csv
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from ..errors import InputError, excerpt
from ..inputs.facts import read_facts
from ..inputs.records import read_object, read_records
from ..inputs.text import at_line
from ..problem import Example, Problem
from ..proof import read_proof
from .downloads import DataFile
from .layouts.layout import Row
from .layouts.own import expand_compact_form
from .record import SPLITS, Benchmark

TASK_1, TASK_2, TASK_3 = "entailmentbank-task1", "entailmentbank-task2", "entailmentbank-task3"

_URL = "https://raw.githubusercontent.com/allenai/entailment_bank/daac2fdb7ab52ec3ef8f2953f59288c1edd7c2f0"
_RELEASE_LAYOUT = "entailment_trees_emnlp2021_data_v3/dataset"


@cache
def _published_files() -> dict[str, DataFile]:
    """The data and EntailmentWriter's predictions, by their names under `entailmentbank/` in the data folder."""
    files = {}
    with Path(__file__).with_name("entailmentbank_files.tsv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            unzipped = f"{_RELEASE_LAYOUT}/{row['file']}"
            files[row["file"]] = DataFile(
                f"entailmentbank/{row['file']}",
                f"{_URL}/{row['upstream']}",
                row["sha256"],
                also_at=(unzipped, f"entailmentbank/{unzipped}"),
            )
    return files


def fetch_entailmentbank(name: str) -> Path:
    """Find or download one of the files under `entailmentbank/` in the data folder."""
    if name not in _published_files():  # The name may come from someone else's submission.
        raise InputError(f"{excerpt(name)} is not one of EntailmentBank's files. Submit the predictions themselves.")
    return _published_files()[name].fetch()


def load_corpus() -> list[str]:
    """The WorldTree sentences, as the corpus spells them."""
    corpus = read_object(fetch_entailmentbank("corpus.json"))
    return [text for text in corpus.values() if text != "DUMMY"]


def _split_file(task: int, split: str) -> DataFile:
    return _published_files()[f"task_{task}/{split}.jsonl"]


def _read_split(task: int, split: str) -> list[Example]:
    path = _split_file(task, split).fetch()
    examples = _read(path)
    if task != 3:
        return examples
    golds = _read_split(1, split)
    if [example.problem.id for example in examples] != [gold.problem.id for gold in golds]:
        raise InputError(
            "The ids differ from Task 1's, which holds the gold proofs. Use files of one release.", path=path
        )
    return [
        replace(gold, problem=example.problem, gold_facts=gold.problem.facts)
        for example, gold in zip(examples, golds, strict=True)
    ]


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


def _example(row: Row) -> Example:
    problem = Problem(
        row["id"], row["hypothesis"], read_facts(row["context"]), row.get("question", ""), row.get("answer", "")
    )
    proof = read_proof(row["proof"])
    return Example(problem, (proof,) if proof.steps else (), hypothesis_id=row.get("meta", {}).get("hypothesis_id"))


def _task(number: int, *, train: str, dev: str, test: str) -> Benchmark:
    """What the three tasks share, with the content checksums of one task's splits."""
    return Benchmark(
        name=f"entailmentbank-task{number}",
        title=f"EntailmentBank Task {number}",
        credit="Dalvi et al. 2021, Allen Institute for AI (CC BY)",
        files={split: _split_file(number, split) for split in SPLITS},
        read=partial(_read_split, number),
        sizes={"train": 1313, "dev": 187, "test": 340},
        checksums={"train": train, "dev": dev, "test": test},
        metrics="trees",
        note="The gold scores under 100 against itself, by rules of the official scorer (docs/scoring.md).",
        ceilings={} if number == 3 else {"dev": 98.40, "test": 97.06},
        repeated_ids_share_gold=True,
        overlap_is_calibrated=True,
        has_sibling_tasks=True,
        has_exam_questions=True,
    )


BENCHMARKS = (
    replace(
        _task(1, train="2de74734b1c8", dev="79327ae70163", test="6063e6d64325"),
        every_fact_is_a_leaf=True,
        recipes="task1",
    ),
    _task(2, train="3729b8f3ebca", dev="1d25bf577eaa", test="31c989826816"),
    replace(
        _task(3, train="7167a52a7c43", dev="ed3192b0f72d", test="c81914ecdaa5"),
        note="Task 3 has no ceiling or oracles: most gold trees need facts that were not retrieved.",
        corpus=load_corpus,
        corpus_spelling_from=TASK_1,
        trained_on=TASK_2,
    ),
)
