import json
import sys

import pytest

from proofarena.api.studies import compare
from proofarena.harness.errors import InputError
from support.helpers import PROOFS, TREES, cli, cli_json, jsonl, refusal, write
from support.own_graders import write_graders

OWN = ("--benchmark", TREES, "--judge", "overlap")
TASK_1 = ("--benchmark", "entailmentbank-task1", "--split", "test")
OTHER_PROOFS = [PROOFS[0], "sent1 & sent2 -> hypothesis", PROOFS[2]]


def two_files():
    return write("a/p.tsv", "\n".join(PROOFS) + "\n"), write("b/p.tsv", "\n".join(OTHER_PROOFS) + "\n")


def overall(report):
    return [system["metrics"]["overall_all_correct"] for system in report["systems"]]


def test_compare_lists_the_examples_that_differ():
    arguments = ("compare", *two_files(), *OWN)
    report = cli_json(*arguments)
    assert [system["name"] for system in report["systems"]] == ["a/p.tsv", "b/p.tsv"]
    assert [example["id"] for example in report["differing_examples"][0]["examples"]] == ["iron"]
    assert not any(test["significant"] for test in report["tests"])
    assert "iron: Overall AllCorrect -100" in cli(*arguments).stdout


def test_submissions_are_compared_by_name_with_no_data():
    names = ("entailmentwriter-t5-11b-task2-test", "entailmentwriter-t5-large-task2-test")
    assert "89.0 >b" in cli("compare", *names).stdout
    assert r"\textsuperscript{b}" in cli("compare", *names, "--format", "latex").stdout
    assert "Did you mean 'all-facts'" in refusal("compare", names[0], "allfacts")
    assert "one split" in refusal("compare", names[0], "gold-task2-dev")


def test_a_name_that_a_board_prints_is_the_mean_of_its_repeats():
    label = "nlproofs (T5-large rerun)"
    assert label in cli("leaderboard", *TASK_1).stdout
    report = cli_json("compare", label, "rerun-stepwise-task1-test-run1")
    assert overall(report) == pytest.approx([(130 + 128 + 130 + 129 + 130) / 17, 125 / 3.4])
    assert {system["judge"] for system in report["systems"]} == {"bleurt-large-512"}
    assert "mean of 5 runs" in str(report["systems"][0]["notes"])

    beside_an_estimate = cli_json("compare", label, "cpu-all-facts-task1-test")
    assert {system["judge"] for system in beside_an_estimate["systems"]} == {"overlap(estimate)"}


def test_rows_of_two_judges_are_not_compared_on_overall_and_the_remedy_is_named():
    report = cli_json("compare", "rerun-stepwise-task2-test-run1", "cpu-bm25-task2-test")
    assert {test["metric"].partition("_")[0] for test in report["tests"]} == {"leaves", "steps"}
    assert "rerun-stepwise-task2-test-run1-overlap" in str(report["systems"][0]["notes"])


def test_a_run_gives_its_name_board_and_judge_to_the_comparison():
    cli("run", "all-facts", *OWN, "--out", "run", "--name", "Everything")
    report = cli_json("compare", "run", two_files()[0])
    assert [system["name"] for system in report["systems"]] == ["Everything", "p.tsv"]


def test_saved_replies_and_named_columns_are_read():
    replies = [{"reply": f"Here is my proof:\n\n{proof}", "draft": "sent1 -> hypothesis"} for proof in OTHER_PROOFS]
    plain = [{"reply": proof} for proof in PROOFS]
    files = write("replies.jsonl", jsonl(replies)), write("plain.jsonl", jsonl(plain))
    report = cli_json("compare", *files, *OWN, "--extract", "--column", "reply")
    assert overall(report) == pytest.approx([200 / 3, 100 / 3])


def test_python_takes_predictions_in_memory_and_gives_a_frame():
    found = compare({"first": PROOFS, "second": OTHER_PROOFS}, benchmark=TREES, judge="overlap")
    row = found.to_frame().set_index("metric").loc["overall_all_correct"]
    assert (row["first"], row["wins"], row["losses"]) == ("first", 0, 1)
    assert (row["first_value"], row["second_value"]) == pytest.approx((100 / 3, 200 / 3))
    assert "66.7" in str(found)
    with pytest.raises(InputError, match="mapping from names"):
        compare([PROOFS, OTHER_PROOFS], benchmark=TREES, judge="overlap")


def test_ones_own_judge_is_used_if_asked_and_never_because_a_submission_names_it():
    write_graders()
    first, second = two_files()
    judged = ("--benchmark", TREES, "--judge", "graders:Lenient")
    assert overall(cli_json("compare", first, second, *judged)) == pytest.approx([200 / 3, 100])
    cli("submit", first, *judged, "--name", "a", "--store", "store")
    cli("submit", second, *judged, "--name", "b", "--store", "store")

    del sys.modules["graders"]
    write("graders.py", "raise SystemExit('imported')")
    assert overall(cli_json("compare", "a", "b", "--store", "store")) == pytest.approx([200 / 3, 100])
    cli("leaderboard", "--check", "--store", "store", "--benchmark", TREES)
    assert "--judge overlap" in refusal("compare", "a", second, "--store", "store", "--benchmark", TREES)


def test_validity_stands_apart_and_is_tested_only_if_asked():
    write_graders()
    arguments = ("compare", *two_files(), *OWN)
    checked = (*arguments, "--checker", "graders:AboutIron")
    report = cli_json(*checked)
    assert [system["validation"]["metrics"]["valid_steps"] for system in report["systems"]] == [20, 20]
    assert "valid" not in json.dumps([report["tests"], report["systems"][0]["metrics"]])
    assert "not an official metric" in cli(*checked).stdout
    assert [test["metric"] for test in cli_json(*checked, "--metric", "valid_proofs")["tests"]] == ["valid_proofs"]
    assert "Add --validate" in refusal(*arguments, "--metric", "valid_proofs")
