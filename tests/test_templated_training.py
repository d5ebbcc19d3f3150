import random
from dataclasses import replace
from itertools import islice

import pytest

from proofarena import Problem
from proofarena.harness.benchmarks import load_split
from proofarena.harness.inputs.facts import read_facts
from proofarena.harness.problem import Example, number_facts
from proofarena.harness.proof import read_proof
from proofarena.systems.nlproofs.training.pair_data import verifier_pairs
from proofarena.systems.nlproofs.training.prover_data import stepwise_examples
from proofarena.systems.nlproofs.training.templated import is_sound, near_misses
from proofarena.systems.training.trees import Node, solved_problems
from support.models import recipe_for

PROVER, VERIFIER = (recipe_for("cpu", role, "ruletaker") for role in ("stepwise", "verifier"))
RULE = "if someone is red and bob is big then they are not kind"


@pytest.fixture(scope="module")
def problems():
    return solved_problems(load_split("ruletaker-generated", "dev").examples)


@pytest.mark.parametrize(
    ("premises", "conclusion", "expected"),
    [
        (["anne is red"], "anne is red", True),
        (["anne is red"], "i don't think anne is not red", True),
        (["anne is red"], "i don't think anne is red", False),
        (["anne is red", "bob is big"], "anne is red", False),
        (["anne is red", RULE, "bob is big"], "anne is not kind", True),
        (["bob is red", RULE, "bob is big"], "bob is not kind", True),
        (["anne is red", RULE, "bob is big"], "bob is not kind", False),
        (["anne is red", RULE, "anne is big"], "anne is not kind", False),
        (["anne is red", RULE], "anne is not kind", False),
        (["anne is red", RULE, "bob is big", "bob is cold"], "anne is not kind", False),
        (["anne is red", RULE, "bob is big", "bob is big"], "anne is not kind", False),
        ([RULE], RULE, False),
        (["not a template at all, this"], "not a template at all, this", False),
    ],
)
def test_a_sound_step_restates_a_fact_or_applies_a_rule_to_exactly_its_conditions(premises, conclusion, expected):
    assert is_sound(premises, conclusion) is expected


def test_detours_are_sound_and_leave_the_step_to_write_a_gold_one(problems):
    rng, detours = random.Random(0), 0
    for solved in problems:
        fewest = min(len(list(tree.steps())) for tree in solved.trees)
        gold = {step.text for tree in solved.trees if len(steps := list(tree.steps())) == fewest for step in steps}
        for body, ending, target, _ in stepwise_examples(solved, rng, PROVER):
            texts, written = read_facts(body.partition("$context$ = ")[2]), []
            for step in read_proof(f"{ending} {target}").steps:
                written.append(step.text or solved.problem.hypothesis)
                assert is_sound([texts[name] for name in step.premises], written[-1])
                texts[step.conclusion] = written[-1]
            assert written[-1] in gold
            assert len(set(written)) == len(written)
            detours += len(set(written) - gold)
    assert detours > len(problems) / 4


def test_near_misses_are_labelled_by_logic_and_a_denial_gives_no_label_away(problems):
    rng = random.Random(0)
    pairs = [pair for solved in problems * 3 for pair in verifier_pairs(solved, rng, VERIFIER, has_answers=True)]
    assert all(pair.label == is_sound(pair.first.rstrip(".").split(". "), pair.second) for pair in pairs)
    for is_denial in (False, True):
        labels = [pair.label for pair in pairs if pair.second.startswith("i don't think") == is_denial]
        assert sum(labels) / len(labels) == pytest.approx(0.37, abs=0.05)


def test_near_misses_give_a_steps_own_names_the_wrong_roles():
    fact, rule = "the cat sees the cow", "if something sees the cow then it is red"
    step = Node("the cat is red", (Node(fact, fact_id="sent1"), Node(rule, fact_id="sent2")))
    drawn = list(islice(near_misses(step, [fact, rule], random.Random(0)), 200))
    assert ([fact, rule], "the cow is red") in drawn
    assert (["the cow sees the cat", rule], "the cat is red") in drawn
    assert (["the cow sees the cow", rule], "the cow is red") in drawn


def test_free_text_gets_the_papers_negatives_and_no_detours():
    gold = read_proof("sent1 & sent2 -> int1: x; sent3 & sent4 -> int2: y; int1 & int2 -> hypothesis")
    [solved] = solved_problems([Example(Problem("p", "H.", number_facts("ABCDEF")), (gold,))])

    def pairs(recipe):
        return list(verifier_pairs(solved, random.Random(0), recipe, has_answers=True))

    assert pairs(VERIFIER) == pairs(replace(VERIFIER, near_misses=False))
    for _, ending, _, _ in stepwise_examples(solved, random.Random(0), replace(PROVER, detour_chance=1)):
        assert {step.text for step in read_proof(ending).steps} <= set("xy")
