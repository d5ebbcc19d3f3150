"""What the proof viewer loads. Pages on `file://` cannot fetch JSON, so each file is a script with one call."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ...harness.benchmarks.split import Split
from ...harness.entry import Entry
from ...harness.outline import outline
from ...harness.proof import Proof
from ...metrics.diagnosis import Diagnosis, Marks, diagnose
from ...metrics.judges import Judge
from ...metrics.names import LABELS, METRICS
from ..submission import Submission


def script(name: str, data: Any) -> str:
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f"proofarena.receive({json.dumps(name)},{text});\n"


def board_data(split: Split) -> dict[str, Any]:
    contexts: dict[tuple[tuple[str, str], ...], int] = {}
    problems = [
        {
            "id": example.problem.id,
            "hypothesis": example.problem.hypothesis,
            "answer": example.answer,
            "context": contexts.setdefault(tuple(example.problem.facts.items()), len(contexts)),
        }
        for example in split.examples
    ]
    return {"problems": problems, "contexts": list(map(dict, contexts))}


def submission_data(
    submission: Submission, split: Split, entries: Sequence[Entry], judge: Judge | None
) -> dict[str, Any]:
    metrics = [name for name in METRICS if name in submission.columns]
    cases = zip(entries, split.examples, diagnose(split, entries, judge), submission.examples, strict=True)
    return {
        "metrics": [LABELS[name] for name in metrics],
        "caveat": judge and judge.label.caveat,
        "examples": [
            _example(entry, example.problem.facts, diagnosis)
            | {"scores": [round(100 * scores[name]) for name in metrics]}
            for entry, example, diagnosis, scores in cases
        ],
    }


def _example(entry: Entry, shown_facts: Mapping[str, str], diagnosis: Diagnosis) -> dict[str, Any]:
    example, prediction = diagnosis.example, entry.prediction
    # On Task 3 even the predicted ids of a repeated id are looked up in the last row's facts.
    facts = prediction.facts or (example.problem.facts if example.gold_facts else shown_facts)
    hypothesis, negation = example.problem.hypothesis, f"It is not the case that: {example.problem.hypothesis}"
    return {
        "answer": prediction.answer,
        "predicted": _tree(
            entry.proof,
            negation if prediction.answer is False else hypothesis,
            facts,
            diagnosis.predicted_marks,
            shown_facts,
        ),
        "gold": _tree(
            diagnosis.gold,
            negation if example.answer is False else hypothesis,
            example.gold_facts or example.problem.facts,
            diagnosis.gold_marks,
            shown_facts,
        ),
        "reasons": diagnosis.reasons,
    }


def _tree(
    proof: Proof, goal: str, facts: Mapping[str, str], marks: Marks, shown_facts: Mapping[str, str]
) -> list[list[Any]]:
    """Rows of depth, id, text and verdicts. A fact's text is left out where the board's file has it."""
    rows = []
    for row in outline(proof, goal, facts):
        if row.kind == "step" and row.step is not None:
            verdicts = {"step": marks.steps[row.step], "conclusion": marks.conclusions.get(row.name)}
        else:
            verdicts = {"leaf": marks.leaves.get(row.name)}
        text = None if row.kind == "fact" and shown_facts.get(row.name) == row.text else row.text
        rows.append([row.depth, row.name, text, {part: int(v) for part, v in verdicts.items() if v is not None}])
    return rows
