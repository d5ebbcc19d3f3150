"""The method, and chart-offline with its shipped weights."""

import itertools
import json
import math
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofarena.harness.problem import Problem, number_facts
from proofarena.harness.proof import find_faults, read_proof
from proofarena.systems.chart.forest import best_splits, forest_over, step_probabilities
from proofarena.systems.chart.model import SHIPPED, ChartModel
from proofarena.systems.chart.positions import GoalWords
from proofarena.systems.chart.prover import WRITTEN_BY_RULE, Prover
from proofarena.systems.chart.rules import conclude
from proofarena.systems.chart.shortlist import distinct
from proofarena.systems.chart.system import ChartOffline
from proofarena.systems.chart.words import analyse
from proofarena.systems.chart.writer import Request, choose
from support.helpers import TREES, cli_json, options, read_jsonl, refusal, write

FACTS = [
    "A robin is a kind of bird.",
    "Birds have feathers.",
    "Feathers keep an animal warm.",
    "Granite is a kind of rock.",
    "Rocks are made of minerals.",
    "A bird is a kind of animal.",
    "Copper is a kind of metal.",
    "Metals conduct electricity.",
    "The moon orbits the earth.",
    "Plants need sunlight.",
]
ODD_FACTS = ["the", "…", "a: b; c -> d & e", "冰是固体", "x " * 3000, "BIRDS have feathers"]
GOAL = "Feathers keep a robin warm."
ON_TREES = ("--benchmark", TREES, "--judge", "overlap", "--out", "run")


@pytest.fixture(scope="module")
def offline():
    return {use_all: ChartOffline(use_all=use_all) for use_all in (False, True)}


def prove(system, goal, facts):
    facts = facts if isinstance(facts, dict) else number_facts(facts)
    [prediction] = system.prove_batch([Problem("p", goal, facts)])
    return prediction


def in_words(prediction, facts):
    steps = read_proof(prediction.proof).steps
    return [([facts.get(name, name) for name in step.premises], step.text) for step in steps]


def leaves(prediction, facts):
    return {number_facts(facts)[name] for name in read_proof(prediction.proof).leaves}


def many_facts(count):
    rng = random.Random(0)
    return [f"a thing{rng.randrange(count)} is a part of a thing{number}" for number in range(count)]


def every_tree(forest, span):
    if span.bit_count() < 2:
        return [[]]
    trees = []
    for step in np.flatnonzero(forest.step_spans == span):
        below = [every_tree(forest, int(part)) for part in forest.step_parts[step]]
        trees += [[step, *itertools.chain(*choice)] for choice in itertools.product(*below)]
    return trees


@pytest.mark.parametrize(("units", "count"), [(2, 1), (3, 4), (4, 26), (5, 235)])
def test_the_chart_agrees_with_listing_every_tree(units, count):
    """The counts are Schröder's fourth problem, less the one tree of five leaves that is a single step."""
    forest = forest_over(units)
    scores = np.random.default_rng(units).normal(size=len(forest.step_spans))
    trees = every_tree(forest, 2**units - 1)
    assert len(trees) == count

    weights = np.array([math.exp(scores[tree].sum()) for tree in trees])
    expected = np.zeros(len(scores))
    for tree, weight in zip(trees, weights, strict=True):
        expected[tree] += weight / weights.sum()
    assert step_probabilities(forest, scores) == pytest.approx(expected)

    splits = best_splits(forest, scores)
    for step in trees[weights.argmax()]:
        assert forest.step_numbers[frozenset(splits[forest.step_spans[step]])] == step


def test_the_places_of_a_goals_words():
    words = GoalWords([analyse(text) for text in ("owls hunt small mice", "owls hunt", "small mice", "granite")])
    centres = words.fact_columns()[:, 0]
    assert centres.tolist() == [-0.25, 0.25, 0]
    distances, _, hand_overs = (matrix[1:, 1:] for matrix in words.pair_columns())
    assert distances[0].tolist() == [0, 0.5, 0]
    assert np.argwhere(hand_overs).tolist() == [[0, 1]]


