"""What the proof viewer loads. Pages on `file://` cannot fetch JSON, so each file is a script with one call."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...harness.benchmarks.downloads import without_downloads
from ...harness.benchmarks.split import Split
from ...harness.entry import Entry
from ...harness.errors import InputError, log
from ...harness.outline import outline
from ...harness.problem import Answer
from ...harness.proof import Proof
from ...metrics.diagnosis import Diagnosis, Marks, diagnose
from ...metrics.names import AUROC, LABELS, METRICS
from ...metrics.validity.verdicts import REASON_MEANINGS, ProofVerdict, StepVerdict
from ..rescoring import Opened, Reader
from ..rows import CEILING, Row
from ..submission import Submission, slug
from ..table import Table

Json = dict[str, object]

_ABOUT_CONCLUSIONS = ("wrong conclusion", "missing conclusion")
_WITHOUT_VERDICTS = (
    "Intermediates and Overall are the published BLEURT scores, which do not say which conclusion failed."
)


class Choice(NamedTuple):
    """A submission in the viewer's list."""

    folder: Path
    label: str


class BoardJob(NamedTuple):
    """The viewer's share of one board, which is small enough to send to a worker."""

    board: str
    title: str
    choices: list[Choice]
    examples: int
    """Over all of its submissions, as a measure of the work."""


class WrittenBoard(NamedTuple):
    job: BoardJob
    systems: dict[str, str]
    """The label of each submission that was written, by the name of its file."""
    skipped: list[str]


def viewer_jobs(boards: Iterable[Table]) -> list[BoardJob]:
    """List the submissions of each board that has proofs."""
    jobs = []
    for board in boards:
        rows = [row for row in board.rows if row.submissions and AUROC not in row.figures]
        # Our runs come first: they are what a visitor most likely came to read.
        rows.sort(key=lambda row: (row.track == CEILING, row.is_variant, row.provenance != "run"))
        choices = _choices(rows)
        if choices:
            jobs.append(BoardJob(board.name, board.title, choices, len(choices) * len(rows[0].examples)))
    return jobs


def _choices(rows: Sequence[Row]) -> list[Choice]:
    """List every run of every row, but only the first of an estimate whose runs are also there with official scores."""
    official = {row.label for row in rows if not row.is_estimate}
    listed = []
    for row in rows:
        is_twin = row.is_estimate and row.label in official and not row.is_own
        submissions = row.submissions[:1] if is_twin else row.submissions
        listed += [(_describe(row, submission, is_twin=is_twin), submission) for submission in submissions]

    counts = Counter(label for label, _ in listed)
    return [
        Choice(submission.folder, label if counts[label] == 1 else f"{label} [{submission.record.card.name}]")
        for label, submission in listed
    ]


def _describe(row: Row, submission: Submission, *, is_twin: bool) -> str:
    parts = [row.label]
    if len(row.submissions) > 1:
        record = submission.record
        parts.append(f"run {record.repeat}" if record.repeat else f"seed {record.card.seed}")
    if is_twin:
        parts.append(f"by {row.judge}")
    return ", ".join(parts)


def write_board_data(folder: Path, job: BoardJob) -> WrittenBoard:
    """Write a board's problems and each submission's proofs. One whose data is not at hand is skipped."""
    reader = Reader()
    systems: dict[str, str] = {}
    skipped = []
    for choice in job.choices:
        submission = Submission(choice.folder)
        try:
            with without_downloads():
                opened = reader.open(submission)
            data = submission_data(submission, opened)
        except InputError as error:
            skipped.append(f"{submission.record.card.name}: {error}")
            continue
        if not systems:
            _write_script(folder, f"board-{job.board}", board_data(opened.split))
        name = slug(submission.record.card.name)
        _write_script(folder, f"system-{name}", data)
        systems[name] = choice.label
    return WrittenBoard(job, systems, skipped)


def write_catalogue(folder: Path, boards: Sequence[WrittenBoard]) -> set[str]:
    """Write the viewer's list of boards and submissions, and return the names of those boards."""
    catalogue: Json = {}
    skipped = []
    for job, systems, its_skipped in boards:
        skipped += its_skipped
        if systems:
            catalogue[job.board] = {"title": job.title, "systems": list(systems.items())}
    _write_script(folder, "catalogue", catalogue)
    if skipped:
        log.warning("The viewer leaves out %d submissions. The first, %s", len(skipped), skipped[0])
    return set(catalogue)


def _write_script(folder: Path, name: str, data: Json) -> None:
    text = json.dumps(data, separators=(",", ":"), check_circular=False).replace("<", "\\u003c")
    (folder / f"{name}.js").write_text(f"proofarena.receive({json.dumps(name)},{text});\n", encoding="utf-8")


