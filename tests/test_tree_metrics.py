import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import proofarena
from proofarena.harness.benchmarks import load_split
from proofarena.harness.benchmarks.split import Split
from proofarena.harness.entry import Entry
from proofarena.harness.problem import Prediction
from proofarena.harness.proof import Proof, Step
from proofarena.metrics.diagnosis import diagnose
from proofarena.metrics.judges import OverlapJudge
from proofarena.metrics.names import TREE_METRICS
from proofarena.metrics.normalise import before_judging, on_reading
from proofarena.metrics.scoring import score_split
from support.helpers import PROOFS, TREES, WRITER, cli, cli_json, jsonl, write

ICE = Split("ice", "all", load_split(TREES).examples[2:])


def score_ice(proof):
    return score_split(ICE, [Entry.of(Prediction(str(proof)))], OverlapJudge()).examples[0]


def test_a_worked_example():
    result = proofarena.score(PROOFS, benchmark=TREES, judge="overlap")
    assert [[row[name] for name in TREE_METRICS] for row in result.examples] == [
        [1, 1, 1, 1, 1, 1, 1],
        [0.5, 0, 0, 0, 1, 1, 0],
        [1, 1, 1, 1, 0.5, 0, 0],
    ]
    assert result.metrics["leaves_f1"] == pytest.approx(250 / 3)
    assert list(result.to_frame()["id"]) == ["whale", "iron", "ice"]


def test_the_estimate_is_labelled_everywhere():
    arguments = ("score", write("p.tsv", "\n".join(PROOFS) + "\n"), "--benchmark", TREES, "--judge", "overlap")
    assert [line.split()[0] for line in cli(*arguments).stdout.splitlines() if line.endswith("(estimate)")] == [
        *("Intermediates", "Intermediates", "Overall")
    ]
    report = cli_json(*arguments)
    assert tuple(report["metrics"]) == TREE_METRICS
    assert "judge:overlap(estimate)" in report["signature"]
    assert report["official"] is False


def test_an_ill_formed_proof_gets_its_partial_credit_and_is_counted():
    result = proofarena.score(
        ["sent2 + 3 days = friday; int2 & sent3 -> hypothesis;", *PROOFS[1:]], benchmark=TREES, judge="overlap"
    )
    assert result.examples[0]["leaves_f1"] == 0.5
    assert result.counts["ill_formed"] == 1
    assert result.ill_formed_reasons == {"not a step": 1, "premise not concluded earlier": 1}


def test_an_intermediate_that_repeats_the_hypothesis_counts_once():
    row = score_ice("sent1 & sent2 -> int1: ice melts in a warm hand; int1 & sent3 -> hypothesis;")
    assert (row["intermediates_f1"], row["intermediates_all_correct"]) == (0.5, 0)


def test_the_best_of_several_gold_proofs_is_used():
    example = {
        "hypothesis": "h",
        "context": ["a", "b", "c"],
        "proofs": ["sent1 -> hypothesis", "sent2 & sent3 -> hypothesis"],
    }
    result = proofarena.score(
        ["sent3 & sent2 -> hypothesis"], benchmark=write("b.jsonl", jsonl([example])), judge="overlap"
    )
    assert result.metrics["overall_all_correct"] == 100


def test_the_two_normalisations():
    assert on_reading(" The ( Big )   Sun. ") == "the big  sun"
    assert before_judging("A<b\\c^d`e{f}g~h_[é]|ñ ") == "a b c d e f g h_[é]| "


def test_a_task_3_step_that_aligns_with_nothing_is_scored(real_data):
    proofs = ["sent99 & int7 -> int1: nothing; int1 -> hypothesis;"] * 187
    result = proofarena.score(proofs, benchmark="entailmentbank-task3", split="dev", judge="overlap")
    assert set(result.metrics.values()) == {0}


def test_facts_that_miss_by_spelling_earn_nothing_and_are_warned_of(real_data):
    examples = load_split("entailmentbank-task3", "dev").examples
    rows = [
        {"id": e.problem.id, "proof": str(e.proofs[0]), "facts": {k: v.upper() for k, v in e.gold_facts.items()}}
        for e in examples
    ]
    result = cli(
        "score",
        write("p.jsonl", jsonl(rows)),
        "--benchmark",
        "entailmentbank-task3",
        "--split",
        "val",
        "--judge",
        "overlap",
    )
    assert "by case, spacing or punctuation alone" in result.stderr
    assert result.stdout.splitlines()[2].split() == ["Leaves", "F1", "0.00"]


def test_every_lost_point_has_a_reason_and_no_perfect_proof_has(real_data):
    from proofarena.harness.inputs.predictions import read_predictions

    for task in (1, 2, 3):
        split = load_split(f"entailmentbank-task{task}", "test")
        entries = read_predictions(WRITER / f"t5-large/task_{task}/test.tsv", split)
        rows = score_split(split, entries, OverlapJudge()).examples
        for row, found in zip(rows, diagnose(split, entries, OverlapJudge()), strict=True):
            kinds = {kind for kind, _ in found.reasons}
            assert bool(kinds - {"ill-formed"}) != bool(row["overall_all_correct"]) or kinds == {"benchmark fault"}
            assert bool(kinds & {"extra leaf", "missing leaf", "no proof"}) != bool(row["leaves_all_correct"])


names = st.sampled_from(["sent1", "sent2", "sent3", "sent9", "int1", "int2", "hypothesis"])
conclusions = st.sampled_from(["int1", "int2", "hypothesis"])
texts = st.sampled_from(["", "ice melts above zero degrees", "ice melts in a warm hand", "other"])
proofs = st.lists(st.builds(Step, st.lists(names, min_size=1, max_size=4).map(tuple), conclusions, texts), max_size=5)


@given(proofs, st.integers())
def test_scores_lie_between_0_and_1_and_ignore_the_order_of_premises(steps, seed):
    rng = random.Random(seed)
    shuffled = [Step(tuple(rng.sample(s.premises, len(s.premises))), s.conclusion, s.text) for s in steps]
    first, second = score_ice(Proof(tuple(steps))), score_ice(Proof(tuple(shuffled)))
    assert all(0 <= first[name] <= 1 and first[name] == second[name] for name in TREE_METRICS)
