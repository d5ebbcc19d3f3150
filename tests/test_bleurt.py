import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import proofarena
from proofarena import InputError
from proofarena.harness.benchmarks import load_split
from proofarena.metrics import bleurt
from proofarena.metrics.bleurt import BleurtJudge, BleurtModel
from proofarena.metrics.normalise import before_judging, on_reading
from support.helpers import PROOFS, ROOT, TREES, cli, cli_json, refusal, require, write

PAIRS = [
    ("a whale is a mammal", "Whales are mammals"),
    ("ice melts above zero degrees", "ice is cold"),
    ("ice is cold", "ice melts above zero degrees"),
    ("a nail conducts electricity", "the moon is a rock " * 400),
    ("the sun is a star " * 300, "a star"),
]
pytestmark = pytest.mark.usefixtures("cold_cache")


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    python = ROOT / ".venv-bleurt/bin/python"
    require(python.exists(), "the bleurt-pytorch environment, which `make test` builds")
    folder = tmp_path_factory.mktemp("bleurt") / "small-bleurt"
    script = [python, "-P", ROOT / "tests/support/bleurt_reference.py", folder]
    made = subprocess.run(script, input=json.dumps(PAIRS), capture_output=True, text=True)
    assert made.returncode == 0, made.stderr
    return folder, json.loads(made.stdout)


def test_scores_agree_with_bleurt_pytorch_even_on_2000_words(reference):
    folder, expected = reference
    assert max(expected) - min(expected) > 0.1
    assert BleurtModel(str(folder)).scores(PAIRS) == pytest.approx(expected, abs=1e-4)


def test_each_pair_is_scored_once_and_again_loads_no_model(reference, monkeypatch):
    first, computed = BleurtModel(str(reference[0])), []
    compute = first._compute
    monkeypatch.setattr(first, "_compute", lambda pairs: computed.extend(pairs) or compute(pairs))
    scores = first.scores(PAIRS * 2)
    assert computed == PAIRS
    moved = BleurtModel(str(shutil.copytree(reference[0], "moved")))
    assert moved.scores(PAIRS * 2) == scores
    assert "loaded" not in vars(moved)


def test_the_cache_is_keyed_by_the_weights(reference):
    import torch

    before = BleurtModel(str(reference[0])).scores(PAIRS)
    shutil.copytree(reference[0], "changed")
    weights = torch.load("changed/pytorch_model.bin", weights_only=True)
    weights["classifier.bias"] += 1
    torch.save(weights, "changed/pytorch_model.bin")
    assert BleurtModel("changed").scores(PAIRS) == pytest.approx([score + 1 for score in before], abs=1e-4)

    torch.save({name: value for name, value in weights.items() if "pooler" not in name}, "changed/pytorch_model.bin")
    with pytest.raises(InputError, match=r"lacks 2 weights.*--judge overlap"):
        BleurtJudge("changed")


def test_a_score_at_the_threshold_is_accepted(reference, monkeypatch):
    judge = BleurtJudge(str(reference[0]))
    monkeypatch.setattr(judge.model, "scores", lambda pairs: [0.28, 0.2799])
    assert judge.accepts(PAIRS[:2]) == [True, False]


def test_another_checkpoint_is_named_and_not_official(reference, real_data):
    file = write("p", "\n".join(PROOFS) + "\n")
    result = cli("score", file, "--benchmark", TREES, "--bleurt-checkpoint", reference[0])
    assert "failed its self-check" in result.stderr
    assert "judge:bleurt(small-bleurt@" in result.stdout
    assert "self-check-failed,unofficial)" in result.stdout
    assert result.stdout.count("(not official)") == 3


@pytest.mark.parametrize(("error", "is_official"), [(0.015, True), (0.025, False)])
def test_a_checkpoint_that_gives_the_known_scores_is_official(reference, real_data, monkeypatch, error, is_official):
    examples = load_split("entailmentbank-task1", "test").examples
    texts = {
        e.problem.id: before_judging(on_reading(e.problem.hypothesis))
        for e in examples
        if e.problem.id in bleurt.SELF_CHECK
    }
    scores = BleurtModel(str(reference[0])).scores([(text, text) for text in texts.values()])
    monkeypatch.setattr(bleurt, "SELF_CHECK", {name: score + error for name, score in zip(texts, scores, strict=True)})
    result = proofarena.score(PROOFS, benchmark=TREES, bleurt_checkpoint=reference[0])
    assert result.official == is_official == ("judge:bleurt-large-512|" in result.signature)


def test_the_default_comes_from_the_hub_and_without_data_is_unchecked(reference, host, monkeypatch):
    monkeypatch.setattr(bleurt, "CHECKPOINT", "someone/served-bleurt")
    host.files.update({f"someone/served-bleurt/resolve/main/{f.name}": f.read_bytes() for f in reference[0].iterdir()})
    report = cli_json("score", write("p", "\n".join(PROOFS) + "\n"), "--benchmark", TREES)
    assert "unchecked,unofficial" in report["signature"]


def test_a_bleurt_submission_is_checked_without_the_model(reference):
    folder = shutil.copytree(reference[0], "checkpoint")
    cli(
        "submit",
        write("p", "\n".join(PROOFS) + "\n"),
        "--benchmark",
        TREES,
        "--bleurt-checkpoint",
        folder,
        "--name",
        "b",
        "--store",
        "s",
    )
    shutil.rmtree(folder)
    check = ("leaderboard", "--check", "--store", "s", "--benchmark", TREES)
    cli(*check)
    write("s/b/predictions.jsonl", Path("s/b/predictions.jsonl").read_text().replace("ice is cold", "new"))
    assert "no stored verdict" in cli(*check, status=1).stdout


def test_a_judge_that_cannot_load_stops_before_the_run(tmp_path):
    write("tf/bleurt_config.json", "{}")
    for flags in ((), ("--bleurt-checkpoint", "/no/such/folder"), ("--bleurt-checkpoint", "tf")):
        assert "--judge overlap" in refusal("run", "all-facts", "--benchmark", TREES, "--out", "run", *flags)
    assert not (tmp_path / "run").exists()


def test_help_and_overlap_load_no_heavy_library():
    file = write("p", "\n".join(PROOFS) + "\n")
    program = f"""
import sys
from proofarena.cli.main import main
for words in (["--help"], ["score", "{file}", "--benchmark", "{TREES}", "--judge", "overlap"]):
    main(words, standalone_mode=False)
print(sorted({{"torch", "transformers", "numpy", "pandas"}} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.endswith(
        "scoring:1\n[]\n"
    )
