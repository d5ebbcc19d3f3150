"""Every example of the official scorer's outputs."""

import json

import pytest

import proofarena
from proofarena.harness.benchmarks import load_split
from proofarena.harness.inputs.predictions import read_predictions
from proofarena.metrics.bleurt import SELF_CHECK, THRESHOLD
from proofarena.metrics.judges import OverlapJudge
from proofarena.metrics.names import TREE_METRICS
from proofarena.metrics.normalise import before_judging, on_reading
from proofarena.metrics.scoring import judge_trees
from support.helpers import REFERENCE, WRITER, cli, read_jsonl

pytestmark = pytest.mark.usefixtures("real_data")


def runs(folder):
    for expected in sorted((REFERENCE / folder).glob("*.expected.jsonl")):
        system, task, split, *rest = expected.name.split(".")
        predictions = expected.with_name(expected.name.replace("expected.jsonl", "tsv"))
        if not predictions.exists():
            predictions = WRITER / system / task / f"{split}.{'jsonl' if 'own-retrieval' in rest else 'tsv'}"
        yield predictions, f"entailmentbank-{task.replace('_', '')}", split, read_jsonl(expected)


def real_bleurt_scores():
    return {(row["reference"], row["candidate"]): row["score"] for row in read_jsonl(REFERENCE / "bleurt/pairs.jsonl")}


def assert_same(ours, official, names, where):
    assert [ours[name] for name in names] == pytest.approx([official[name] for name in names], abs=1e-8), (
        where,
        official["id"],
    )


def test_all_seven_metrics_with_the_overlap_judge():
    checked = 0
    for predictions, benchmark, split, expected in runs("overlap"):
        result = proofarena.score(predictions, benchmark=benchmark, split=split, judge="overlap")
        for ours, official in zip(result.examples, expected, strict=True):
            assert ours["id"] == official["id"]
            assert_same(ours, official, TREE_METRICS, predictions)
            checked += 1
    assert checked == 7 * 187 + 3 * 340


def test_structure_pairs_and_verdicts_with_real_bleurt():
    verdicts = {pair: score >= THRESHOLD for pair, score in real_bleurt_scores().items()}
    checked = covered = 0
    for predictions, benchmark, split, expected in runs("bleurt"):
        data = load_split(benchmark, split)
        trees, _ = judge_trees(data, read_predictions(predictions, data), OverlapJudge())
        for tree, official in zip(trees, expected, strict=True):
            assert tree.comparison.pairs == list(map(tuple, official["pairs"]))
            assert_same(tree.score.metrics(), official, TREE_METRICS[:4], predictions)
            checked += 1
            if all(pair in verdicts for pair in tree.comparison.pairs if pair[0]):  # No reference, no verdict needed.
                assert_same(tree.comparison.score(verdicts).metrics(), official, TREE_METRICS, predictions)
                covered += 1
    assert (checked, covered) == (6460, 3028)


def test_the_self_check_holds_real_bleurt_figures():
    hypotheses = {
        e.problem.id: before_judging(on_reading(e.problem.hypothesis))
        for e in load_split("entailmentbank-task1", "test").examples
    }
    scores = real_bleurt_scores()
    assert (
        pytest.approx({name: scores[hypotheses[name], hypotheses[name]] for name in SELF_CHECK}, abs=1e-4) == SELF_CHECK
    )


@pytest.mark.parametrize("task", [1, 2])
@pytest.mark.parametrize(("split", "ceiling"), [("dev", 98.40), ("test", 97.06)])
def test_gold_against_itself(task, split, ceiling):
    benchmark = f"entailmentbank-task{task}"
    gold = [str(example.proofs[0]) for example in load_split(benchmark, split).examples]
    result = proofarena.score(gold, benchmark=benchmark, split=split, judge="overlap")
    assert round(result.metrics["overall_all_correct"], 2) == ceiling


def test_own_retrieval_is_read_by_its_own_numbering():
    original = WRITER / "t5-11b/task_3/dev.jsonl"
    rows = read_jsonl(original)
    for row in rows:
        row["slots"]["proof"] = row["slots"]["proof"].replace("sent", "sent10").replace("essent10", "essent")
        row["worldtree_provenance"] = {k.replace("sent", "sent10"): v for k, v in row["worldtree_provenance"].items()}
    settings = {"benchmark": "entailmentbank-task3", "split": "dev", "judge": "overlap"}
    renumbered, expected = proofarena.score(rows, **settings), proofarena.score(original, **settings)
    assert [renumbered.metrics[name] for name in TREE_METRICS[:4]] == [
        expected.metrics[name] for name in TREE_METRICS[:4]
    ]
    assert expected.metrics["leaves_f1"] > 30


def test_the_official_flags_write_the_official_files(tmp_path):
    file = REFERENCE / "bleurt/single-shot.task_2.test.run1.tsv"
    cli(
        "score",
        "--task",
        "task_2",
        "--split",
        "test",
        "--prediction_file",
        file,
        "--output_dir",
        "out",
        "--judge",
        "overlap",
    )
    [official] = json.loads((REFERENCE / "official-output/scores-test.metrics.json").read_text()).values()
    ours = json.loads((tmp_path / "out/scores-test.metrics.json").read_text())["out/scores-test"]["QAHC->P"]
    assert ours["counter"] == 340
    assert "overlap(estimate)" in ours["signature"]
    for group in ("proof-leaves", "proof-steps"):
        assert ours[group] == pytest.approx(official["QAHC->P"][group])
    assert set(ours["proof-intermediates"]) == {"BLEURT_P", "BLEURT_R", "BLEURT_F1", "BLEURT_acc"}
    assert set(ours["proof-intermediates"]) < set(official["QAHC->P"]["proof-intermediates"])

    lines = read_jsonl(tmp_path / "out/scores-test.json")
    assert len(lines) == 340
    for line, head in zip(lines, read_jsonl(REFERENCE / "official-output/scores-test.head.json"), strict=False):
        assert (line["id"], line["prediction"]) == (head["id"], head["prediction"])
        steps = line["metrics"]["proof-steps"]
        assert steps == pytest.approx({key: head["metrics"]["proof-steps"][key] for key in steps})
