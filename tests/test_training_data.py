import random
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import islice

import pytest

from proofarena import Problem
from proofarena.harness.inputs.facts import read_facts
from proofarena.harness.problem import Example, number_facts
from proofarena.harness.proof import Proof, read_proof
from proofarena.systems.nlproofs.graph import Inference, Sentence
from proofarena.systems.nlproofs.models.verifier import verifier_input
from proofarena.systems.nlproofs.prompts import single_shot_prompt, stepwise_prompt
from proofarena.systems.nlproofs.training import pair_data
from proofarena.systems.nlproofs.training.pair_data import Claim
from proofarena.systems.nlproofs.training.prover_data import single_shot_examples, stepwise_examples
from proofarena.systems.retrieval import Bm25
from proofarena.systems.sentences import normalise_problem
from proofarena.systems.training.examples import ExampleStream
from proofarena.systems.training.trees import solved_problems
from support.models import recipe_for

# h stands on x and z; z stands on y.
GOLD = read_proof(
    "sent1 & sent2 -> int1: x; sent3 & sent4 -> int2: y; int2 & sent5 -> int3: z; int1 & int3 -> hypothesis"
)
EXAMPLE = Example(Problem("p", "H.", number_facts("ABCDEF"), "Why?", "So."), (GOLD,))
[SOLVED] = solved_problems([EXAMPLE])
STEPS = {"x": {"a", "b"}, "y": {"c", "d"}, "z": {"y", "e"}, "h": {"x", "z"}}


def test_prompts_match_the_authors_to_the_letter():
    problem = normalise_problem(Problem("p", "Café is OK.", number_facts(["A b.", "C"]), "Why?", "So."))
    body = "$hypothesis$ = cafe\u0301 is ok ; $context$ = sent1: a b sent2: c"
    assert str(single_shot_prompt(problem)) == body
    assert (
        str(single_shot_prompt(problem, "entailmentwriter")) == f"$proof$ ; $question$ = Why? ; $answer$ = So. ; {body}"
    )
    assert str(stepwise_prompt(problem, Proof())) == f"{body} ; $proof$ = "
    assert str(stepwise_prompt(problem, Proof(GOLD.steps[:1]))) == f"{body} ; $proof$ = sent1 & sent2 -> int1: x;"
    premises = (Sentence("a b", "sent1"), Sentence("c"))
    assert verifier_input(Inference(premises, Sentence("d"))) in {("a b. c.", "d"), ("c. a b.", "d")}


def draws(recipe, count=3000):
    """(goal, conclusions in the partial proof, conclusion to write, the target's text), with every step checked."""
    rng = random.Random(0)
    for _ in range(count):
        [(body, ending, target, _)] = stepwise_examples(SOLVED, rng, recipe)
        goal, texts = body.split()[2], read_facts(body.partition("$context$ = ")[2])
        written = []
        for step in read_proof(f"{ending} {target}").steps:
            texts[step.conclusion] = step.text or goal
            assert {texts[name] for name in step.premises} == STEPS[texts[step.conclusion]]
            written.append(texts[step.conclusion])
        assert target.endswith("-> hypothesis;" if written[-1] == goal else f"-> int: {written[-1]};")
        yield goal, "".join(sorted(written[:-1])), written[-1], target


def shares(values):
    counts = Counter(values)
    return {value: count / counts.total() for value, count in counts.items()}


def test_task_1_takes_other_subtrees_whole_or_not_at_all():
    drawn = list(draws(recipe_for("paper", "stepwise", "task1")))
    assert {goal for goal, *_ in drawn} == {"h"}
    assert shares(target for _, _, target, _ in drawn) == pytest.approx(dict.fromkeys("xyzh", 0.25), abs=0.03)
    assert shares(partial for _, partial, target, _ in drawn if target == "x") == pytest.approx(
        {"": 0.5, "yz": 0.5}, abs=0.05
    )


def test_task_2_draws_goals_and_splits_subtrees():
    drawn = list(draws(recipe_for("paper", "stepwise", "task2")))
    assert shares(goal for goal, _, target, _ in drawn if target == "y") == pytest.approx(
        dict.fromkeys("yzh", 1 / 3), abs=0.05
    )
    beside_x = shares(partial for goal, partial, target, _ in drawn if (goal, target) == ("h", "x"))
    assert beside_x == pytest.approx({"yz": 0.75, "y": 0.1875, "": 0.0625}, abs=0.05)
    assert {partial for goal, partial, _, _ in drawn if goal == "z"} == {"", "y"}


@pytest.mark.parametrize(("shuffle", "orders"), [(True, 30), (False, 15)])
def test_fact_numbers_and_premise_order_are_shuffled(shuffle, orders):
    recipe = replace(recipe_for("paper", "stepwise", "task1"), shuffle_premises=shuffle)
    assert len({text for *_, target, text in draws(recipe) if target == "x"}) == orders


def cpu_examples(count=1000):
    """(goal, the facts shown by id, the example), as the cpu preset draws them."""
    rng, recipe = random.Random(0), recipe_for("cpu", "stepwise", "task2")
    for _ in range(count):
        for example in stepwise_examples(SOLVED, rng, recipe):
            body = example.first
            yield body.split()[2], read_facts(body.partition("$context$ = ")[2]), example


def test_a_subproblem_has_its_own_leaves_and_some_distractors():
    shown = {(goal, "".join(sorted(facts.values()))) for goal, facts, _ in cpu_examples()}
    assert shown == {("h", "abcde"), ("h", "abcdef"), ("z", "cde"), ("z", "cdef")}