def board_data(split: Split) -> Json:
    """Describe a split's problems. Those that share their facts share one copy."""
    contexts: dict[tuple[tuple[str, str], ...], int] = {}
    problems = []
    for example in split.examples:
        problem = example.problem
        context = contexts.setdefault(tuple(problem.facts.items()), len(contexts))
        problems.append(
            {"id": problem.id, "hypothesis": problem.hypothesis, "answer": example.answer, "context": context}
        )
    return {"problems": problems, "contexts": [dict(facts) for facts in contexts]}


def submission_data(submission: Submission, opened: Opened) -> Json:
    """Describe a submission's proofs, each with its marks, its scores and any verdicts of a checker."""
    record = submission.record
    metrics = [name for name in METRICS if name in submission.columns]
    diagnoses = diagnose(*opened)
    caveat = record.judge.caveat if record.judge else None
    if record.published_scores:
        diagnoses = [_without_conclusions(diagnosis) for diagnosis in diagnoses]
        caveat = _WITHOUT_VERDICTS
    verdicts = submission.checker_verdicts
    if verdicts and not verdicts.fits([entry.proof for entry in opened.entries]):
        raise InputError("Its checker's verdicts are not those of its proofs. Submit it again with --validate.")

    examples = []
    for position, (entry, diagnosis) in enumerate(zip(opened.entries, diagnoses, strict=True)):
        shown_facts = opened.split.examples[position].problem.facts
        example = _example(entry, shown_facts, diagnosis, verdicts.examples[position] if verdicts else None)
        example["scores"] = [round(100 * submission.columns[name][position]) for name in metrics]
        examples.append(example)

    checker = None
    if verdicts:
        label = verdicts.checker
        checker = {"name": label.name, "agreement": label.agreement, "isExact": label.is_exact}
        checker |= {"meanings": REASON_MEANINGS}
    return {"metrics": [LABELS[name] for name in metrics], "caveat": caveat, "checker": checker, "examples": examples}


def _without_conclusions(diagnosis: Diagnosis) -> Diagnosis:
    """Drop what `overlap` said of the conclusions of a row that BLEURT scored, lest it pass for BLEURT's word."""
    return replace(
        diagnosis,
        predicted_marks=replace(diagnosis.predicted_marks, conclusions={}),
        gold_marks=replace(diagnosis.gold_marks, conclusions={}),
        reasons=[(kind, sentence) for kind, sentence in diagnosis.reasons if kind not in _ABOUT_CONCLUSIONS],
    )


def _example(entry: Entry, shown_facts: Mapping[str, str], diagnosis: Diagnosis, verdict: ProofVerdict | None) -> Json:
    example, prediction = diagnosis.example, entry.prediction
    hypothesis = example.problem.hypothesis
    # On Task 3 even the predicted ids of a repeated id are looked up in the last row's facts.
    facts = prediction.facts or (example.problem.facts if example.gold_facts else shown_facts)
    gold_facts = example.gold_facts or example.problem.facts
    predicted = _tree(
        entry.proof,
        _goal(hypothesis, prediction.answer),
        facts,
        diagnosis.predicted_marks,
        shown_facts,
        verdict.steps if verdict else (),
    )
    gold = _tree(diagnosis.gold, _goal(hypothesis, example.answer), gold_facts, diagnosis.gold_marks, shown_facts)
    described: Json = {"answer": prediction.answer, "predicted": predicted, "gold": gold, "reasons": diagnosis.reasons}
    if verdict:
        described["valid"] = verdict.valid
    return described


def _goal(hypothesis: str, answer: Answer | None) -> str:
    return f"It is not the case that: {hypothesis}" if answer is False else hypothesis


def _tree(
    proof: Proof,
    goal: str,
    facts: Mapping[str, str],
    marks: Marks,
    shown_facts: Mapping[str, str],
    verdicts: Sequence[StepVerdict] = (),
) -> list[tuple[object, ...]]:
    """Lay out a proof as rows of depth, id, text, marks, and for a checked step its verdict.

    A fact's text is left out where the board's file has it.
    """
    rows: list[tuple[object, ...]] = []
    for row in outline(proof, goal, facts) if proof.steps else ():
        if row.kind == "step" and row.step is not None:
            step_marks = {"step": int(marks.steps[row.step])}
            if row.name in marks.conclusions:
                step_marks["conclusion"] = int(marks.conclusions[row.name])
            validity = _validity(verdicts[row.step]) if verdicts else None
            rows.append((row.depth, row.name, row.text, step_marks, validity))
        else:
            leaf_marks = {"leaf": int(marks.leaves[row.name])} if row.name in marks.leaves else {}
            is_on_board = row.kind == "fact" and shown_facts.get(row.name) == row.text
            rows.append((row.depth, row.name, None if is_on_board else row.text, leaf_marks))
    return rows


def _validity(verdict: StepVerdict) -> Json:
    return {"reason": verdict.reason, "score": verdict.score}
