import json
import random

import pytest

import proofarena
from proofarena.harness.benchmarks import load_split
from proofarena.harness.entry import Entry
from proofarena.harness.problem import Example, Prediction, Problem, negate_answer
from proofarena.harness.proof import read_proof, rename_premises
from proofarena.metrics.answers import matching_proof
from proofarena.metrics.classifier import answer_by_cross_fit
from support.helpers import QUESTIONS, cli, cli_json, jsonl, read_jsonl, refusal, write

GENERATED = "ruletaker-generated"
GOLD = read_proof("sent1 & sent4 -> int1: a; sent2 & sent5 -> int2: b; int1 & int2 & sent3 -> hypothesis;")


@pytest.mark.parametrize(
    ("proof", "is_right"),
    [
        ("sent5 & sent2 -> int7: x; sent4 & sent1 -> int3: y; sent3 & int7 & int3 -> hypothesis;", True),
        ("sent1 & sent5 -> int1: a; sent2 & sent4 -> int2: b; int1 & int2 & sent3 -> hypothesis;", False),
        (f"sent1 -> int9: left over; {GOLD}", False),
        (f"{GOLD} {GOLD.steps[-1]}", False),
        ("sent1 & sent2 & sent3 & sent4 & sent5 -> hypothesis;", False),
        ("int1 & int2 & sent3 -> hypothesis;", False),
        ("", False),
    ],
)
def test_a_proof_is_right_when_it_is_the_same_tree(proof, is_right):
    assert (matching_proof(read_proof(proof), [GOLD]) is not None) == is_right


def test_a_subtree_may_be_shared_or_proved_twice():
    shared = read_proof("sent1 -> int1: a; int1 & sent2 -> int2: b; int1 & int2 -> hypothesis;")
    twice = read_proof("sent1 -> int1: a; int1 & sent2 -> int2: b; sent1 -> int3: a; int3 & int2 -> hypothesis;")
    assert matching_proof(twice, [shared]) == shared


def test_the_three_accuracies_by_depth():
    rows = [
        {"id": "q1", "answer": "Unknown", "proof": "sent1 & sent2 -> int1: b; int1 & sent3 -> hypothesis;"},
        {"id": "q2", "answer": True, "proof": "sent1 -> hypothesis;"},
        {"id": "q3", "answer": "unknown"},
    ]
    result = proofarena.score(rows, benchmark=QUESTIONS)
    assert [[row[name] for name in result.metrics] for row in result.examples] == [[0, 0, 0], [0, 1, 0], [1, 1, 1]]
    assert {depth: figures["proof_accuracy"] for depth, figures in result.by_depth.items()} == {
        "N/A": 100,
        "0": 100,
        "2": 0,
    }
    assert result.judge is None


def test_a_missing_prediction_is_not_the_answer_unknown():
    result = proofarena.score([{"id": "q1", "answer": False}], benchmark=QUESTIONS, allow_missing=True)
    assert set(result.metrics.values()) == {0}


def test_the_negation_of_unknown_is_unknown():
    assert [negate_answer(answer) for answer in (True, False, "Unknown")] == [False, True, "Unknown"]


def authors_results(split, *, is_calibrated=True):
    """As the NLProofS authors write them: no ids, facts renumbered, each question beside its negation."""
    rng, items = random.Random(0), []
    for example in load_split(GENERATED, split).examples:
        facts = example.problem.facts
        ids = dict(zip(facts, rng.sample(list(facts), len(facts)), strict=True))
        context = {ids[name]: text.lower().rstrip(".") for name, text in facts.items()}
        for prefix, answer in (("", example.answer), ("i don't think ", negate_answer(example.answer))):
            proof = rename_premises(str(example.proofs[0]), ids) if answer is True else "INVALID_PROOF"
            score = rng.uniform(0.8, 1) if (answer is True) == is_calibrated else rng.uniform(0, 0.3)
            hypothesis = prefix + example.problem.hypothesis.lower().rstrip(".")
            items.append(
                {"hypothesis": hypothesis, "context": context, "answer": answer, "proof_pred": proof, "score": score}
            )
    return json.dumps(items)