def test_short_problems_teach_every_fact_id():
    assert {name for _, facts, _ in cpu_examples() for name in facts} == set(number_facts(range(25)))


def test_an_example_names_what_its_proof_has_yet_to_use():
    for _, facts, (_, ending, _, in_proof) in cpu_examples(200):
        partial = read_proof(ending.partition("= ")[2]).steps
        available = {name for name, text in facts.items() if text != "f"} | {step.conclusion for step in partial}
        assert set(in_proof) == available - {name for step in partial for name in step.premises}


def test_single_shot_targets():
    recipe = recipe_for("paper", "single-shot", "task2")
    [(_, _, ours, _)] = single_shot_examples(SOLVED, random.Random(0), recipe, "nlproofs")
    [(body, _, theirs, _)] = single_shot_examples(SOLVED, random.Random(0), recipe, "entailmentwriter")
    assert ours.endswith("-> hypothesis")
    assert theirs == f"$proof$ = {ours};"
    facts = read_facts(body.partition("$context$ = ")[2])
    assert {facts[name] for name in read_proof(ours).steps[0].premises} == STEPS["x"]


def test_ruletaker_negates_false_questions_and_leaves_out_unknown_ones():
    examples = [
        replace(EXAMPLE, answer=True),
        replace(EXAMPLE, answer=False),
        replace(EXAMPLE, answer="Unknown", proofs=()),
    ]
    assert [solved.problem.hypothesis for solved in solved_problems(examples)] == ["h", "i don't think h"]


def test_positives_replace_intermediates_up_to_four_premises():
    found = {"".join(sorted(claim.premises)) for claim in pair_data.valid_claims(SOLVED.trees[0])}
    assert found == {"xz", "abz", "exy", "abey", "cdex"}


def test_subsets_copies_and_negations():
    claim = Claim(("a", "b", "c"), "x")
    assert {c.premises for c in pair_data.missing_premises(claim)} == {("a", "b"), ("a", "c"), ("b", "c")}
    assert not list(pair_data.missing_premises(Claim(("a", "b"), "x")))
    assert [c.conclusion for c in pair_data.copied_premises(claim)] == ["a", "b", "c"]
    [negated] = pair_data.negated_conclusion(claim)
    assert negated.conclusion == "i don't think x"
    assert list(pair_data.negated_conclusion(negated)) == [claim]


@pytest.mark.parametrize(
    ("conclusion", "negatives"),
    [
        ("bob is not red", ["bob is red"]),
        ("the cat does not see the dog", ["the cat see the dog"]),
        ("arthur cannot fly", ["arthur can fly"]),
        ("i don't think bob is not red", ["i don't think bob is red"]),
        ("the knot is nothing", []),
    ],
)
def test_ruletaker_also_negates_by_removing_not(conclusion, negatives):
    [solved] = solved_problems(
        [Example(Problem("p", conclusion, {"sent1": "a"}), (read_proof("sent1 -> hypothesis"),))]
    )
    recipe = recipe_for("paper", "verifier", "ruletaker")
    pairs = pair_data.verifier_pairs(solved, random.Random(0), recipe, has_answers=True)
    # The first two are the gold step and its denial.
    assert [(pair.second, pair.label) for pair in pairs][2:] == [(text, 0) for text in negatives]


def test_ruletakers_verifier_sees_a_pair_once_in_each_pass():
    gold = read_proof("sent1 & sent2 -> hypothesis")
    problems = solved_problems([Example(Problem("p", "h", number_facts("ab")), (gold,))] * 20)
    recipe = recipe_for("paper", "verifier", "ruletaker")
    draw = partial(pair_data.verifier_pairs, recipe=recipe, has_answers=True)
    stream = ExampleStream(problems, draw, recipe.drop_duplicates)
    assert (stream.pass_size(), replace(stream, drop_duplicates=False).pass_size()) == (2, 40)
    assert Counter(example.label for example in islice(stream.endless(0, 1), 64)) == {0: 32, 1: 32}


def test_a_premise_gives_way_to_a_fact_that_resembles_it():
    facts = ["red hot iron bar", "cold snow", "red hot iron nail", "green leaf", "tall tree"]
    rng, match = random.Random(0), Bm25(facts).scores
    swaps = [next(pair_data.swapped_premises(Claim(tuple(facts[:2]), "x"), facts, match, rng)) for _ in range(500)]
    drawn = shares(claim.premises[0] for claim in swaps)
    assert set(drawn) == set(facts[2:])
    assert drawn["red hot iron nail"] > 2 * drawn["green leaf"]


@pytest.mark.parametrize("has_answers", [False, True])
def test_each_benchmark_gets_its_own_kind_of_negative(has_answers):
    pairs = list(
        pair_data.verifier_pairs(
            SOLVED, random.Random(0), recipe_for("paper", "verifier", "task2"), has_answers=has_answers
        )
    )
    claims = [(frozenset(pair.first.rstrip(".").split(". ")), pair.second, pair.label) for pair in pairs]
    assert {(frozenset(premises), conclusion, 1) for conclusion, premises in STEPS.items()} <= set(claims)
    assert len({claim[:2] for claim in claims}) == len(set(claims))
    assert any(conclusion in premises for premises, conclusion, _ in claims) != has_answers
    assert any(conclusion.startswith("i don't think") for _, conclusion, _ in claims) == has_answers


def test_the_selector_learns_which_facts_are_leaves():
    pairs = pair_data.selector_pairs(SOLVED, random.Random(0), recipe_for("paper", "selector", "task2"))
    assert {pair.second: pair.label for pair in pairs} == {**dict.fromkeys("abcde", 1), "f": 0}
