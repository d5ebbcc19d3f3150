import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from proofarena.api import validating_checkers
from proofarena.harness.benchmarks import load_split
from proofarena.harness.benchmarks.downloads import DataFile
from proofarena.harness.storage import file_digest
from proofarena.metrics.validity.entailment import AGREEMENT
from proofarena.metrics.validity.labels import EOBQA_FILE, EOBQA_SECOND_HALF_CHECKSUM, read_labels
from proofarena.metrics.validity.swaps import gold_and_swapped
from support.checkers import REAL_MODEL, needs_real_model
from support.helpers import PROOFS, TREES, cli, cli_json, jsonl, refusal, write

SHARED_WORDS = ("--checker", "support.checkers:SharedWords")
HEADER = "premises,conclusion,label\n"
EOBQA_HEADER = "QID\tChain#\tFact1\tFact2\tTurk\tDF\n"


def table(marks):
    """Each step gets the score `quarters` / 4 from SharedWords."""
    rows = [
        f"{' '.join('abcd'[:quarters])} x & row{row},a b c d,{mark}\n" for row, (quarters, mark) in enumerate(marks)
    ]
    return write("labels.csv", HEADER + "".join(rows))


def test_figures_of_a_small_table():
    marks = [(4, "yes"), (3, "yes"), (1, "yes"), (2, "no"), (1, "no"), (0, "no"), (0, "no"), (4, "")]
    found = cli_json("agreement", table(marks), *SHARED_WORDS)
    expected = {"auroc": 87.5, "precision": 200 / 3, "recall": 200 / 3, "false_accept_rate": 25}
    assert found["metrics"] == pytest.approx(expected)
    assert found["counts"] == {"valid": 3, "invalid": 4, "skipped": 1}
    assert found["best_threshold"] == 0.51
    for name, (low, high) in found["intervals"].items():
        assert low < expected[name] < high


def test_auroc_is_scikit_learns():
    from sklearn.metrics import roc_auc_score

    rng = random.Random(0)
    marks = [(quarters, int(rng.random() < 0.2 + quarters / 8)) for quarters in rng.choices(range(5), k=200)]
    found = cli_json("agreement", table(marks), *SHARED_WORDS)
    scores, labels = zip(*marks, strict=True)
    assert found["metrics"]["auroc"] == pytest.approx(100 * roc_auc_score(labels, scores))
    low, high = found["intervals"]["auroc"]
    assert 10 < high - low < 20  # Hanley and McNeil's formula gives about 14.


def test_one_label_alone_leaves_auroc_undefined():
    file = table([(4, "yes"), (0, "yes")])
    found = cli_json("agreement", file, *SHARED_WORDS)
    assert found["metrics"] == {"auroc": None, "precision": 100, "recall": 50, "false_accept_rate": None}
    assert "AUROC is not defined" in cli("agreement", file, *SHARED_WORDS).stdout


@pytest.mark.parametrize(
    "content",
    [
        HEADER + '"ice is cold, too & it melts",so it goes,TRUE\n',
        'Marks\n\nPremises;Conclusion;Valid\r\n"[1] ice is cold, too [2] it melts";so it goes;1,0\r\n;;\r\n',
        "premise 1\tpremise 2\tpremise 3\thypothesis\tlabel\nice is cold, too\tit melts\t\tso it goes\tentailment\n",
        HEADER + "\"['ice is cold, too', 'it melts']\",so it goes,yes\n",
        jsonl([{"premises": ["ice is cold, too", "it melts"], "conclusion": "so it goes", "label": True}]),
    ],
)
def test_tables_as_people_save_them(content):
    [labelled] = read_labels(write("labels", content)).steps
    assert labelled.step == (("ice is cold, too", "it melts"), "so it goes")
    assert labelled.is_valid


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,c\n1,2,3\n", "labels: There is no header with the columns premises, conclusion and label."),
        (HEADER + "a,b,yes\na,b,perhaps\n", "line 3: The label 'perhaps' is not understood."),
        (HEADER + "a, b,c,yes\n", "line 2: The row has more cells than the header's 3."),
        (HEADER + ",b,no\n", "line 2: The row has no premises."),
        (HEADER + "a,b,\n", "No step is marked."),
        (jsonl([{"premises": ["a"], "label": 1}]), "line 1: The row has no 'conclusion'."),
        (EOBQA_HEADER + "1\t1\ta\tb\tperhaps\tc\n", "line 2: 'perhaps' is not one of eOBQA's marks."),
    ],
)
def test_bad_labels_are_one_error(content, message):
    assert message in refusal("agreement", write("labels", content), *SHARED_WORDS)