def test_the_authors_results_are_answered_by_a_classifier_fitted_on_dev():
    test = write("results_test.json", authors_results("test"))
    arguments = ("score", test, "--benchmark", GENERATED, "--split", "test")
    assert "--fit-file" in refusal(*arguments)
    dev = write("results_val.json", authors_results("dev"))
    assert cli_json(*arguments)["metrics"]["full_accuracy"] == 100
    assert cli_json("score", dev, "--benchmark", GENERATED, "--split", "val")["metrics"]["full_accuracy"] == 100
    # Fitted on test, the classifier would not notice that dev's scores mean the opposite.
    upside_down = write("other.json", authors_results("dev", is_calibrated=False))
    assert cli_json(*arguments, "--fit-file", upside_down)["metrics"]["answer_accuracy"] < 10


def test_the_authors_results_for_trees(real_data):
    examples = load_split("entailmentbank-task2", "dev").examples
    items = [
        {"hypothesis": e.problem.hypothesis, "context": e.problem.facts, "proof_pred": str(e.proofs[0]), "score": 1}
        for e in examples
    ]
    report = cli_json(
        "score",
        write("r.json", json.dumps(items)),
        "--benchmark",
        "entailmentbank-task2",
        "--split",
        "dev",
        "--judge",
        "overlap",
    )
    assert round(report["metrics"]["overall_all_correct"], 2) == 98.40


def test_cross_fitting_never_sees_the_theory_that_it_answers():
    """Two theories whose scores mean opposite things: each is answered by the other's rule, and so wholly wrong."""
    examples, entries = [], []
    for theory, high in (("a", True), ("b", False)):
        for answer in (True, False) * 5:
            examples.append(Example(Problem("", "", {}), answer=answer, theory=theory))
            entries.append(Entry.of(Prediction(), (Prediction(score=float(answer == high)), Prediction(score=0.5))))
    answered = answer_by_cross_fit(entries, examples)
    assert all(entry.prediction.answer != example.answer for entry, example in zip(answered, examples, strict=True))


SCORER = """
from proofarena import Prediction
from proofarena.systems.symbolic.prover import Symbolic

class OnlyScores:
    def prove(self, problem):
        found = Symbolic().prove(problem)
        return Prediction(found.proof, score=0.9 if found.answer is True else 0.1)
"""


def test_a_system_that_only_gives_scores_proves_both_sides():
    write("mine.py", SCORER)
    report = cli_json("run", "mine:OnlyScores", "--benchmark", GENERATED, "--split", "test", "--out", "run")
    assert report["metrics"]["full_accuracy"] == 100
    assert set(read_jsonl("run/predictions.jsonl")[0]["attempts"]) == {"hypothesis", "negation"}
    assert (
        cli_json("score", "run/predictions.jsonl", "--benchmark", GENERATED, "--split", "test")["metrics"]
        == report["metrics"]
    )
    cli("run", "mine:OnlyScores", "--benchmark", GENERATED, "--split", "dev", "--limit", 2, "--out", "few")


def test_a_benchmark_without_dev_needs_fit_on():
    write("mine.py", SCORER)
    arguments = ("run", "mine:OnlyScores", "--benchmark", QUESTIONS, "--out", "run")
    assert "--fit-on" in refusal(*arguments)
    assert cli_json(*arguments, "--fit-on", GENERATED)["metrics"]["full_accuracy"] == 100


def test_auroc_counts_ties_as_half_and_failures_as_losses(real_data):
    split = load_split("entailmentbank-task1-validity", "dev")
    own = {
        (e.problem.hypothesis, *e.problem.facts.values()) for e in load_split("entailmentbank-task1", "dev").examples
    }
    assert [(e.problem.hypothesis, *e.problem.facts.values()) in own for e in split.examples] == [
        e.is_valid for e in split.examples
    ]
    assert sum(e.is_valid for e in split.examples) * 2 == len(split.examples) == 374

    def auroc(score_of):
        rows = [{"id": e.problem.id, "score": score_of(e)} for e in split.examples if score_of(e) is not None]
        return proofarena.score(
            write("p.jsonl", jsonl(rows)), benchmark=split.benchmark, split="dev", allow_missing=True
        ).measures["auroc"]

    assert auroc(lambda e: float(e.is_valid)) == 100
    assert auroc(lambda e: 0.5) == 50
    assert auroc(lambda e: 0.5 if e.is_valid else None) == 0