def test_it_picks_the_facts_that_matter_and_writes_what_follows(offline):
    prediction = prove(offline[False], "Copper conducts electricity.", FACTS)
    assert leaves(prediction, FACTS) == {"Copper is a kind of metal.", "Metals conduct electricity."}
    facts = ["granite is a kind of rock", "a rock is a kind of solid", "a solid has a definite shape"]
    prediction = prove(offline[False], "granite has a definite shape", [*facts, "cats are mammals"])
    first, last = read_proof(prediction.proof).steps
    assert first.text in ("granite is a kind of solid", "a rock has a definite shape")
    assert "int1" in last.premises


@settings(max_examples=25)
@given(st.lists(st.sampled_from(FACTS + ODD_FACTS), min_size=1, max_size=9), st.booleans(), st.randoms())
def test_every_proof_is_well_formed_whatever_the_ids_and_order(offline, texts, use_all, rng):
    facts = number_facts(texts)
    ids = [f"sent{number}" for number in rng.sample(range(1, 99), len(texts))]
    shuffled = dict(zip(ids, rng.sample(texts, len(texts)), strict=True))
    first, second = (prove(offline[use_all], GOAL, version) for version in (facts, shuffled))
    assert in_words(first, facts) == in_words(second, shuffled)
    assert (first.score, first.details) == (second.score, second.details)

    proof = read_proof(first.proof)
    assert proof.reaches_hypothesis and not find_faults(proof, facts)
    used = [name for step in proof.steps for name in step.premises]
    assert len(used) == len(set(used))
    assert not use_all or proof.leaves == set(facts)
    assert len(first.details["step_scores"]) == len(proof.steps)
    assert all(0 <= score <= 1 for score in [first.score, *first.details["step_scores"]])


def test_it_finds_two_facts_among_a_thousand_in_any_order(offline):
    facts = [*many_facts(1000), *FACTS]
    for ordered in (facts, facts[::-1]):
        prediction = prove(offline[False], "Copper conducts electricity.", ordered)
        assert leaves(prediction, ordered) == {"Copper is a kind of metal.", "Metals conduct electricity."}


@pytest.mark.parametrize("count", [12, 37])
def test_a_tree_may_have_any_number_of_leaves(offline, count):
    facts = number_facts(many_facts(count))
    proof = read_proof(prove(offline[True], "a thing1 is a part of a thing2", facts).proof)
    assert proof.leaves == set(facts) and not find_faults(proof, facts)
    assert max(len(step.premises) for step in proof.steps) <= 4


def test_no_facts_give_no_proof_and_a_stated_goal_needs_no_other_fact(offline):
    problems = [Problem("none", GOAL, {}), Problem("stated", "birds have feathers", number_facts(FACTS))]
    none, stated = offline[False].prove_batch(problems)
    assert (none.proof, none.score) == ("", 0)
    assert (stated.proof, stated.score) == ("sent2 -> hypothesis;", 1)


def test_the_score_is_low_where_the_facts_do_not_bear_the_goal_out(offline):
    assert prove(offline[False], "Copper conducts electricity.", FACTS).score > 0.7
    for goal in ("Copper does not conduct electricity.", "Volcanoes erupt lava.", "Copper conducts sound."):
        assert prove(offline[False], goal, FACTS).score < 0.5, goal


@pytest.mark.parametrize(
    ("premises", "conclusion"),
    [
        (["Copper is a kind of metal.", "Metals conduct electricity."], "copper conduct electricity"),
        (["an owl is a kind of bird", "a bird has feathers"], "an owl has feathers"),
        (["a cup holds ice", "ice is a kind of solid"], "a cup holds solid"),
        (["rain causes floods", "a flood causes damage"], "rain causes damage"),
        (["if the sun shines then the snow melts", "the sun shines"], "the snow melts"),
        (["ice is a kind of solid", "ice floats on water"], "ice is a kind of solid and ice floats on water"),
    ],
)
def test_rules_substitute_where_they_can_and_otherwise_join(premises, conclusion):
    assert conclude(premises, "") == conclude(premises[::-1], "") == conclusion


def test_a_draft_that_copies_a_premise_or_the_goal_is_passed_over():
    request = Request(("Birds have feathers.", "A robin is a bird."), GOAL)
    copies = ["a bird has feathers", "feathers keep the robin warm", "", "?"]
    assert choose(request, [*copies, "a robin has feathers"]) == "a robin has feathers"
    assert choose(request, copies) is None