def test_a_sheet_marked_for_audit():
    files = [write(name, "\n".join(PROOFS)) for name in ("a.txt", "b.txt")]
    cli("audit", *files, "--benchmark", TREES, "--out", "sheet.csv")
    header, *rows = Path("sheet.csv").read_text(encoding="utf-8").splitlines()
    marked = [row + ("no" if "a sentence has a verb" in row else "yes") for row in rows]
    labels = read_labels(write("sheet.csv", "\n".join([header, *marked])))
    assert len(labels.steps) == 10
    invalid = {(frozenset(s.step.premises), s.step.conclusion) for s in labels.steps if not s.is_valid}
    assert invalid == {(frozenset({"a nail is made of iron", "a sentence has a verb"}), "a nail conducts electricity")}


def test_eobqa_is_downloaded_and_its_result_is_repeated_by_validate(host, cold_cache, monkeypatch):
    rows = [
        "1\t1\ta\tb\tyes\tz",
        "2\t1\ta\tb\tyes\ta b",
        "2\t2\ta\tb\tno\ty z",
        "2\t3\ta\tb\t?\tz",
        "1\t2\ta\tb\tno\ta",
    ]
    source = write("source.tsv", EOBQA_HEADER + "\n".join(rows) + "\n")
    host.files[EOBQA_FILE.path] = source.read_bytes()
    monkeypatch.setattr(validating_checkers, "EOBQA_FILE", DataFile(EOBQA_FILE.path, host.url, file_digest(source)))
    monkeypatch.setattr(validating_checkers, "EOBQA_SECOND_HALF_CHECKSUM", read_labels(source).checksum)

    def agreement_line():
        command = ("validate", write("p.txt", "\n".join(PROOFS)), "--benchmark", TREES)
        return cli_json(*command, *SHARED_WORDS)["checker"]["agreement"]

    assert cli_json("agreement", "eobqa", "--half", "first", *SHARED_WORDS)["metrics"]["auroc"] == 0
    assert "has not been measured" in agreement_line()
    found = cli_json("agreement", "eobqa", *SHARED_WORDS)
    assert (found["metrics"]["auroc"], found["counts"]) == (100, {"valid": 1, "invalid": 1, "skipped": 1})
    assert "eOBQA's second half, the checker has AUROC 100.0" in agreement_line()


def test_the_halves_of_eobqa_share_no_question(real_data):
    assert EOBQA_FILE.is_as_published()
    first, second = (read_labels(EOBQA_FILE.fetch(), half) for half in ("first", "second"))
    assert not {step.group for step in first.steps} & {step.group for step in second.steps}
    marks = [step.is_valid for step in first.steps + second.steps]
    assert (marks.count(True), marks.count(False)) == (95, 601)
    assert second.checksum == EOBQA_SECOND_HALF_CHECKSUM


@needs_real_model
def test_the_line_that_reports_repeat_is_what_agreement_finds(real_data):
    def figures(line):
        return list(map(float, re.findall(r"\d+(?:\.\d)?", line)))

    found = validating_checkers.agreement("eobqa", options={"model": REAL_MODEL})
    # Int8 differs a little between processors, and one of the 36 valid steps is 3 points.
    assert figures(found.line()) == pytest.approx(figures(AGREEMENT), abs=3)


@pytest.mark.parametrize("swap", ["random", "distractor"])
def test_a_swapped_step_differs_from_the_gold_in_one_premise(swap):
    split = load_split(TREES)
    steps = gold_and_swapped(replace(split, examples=split.examples[:2]), swap).steps
    assert [step.is_valid for step in steps] == [True, False] * 3
    for gold, swapped in zip(steps[::2], steps[1::2], strict=True):
        [new] = set(swapped.step.premises) - set(gold.step.premises)
        assert swapped.step.conclusion == gold.step.conclusion
        assert swap == "random" or new in ("a message is sent by radio", "a sentence has a verb")


def test_logic_accepts_gold_steps_and_few_swapped_ones():
    found = cli_json("agreement", "ruletaker-generated", "--split", "dev", "--sample", 40)
    assert (found["checker"], found["metrics"]["recall"]) == ("logic", 100)
    assert found["metrics"]["false_accept_rate"] < 10
    assert "not people's" in found["caveats"][0]


def test_flags_for_another_kind_of_labels_are_refused():
    assert "Only eOBQA has halves" in refusal("agreement", table([(4, "yes")]), "--half", "first")
    assert "are for a benchmark" in refusal("agreement", "eobqa", "--split", "dev")
