"""The rows that need no run: published predictions, and the gold proofs as a ceiling. They are fetched, not shipped."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..harness.benchmarks import find_benchmark, load_split
from ..leaderboards.card import Card
from ..leaderboards.reruns import REPOSITORY, TASKS, Rerun, reruns
from ..leaderboards.rescoring import compute_scores, fetched_entries, published_scores
from ..leaderboards.submission import GOLD, SHIPPED, Record, Submission, slug, write_submission
from ..metrics.judges import OVERLAP, OverlapJudge

NLPROOFS_PAPER = "Yang, Deng and Chen 2022, Generating Natural Language Proofs with Verifier-Guided Search"
_ENTAILMENTWRITER_SIZES = {"T5-large": "737M", "T5-11B": "11B"}
_TASK_FROM_ANOTHER_RUN = 3


@dataclass(frozen=True)
class PublishedRow:
    card: Card
    benchmark: str
    split: str
    fetched: str
    """The predictions' name in the data folder, or `gold`."""
    rerun: Rerun | None = None
    has_published_scores: bool = False

    @property
    def folder_name(self) -> str:
        return slug(self.card.name)


def published_rows() -> Iterator[PublishedRow]:
    for task, benchmark in TASKS.items():
        # Where facts are retrieved, most gold trees need one that was not.
        has_ceiling = find_benchmark(benchmark).corpus is None
        for split in ("dev", "test"):
            for model in _ENTAILMENTWRITER_SIZES:
                yield _entailmentwriter_row(model, benchmark, task, split)
            if has_ceiling:
                notes = "The gold proofs, scored against themselves."
                card = Card(name=f"gold-task{task}-{split}", system=GOLD, notes=notes)
                yield PublishedRow(card, benchmark, split, GOLD)
    for rerun in reruns().values():
        yield _rerun_row(rerun, has_published_scores=True)
        yield _rerun_row(rerun, has_published_scores=False)


def submit_published(row: PublishedRow, store: Path) -> Submission:
    """Fetch and score a row's predictions, and store the scores alone.

    A step checker's verdicts need a model, so they are carried over from the shipped row of the same predictions.
    """
    split = load_split(row.benchmark, row.split)
    entries = fetched_entries(row.fetched, split)
    if row.has_published_scores:
        scores = published_scores(row.fetched, split, entries)
    else:
        scores = compute_scores(split, entries, OverlapJudge())
    record = Record(
        card=row.card,
        provenance="rescored",
        benchmark=split.benchmark,
        split=split.name,
        data=split.checksum,
        signature=scores.signature,
        judge=scores.judge,
        counts=scores.counts,
        fetched=row.fetched,
        published_scores=row.has_published_scores,
        rerun_by=REPOSITORY if row.rerun else None,
        repeat=row.rerun.repeat if row.rerun else None,
    )
    shipped = Submission(SHIPPED / row.folder_name)
    is_shipped = shipped.folder.is_dir() and shipped.record.data == split.checksum
    carried = shipped.checker_verdicts if is_shipped else None
    folder = store / row.folder_name
    return write_submission(folder, record, entries, scores.examples, scores.verdicts, checker_verdicts=carried)


def _entailmentwriter_row(model: str, benchmark: str, task: int, split: str) -> PublishedRow:
    notes = "The authors' released predictions."
    if task == _TASK_FROM_ANOTHER_RUN:
        notes += " They may be from a slightly different run than their paper's."
    card = Card(
        name=f"entailmentwriter-{model.lower()}-task{task}-{split}",
        system="EntailmentWriter",
        paper="Dalvi et al. 2021, Explaining Answers with Entailment Trees",
        code="https://github.com/allenai/entailment_bank",
        base_model=model,
        size=_ENTAILMENTWRITER_SIZES[model],
        training_data="EntailmentBank",
        notes=notes,
    )
    return PublishedRow(card, benchmark, split, f"entailmentwriter/{model.lower()}/task_{task}/{split}.tsv")


def _rerun_row(rerun: Rerun, *, has_published_scores: bool) -> PublishedRow:
    name = f"rerun-{rerun.system}-task{rerun.task}-test-run{rerun.repeat}"
    notes = f"A third party's rerun, from {REPOSITORY} (MIT), not a run of the paper's authors."
    if has_published_scores:
        notes += " Leaves and Steps are computed here. Intermediates and Overall are read from the published file."
    else:
        name += f"-{OVERLAP}"
    card = Card(
        name=name,
        system=rerun.system,
        paper=NLPROOFS_PAPER,
        code=f"https://github.com/{REPOSITORY}",
        base_model="T5-large",
        size="737M",
        training_data="EntailmentBank",
        notes=notes,
    )
    return PublishedRow(card, rerun.benchmark, "test", rerun.file, rerun, has_published_scores)