def test_conclusions_are_written_level_by_level_across_problems_and_by_rule_where_the_writer_fails():
    class Writer:
        def __init__(self):
            self.batches = []

        def write(self, requests):
            self.batches.append(requests)
            return ["it follows" if request.goal == GOAL else None for request in requests]

    writer = Writer()
    prover = Prover(ChartModel.load(SHIPPED / "chart-offline"), None, writer, use_all=True)
    written, by_rule = prover.prove([Problem(goal, goal, number_facts(FACTS)) for goal in (GOAL, "Rocks are hard.")])
    assert {request.goal for request in writer.batches[0]} == {GOAL, "Rocks are hard."}
    assert all(all(request.premises) for batch in writer.batches for request in batch)
    assert {step.text for step in read_proof(written.proof).steps[:-1]} == {"it follows"}
    assert not written.counts
    assert by_rule.counts == {WRITTEN_BY_RULE: len(read_proof(by_rule.proof).steps) - 1}


def test_of_two_spellings_the_one_with_spaced_punctuation_is_kept():
    spellings = ["a star is a body; object", "a star is a body / object"]
    assert distinct(spellings) == distinct(spellings[::-1]) == ["a star is a body / object"]


def test_chart_offline_runs_without_torch_or_the_network(host):
    script = (
        "import sys, proofarena; proofarena.run('chart-offline', benchmark=sys.argv[1], out='run', judge='overlap'); "
    )
    script += "print(sorted({'torch', 'transformers', 'ctranslate2'} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", script, TREES], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr
    assert len(read_jsonl("run/predictions.jsonl")) == 3
    assert not host.requests


def test_chart_names_chart_offline_when_it_cannot_fetch_its_base_models():
    assert "chart-offline" in refusal("run", "chart", *ON_TREES)


def test_the_shipped_weights_are_small_and_carry_their_record_and_credit():
    assert sum(file.stat().st_size for file in SHIPPED.rglob("*") if file.is_file()) < 10**7
    for name in ("chart", "chart-offline"):
        record = json.loads((SHIPPED / name / "proofarena.json").read_text())
        assert (record["settings"]["seed"], record["settings"]["benchmark"]) == (0, "entailmentbank-task2")
        assert "Dalvi" in record["credit"]


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("networks.safetensors", "cut short", "do not load"),
        ("chart.json", '{"format_version": 1}', "'base_models' cannot be used"),
        ("chart.json", '{"format_version": 2}', "Upgrade proofarena"),
    ],
)
def test_a_damaged_model_is_refused_by_its_file(file, content, message):
    shutil.copytree(SHIPPED / "chart-offline", "mine")
    write(f"mine/{file}", content)
    said = refusal("run", "chart-offline", *ON_TREES, *options(model="mine"))
    assert file in said and message in said


@pytest.mark.parametrize(("system", "other"), [("chart", "chart-offline"), ("chart-offline", "chart")])
def test_the_other_systems_model_is_refused(system, other):
    said = refusal("run", system, *ON_TREES, *options(model=SHIPPED / other))
    assert f"Run it with the system {other}." in said


def run_on_dev(task, *arguments):
    benchmark = ("--benchmark", f"entailmentbank-task{task}", "--split", "dev", "--judge", "overlap")
    return cli_json("run", "chart-offline", *benchmark, "--out", f"run{task}", *arguments)["metrics"]


def test_every_fact_is_used_on_task_1_only(real_data):
    assert run_on_dev(1, "--limit", 30)["leaves_all_correct"] == 100
    assert 75 < run_on_dev(2, "--limit", 30)["leaves_f1"] < 100


def test_it_retrieves_its_own_facts_on_task_3_only(real_data):
    assert run_on_dev(3, "--limit", 12, *options(retrieve=True))["leaves_f1"] > 25
    assert all(len(row["facts"]) == 25 for row in read_jsonl("run3/predictions.jsonl"))
    said = refusal("run", "chart-offline", *ON_TREES, *options(retrieve=True))
    assert "no corpus" in said
