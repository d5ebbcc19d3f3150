"""All that the rest of proofarena may know about a benchmark."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..problem import Example
from ..proof import Proof
from .downloads import DataFile

SPLITS = ("train", "dev", "test")
WHOLE_FILE = "all"
"""The split's name for a user's file, which has no splits."""

MetricSet = Literal["trees", "answers", "validity"]
"""EntailmentBank's seven metrics, RuleTaker's three accuracies, or the AUROC of valid against invalid hypotheses."""
Recipes = Literal["task1", "task2", "ruletaker"]
"""The NLProofS paper's three sets of training recipes, limits and released weights. Task 2's is the general one."""


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    """A data set and how it is scored. Other code asks these fields, and never tests the name.

    Give `files` in a layout that `--benchmark FILE` reads, or a function `read` for any other layout.

    Example:
        >>> dev = DataFile("riddles/dev.jsonl", "https://example.org/dev.jsonl", "sha256:9f86d0…")
        >>> RIDDLES = Benchmark(name="riddles", splits=("dev",), files={"dev": dev}, credit="Doe 2025")
    """

    name: str
    title: str = ""
    splits: tuple[str, ...] = SPLITS
    credit: str = ""

    files: Mapping[str, DataFile] = field(default_factory=dict)
    """The file of each split."""
    read: Callable[[str], Iterable[Example]] | None = None
    """Gives a split's examples in order. It may be lazy, and is read only as far as is needed."""
    sizes: Mapping[str, int] = field(default_factory=dict)
    """The number of examples in each split, where it is known."""
    endless_splits: tuple[str, ...] = ()
    """Generated splits that can be as long as is asked. `sizes` has their default lengths."""
    checksums: Mapping[str, str] = field(default_factory=dict)
    """Of each split's content, as after `data:` in a signature. Without one, the split's file is checked instead."""

    metrics: MetricSet | None = None
    """None lets the gold decide: `answers` where it has answers, and otherwise `trees`."""
    caveat: str = ""
    """Why no score on it is official, if none is."""
    note: str = ""
    """What a reader of its leaderboard should know."""
    ceilings: Mapping[str, float] = field(default_factory=dict)
    """What each split's gold scores against itself, where that is known. Otherwise each score works it out."""
    as_plain_proof: Callable[[Proof], Proof] | None = None
    """Takes out of a proof what the benchmark's notation adds to ours, before it is checked for faults."""
    repeated_ids_share_gold: bool = False
    """Whether rows that share an id are all scored against the last one's gold, as its official scorer does."""
    overlap_is_calibrated: bool = False
    """Whether the `overlap` judge has been measured against BLEURT on it."""
    has_sibling_tasks: bool = False
    """Whether other benchmarks have the same ids, so that their predictions could be scored here by mistake."""

    every_fact_is_a_leaf: bool = False
    """Whether there are no distractors, as on EntailmentBank's Task 1."""
    has_exam_questions: bool = False
    """Whether problems carry the question and answer that EntailmentWriter's input format needs."""
    corpus: Callable[[], list[str]] | None = None
    """Gives the sentences that systems may retrieve their own facts from. Such a benchmark has no oracles."""
    corpus_spelling_from: str = ""
    """The benchmark whose train split shows how the gold spells the corpus's sentences."""
    recipes: Recipes = "task2"
    trained_on: str = ""
    """The benchmark that trains its models, where that is another one."""

    is_file: bool = False
    """Whether it is a user's file, given by path."""
