import json
import resource
import signal
from dataclasses import fields
from pathlib import Path

import pytest

import proofarena
from proofarena.harness.runner.record import read_record
from support.helpers import (
    QUESTIONS,
    TREES,
    cli,
    cli_json,
    jsonl,
    options,
    read_jsonl,
    refusal,
    start,
    wait_until,
    write,
)
from support.runs import calls, predictions, set_up_user


def test_a_users_class_runs_beside_files_named_like_ours():
    flags = set_up_user()
    write("metrics.py", "raise SystemExit('the wrong metrics')")
    write("harness.py", "raise SystemExit('the wrong harness')")
    write("systems/two.py", Path("mine.py").read_text())
    output, errors = start("run", "systems.two:FirstTwo", *flags, "--out", "run", "--format", "json").communicate()
    assert json.loads(output)["metrics"]["leaves_f1"] == pytest.approx(200 / 3)
    assert "chatter" in errors
    record = json.loads(Path("run/run.json").read_text())
    assert record["identity"]["seed"] == 0
    assert record["seconds_per_example"] > 0
    assert record["versions"]["proofarena"] == proofarena.__version__
    assert record["hardware"]["cores"] >= 1


def test_an_entry_point_is_found_by_name(tmp_path, monkeypatch):
    flags = set_up_user()
    write("plugin-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: plugin\nVersion: 1.0\n")
    write("plugin-1.0.dist-info/entry_points.txt", "[proofarena.systems]\nfirst-two = mine:FirstTwo\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "first-two" in cli("list").stdout
    assert cli_json("run", "first-two", *flags, "--out", "run")["counts"]["examples"] == 20


def test_a_system_sees_no_gold():
    class Spy:
        seen = []  # noqa: RUF012

        def prove(self, problem):
            self.seen.append({field.name: getattr(problem, field.name) for field in fields(problem)})

    result = proofarena.run(Spy(), benchmark=QUESTIONS)
    assert Spy.seen[2] == {
        "id": "q3",
        "hypothesis": "The cat sees the dog.",
        "facts": {"sent1": "The dog sees the cat."},
        "exam_question": "",
        "exam_answer": "",
    }
    assert [row["answer_accuracy"] for row in result.examples] == [0, 0, 1]


def test_options_take_their_parameters_types():
    class Typed:
        given = None

        def __init__(self, seed, count: int, name="x", rate: float | None = 1.0, flag=False, free=None):
            Typed.given = (seed, count, name, rate, flag, free)

        def prove(self, problem): ...

    given = {"count": "3", "name": "007", "rate": "none", "flag": "True", "free": "2.5"}
    proofarena.run(Typed, benchmark=QUESTIONS, options=given, seed=4)
    assert Typed.given == (4, 3, "007", None, True, 2.5)


@pytest.mark.parametrize(
    ("system", "more", "message"),
    [
        ("all-fact", (), "Did you mean 'all-facts'"),
        ("nowhere:X", (), "no module 'nowhere'"),
        ("mine:Nothing", (), "has no 'Nothing'"),
        ("mine:Prediction", (), "is not a system"),
        ("faulty:X", (), "ZeroDivisionError: division by zero (faulty.py, line 1)"),
        ("mine:Logged", options(paus=1), "Did you mean 'pause'"),
        ("mine:Logged", options(pause="long"), "pause='long' does not fit"),
        ("mine:Logged", ("--option", "pause"), "KEY=VALUE"),
        ("bm25", options(k=0), "greater than 0"),
        ("bm25", options(retrieve=True), "no corpus to retrieve from"),
        ("nlproofs-no-prover-score", options(verifier_weight=0.5), "no option 'verifier_weight'"),
    ],
)
def test_a_wrong_system_or_option_is_refused(system, more, message):
    write("faulty.py", "1 / 0")
    assert message in refusal("run", system, *set_up_user(), "--out", "run", *more)


def test_whatever_a_system_returns_only_that_example_suffers():
    report = cli_json("run", "mine:Unruly", *set_up_user(6), "--out", "run")
    assert ["error" in row for row in report["examples"]] == [False, True, True, True, False, True]
    assert report["metrics"]["leaves_f1"] == pytest.approx(100 / 6)
    assert report["counts"]["ill_formed"] == 0


@pytest.mark.parametrize("system", ["mine:Logged", "mine:Batched"])
def test_a_failure_scores_0_and_can_be_retried(system):
    arguments = ("run", system, *set_up_user(), "--out", "run", *options(fail="2,7", api_key="sk-very-secret"))
    write("broken", "")
    result = cli(*arguments)
    assert "2 of 20 examples failed" in result.stderr
    assert "RuntimeError: out of luck with [hidden] (mine.py, line" in result.stderr
    assert "2 failed" in result.stdout
    assert not any("sk-very-secret" in file.read_text() for file in Path("run").iterdir())

    Path("broken").unlink()
    Path("calls").unlink()
    assert cli_json(*arguments)["counts"]["failed"] == 2
    assert cli_json(*arguments, "--retry-failed")["counts"]["failed"] == 0
    assert [name for name, _ in calls()] == ["2", "7"]
    assert len(read_jsonl("run/predictions.jsonl")) == 20


def test_a_run_whose_first_examples_all_fail_stops():
    arguments = ("run", "mine:Logged", *set_up_user(), "--out", "run", *options(fail="all"))
    write("broken", "")
    assert "The first 10 examples all failed, so the run stopped. RuntimeError: out of luck" in refusal(*arguments)
    assert len(calls()) == 10
    assert cli_json(*arguments, "--keep-going")["counts"]["failed"] == 20
    Path("broken").unlink()
    assert cli_json(*arguments)["counts"]["failed"] == 0


def test_a_limit_is_signed_and_can_be_raised():
    arguments = ("run", "mine:Logged", *set_up_user(), "--out", "run")
    assert cli_json(*arguments, "--limit", 3)["signature"].endswith("limit:3")
    assert "limit" not in cli_json(*arguments)["signature"]
    cli(*arguments, "--limit", 2)
    assert len(calls()) == len(read_jsonl("run/predictions.jsonl")) == 20


SCORER = """
from proofarena import Prediction

class Scorer:
    def prove(self, problem):
        return Prediction("sent1 -> hypothesis;", score=sum(map(ord, problem.hypothesis)) % 17 / 17)
"""


def questions(name, count):
    """Mostly true at the start and false later, so that a classifier depends on how many it is fitted on."""
    rows = [
        {"hypothesis": f"Bob is {n}.", "context": [f"{name} {n}"], "answer": n < 30 and n % 4 != 0}
        for n in range(count)
    ]
    return write(f"{name}.jsonl", jsonl(rows))


@pytest.mark.parametrize("fitted_on", ["asked", "other"])
def test_a_smaller_limit_leaves_the_stored_answers_as_they_are(fitted_on):
    write("scorer.py", SCORER)
    benchmarks = ("--benchmark", questions("asked", 100), "--fit-on", questions(fitted_on, 100))
    arguments = ("run", "scorer:Scorer", *benchmarks, "--out", "run")
    longer = cli_json(*arguments, "--limit", 90)
    stored = predictions("run")
    assert cli_json(*arguments, "--limit", 30)["examples"] == longer["examples"][:30]
    assert predictions("run") == stored
    assert cli_json(*arguments, "--limit", 30, "--overwrite")["examples"] != longer["examples"][:30]


def test_a_name_is_kept_until_another_is_given():
    arguments = ("run", "mine:FirstTwo", *set_up_user(2), "--out", "run")
    for flags, expected in ((["--name", "First"], "First"), ([], "First"), (["--name", "Second"], "Second")):
        cli(*arguments, *flags)
        assert read_record(Path("run")).name == expected
    assert "--name one line" in refusal(*arguments, "--name", " ")


def test_an_oracles_record_keeps_its_caveat():
    class Oracle:
        def prove_with_gold(self, examples):
            return [str(example.proofs[0]) if example.proofs else None for example in examples]

    assert proofarena.run(Oracle, benchmark=QUESTIONS, out="run").caveats == read_record(Path("run")).caveats
    assert read_record(Path("run")).caveats == ["This is an oracle: it saw the gold proofs."]


def test_a_system_may_write_in_the_benchmarks_own_notation():
    class Native:
        def prove(self, problem):
            return "((triple1) -> rule1)"

    proof = {"representation": "((triple1) -> (rule1 % int1))", "intermediates": {"int1": {"text": "Bob is kind."}}}
    theory = {
        "id": "theory",
        "triples": {"triple1": {"text": "Bob is red."}},
        "rules": {"rule1": {"text": "Red people are kind."}},
        "questions": {
            "Q1": {"question": "Bob is kind.", "answer": True, "QDep": 1, "proofsWithIntermediates": [proof]}
        },
    }
    assert proofarena.run(Native, benchmark=write("raw.jsonl", jsonl([theory]))).metrics["full_accuracy"] == 100


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_to_the_same_predictions(interruption):
    arguments = ("run", "mine:Batched", *set_up_user(), *options(hold=11))
    write("hold", "")
    process = start(*arguments, "--out", "run", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: len(calls()) == 11)
    assert "in use by another process" in refusal(*arguments, "--out", "run")
    process.send_signal(interruption)
    assert "Traceback" not in process.communicate()[1]
    assert len(read_jsonl("run/predictions.jsonl")) == 8

    Path("hold").unlink()
    cli(*arguments, "--out", "run")
    assert len(calls()) == 23
    cli(*arguments, "--out", "unbroken")
    assert predictions("run") == predictions("unbroken")


def test_a_full_disk_loses_nothing():
    arguments = ("run", "mine:FirstTwo", *set_up_user(60))
    process = start(
        *arguments, "--out", "run", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
    )
    errors = process.communicate()[1]
    assert process.returncode == 2
    assert "predictions.jsonl: File too large. Free some space" in errors
    assert not predictions("run").endswith("\n")
    assert "Resuming run: reused" in cli(*arguments, "--out", "run").stderr
    cli(*arguments, "--out", "unbroken")
    assert predictions("run") == predictions("unbroken")


def test_resuming_with_anything_else_is_refused_by_name():
    flags = (*set_up_user(), "--out", "run")
    cli("run", "mine:Logged", *flags, "--limit", 5)
    before = predictions("run")
    assert "settings.pause was None, now '0.001'" in refusal("run", "mine:Logged", *flags, *options(pause=0.001))
    assert "seed was 0, now 1" in refusal("run", "mine:Logged", *flags, "--seed", 1)
    assert "system was 'mine:Logged', now 'all-facts'" in refusal("run", "all-facts", *flags)
    write("mine.py", Path("mine.py").read_text() + "# changed\n")
    assert "code of mine:Logged has changed" in refusal("run", "mine:Logged", *flags)
    set_up_user(21)
    assert "data was" in refusal("run", "mine:Logged", *flags)
    assert predictions("run") == before


def test_someone_elses_predictions_are_not_overwritten():
    write("run/predictions.jsonl", "precious")
    assert "no run wrote" in refusal("run", "all-facts", "--benchmark", TREES, "--judge", "overlap", "--out", "run")
    assert predictions("run") == "precious"


def test_rows_that_share_an_id_are_both_run_resumed_and_scored(real_data):
    arguments = (
        "run",
        "all-facts",
        "--benchmark",
        "entailmentbank-task1",
        "--split",
        "test",
        "--judge",
        "overlap",
        "--out",
        "run",
    )
    cli(*arguments, "--limit", 298)
    report = cli_json(*arguments)
    assert round(report["metrics"]["overall_all_correct"], 2) == 25.59
    assert [(row["id"], row["position"]) for row in read_jsonl("run/predictions.jsonl")[297:299]] == [
        ("Mercury_SC_405304", 297),
        ("Mercury_SC_405304", 298),
    ]
    assert cli_json("score", "run", *arguments[2:8])["examples"] == report["examples"]
    assert "made on another task" in cli("score", "run", "--benchmark", "entailmentbank-task2", *arguments[4:8]).stderr


def test_a_run_on_its_own_task_is_not_suspected_of_being_anothers(real_data):
    set_up_user()
    flags = ("--benchmark", "entailmentbank-task2", "--split", "dev", "--judge", "overlap")
    cli("run", "mine:FirstTwo", *flags, "--out", "run")
    assert cli("score", "run", *flags).stderr == ""


def test_the_evaluate_module():
    import evaluate

    metric = evaluate.load(proofarena.metric_path())
    figures = metric.compute(predictions=["sent1 & sent2 -> hypothesis;"] * 3, benchmark=str(TREES), judge="overlap")
    assert figures["overall_all_correct"] == pytest.approx(100 / 3)
    assert "overlap(estimate)" in figures["signature"]
