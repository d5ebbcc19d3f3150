"""`train chart` on a user's own benchmark, with tiny stand-ins for the base models."""

import json
import random
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from proofarena.harness.proof import find_faults, read_proof
from proofarena.systems.chart.features import Featuriser, stack
from proofarena.systems.chart.network import Network
from proofarena.systems.chart.picker import likeliest_sets, score_facts, score_sets
from proofarena.systems.chart.training.trees import GoldTree
from proofarena.systems.chart.words import Lexicon
from support.helpers import cli, cli_json, jsonl, options, read_jsonl, refusal, write

WORDS = "ant bee cat dog eel fox gnu hen ibis jay koi lark mole newt owl pig quail rat seal toad".split()  # noqa: SIM905


def benchmark(path, count, seed=0):
    """Chains of three facts that are always joined from the far end, which EntailmentBank's habits would not give."""
    rng = random.Random(seed)
    rows = []
    for _ in range(count):
        a, b, c, d, e, f, g = rng.sample(WORDS, 7)
        facts = [f"{a} fears {b}", f"{b} fears {c}", f"{c} fears {d}", f"{e} fears {f}", f"{a} fears {g}"]
        proof = f"sent2 & sent3 -> int1: {b} fears {d}; sent1 & int1 -> hypothesis;"
        rows.append({"hypothesis": f"{a} fears {d}", "context": facts, "proof": proof})
    return write(path, jsonl(rows))


def test_it_learns_a_users_own_benchmark():
    epochs = options(offline=True, pickers=1, parsers=1, picker_epochs=12, parser_epochs=20, scorer_epochs=1)
    dev = benchmark("dev.jsonl", 10, seed=1)
    cli("train", "chart", "--benchmark", benchmark("train.jsonl", 32), "--dev", dev, "--out", "model", *epochs)
    arguments = ("--benchmark", dev, "--judge", "overlap", "--out", "run", *options(model="model"))
    assert cli_json("run", "chart-offline", *arguments)["metrics"]["steps_all_correct"] == 100
    assert json.loads(Path("model/proofarena.json").read_text())["dev_checks"][0]["steps_all_correct"] == 100


def test_an_interrupted_training_resumes_to_the_same_weights_and_chart_runs_them(monkeypatch):
    from proofarena.systems.chart.training.writer import AdaptedWriter

    file = benchmark("train.jsonl", 6)
    train = ("train", "chart", "--benchmark", file, "--preset", "smoke", *options(writer_epochs=2))
    cli(*train, "--out", "whole")

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(AdaptedWriter, "loss", interrupt)
        cli(*train, "--out", "resumed", status=130)
    assert "Resuming parser 1" in cli(*train, "--out", "resumed").stderr
    for name in ("networks.safetensors", "chart.json", "writer/adapter_model.safetensors"):
        assert Path("whole", name).read_bytes() == Path("resumed", name).read_bytes(), name

    cli(
        "run", "chart", "--benchmark", file, "--judge", "overlap", "--out", "run", *options(model="whole", use_all=True)
    )
    for row in read_jsonl("run/predictions.jsonl"):
        proof = read_proof(row["proof"])
        assert len(proof.leaves) == 5 and not find_faults(proof, proof.leaves)


def test_with_no_writer_epochs_chart_has_vectors_and_writes_by_rule():
    file = benchmark("train.jsonl", 6)
    ablated = options(writer_epochs=0, subproblems=False, retrieved_facts=False)
    cli("train", "chart", "--benchmark", file, "--preset", "smoke", *ablated, "--out", "model")
    assert not Path("model/writer").exists()
    cli("run", "chart", "--benchmark", file, "--judge", "overlap", "--out", "run", *options(model="model"))
    settings = json.loads(Path("run/run.json").read_text())["identity"]["settings"]
    assert "vectors" in settings and "writer" not in settings


def test_a_benchmark_without_a_tree_to_learn_from_is_refused():
    row = {"hypothesis": "c", "context": ["a", "b"], "proof": "sent1 & sent2 -> hypothesis;"}
    said = refusal("train", "chart", "--benchmark", write("flat.jsonl", jsonl([row])), "--out", "model")
    assert "three or more facts" in said


def test_padding_with_facts_and_numpy_give_what_torch_gives_one_problem_alone():
    import torch

    from proofarena.systems.chart.training.network import TrainedNetwork, as_batch

    facts = [f"{first} fears {second}" for first, second in permutations(WORDS[:5], 2)]
    featurise = Featuriser(Lexicon.of(facts))
    short, long = featurise("ant fears cat", facts[:5]), featurise("bee fears eel", facts)
    torch.manual_seed(0)
    net = TrainedNetwork({})
    with torch.no_grad():
        padded = as_batch([short, long])
        fact_scores = score_facts(net, padded)
        candidates = likeliest_sets(fact_scores.rounds[-1].numpy())
        set_scores = score_sets(net, padded, fact_scores, candidates)[0].numpy()

    finished, alone = Network({name: weight.detach().numpy() for name, weight in net.weights.items()}), stack([short])
    scores_alone = score_facts(finished, alone)
    sets_alone = likeliest_sets(scores_alone.rounds[-1])
    expected = score_sets(finished, alone, scores_alone, sets_alone)[0]
    assert np.sort(set_scores)[-len(expected) :] == pytest.approx(np.sort(expected), abs=1e-3)


def test_the_writer_never_learns_to_copy_a_premise_or_the_goal():
    from proofarena.systems.chart.training.writer import writer_examples

    copy = GoldTree("Ice is cold.", (GoldTree("ice is cold"), GoldTree("cold is a feeling")))
    new = GoldTree("snow is cold", (copy, GoldTree("snow is ice")))
    tree = GoldTree("snow chills", (new, GoldTree("cold things chill")))
    assert list(writer_examples(tree, random.Random(0))) == [
        ("premises: cold things chill. snow is cold.", "snow chills"),
        ("premises: ice is cold. snow is ice. goal: snow chills", "snow is cold"),
    ]
