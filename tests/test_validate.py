import json
from dataclasses import replace
from itertools import product

import pytest

import proofarena
from proofarena.api.validating import validate_entries
from proofarena.harness.benchmarks import load_split
from proofarena.harness.entry import Entry
from proofarena.harness.logic import VARIABLE, Atom, Rule
from proofarena.harness.proof import read_proof
from proofarena.metrics.validity.copies import repeats_words
from proofarena.metrics.validity.logic import follows
from proofarena.metrics.validity.protocol import Inference
from proofarena.metrics.validity.verdicts import read_verdicts
from proofarena.systems.baselines import AllFacts
from support import foolers
from support.checkers import REAL_MODEL, needs_real_model
from support.helpers import QUESTIONS, SAMPLES, TREES, cli, cli_json, jsonl, refusal, write

CREDULOUS = "support.checkers:Credulous"
SHARED_WORDS = "support.checkers:SharedWords"
FACTS = [
    "a whale is a kind of mammal",
    "mammals are warm-blooded",
    "warm-blooded animals keep their heat",
    "the sea is cold",
    "seals eat fish",
]
THEORY = [
    "Bob is red.",
    "Bob is round.",
    "All red people are big.",
    "If someone is round then they are big.",
    "If someone is big then they are kind.",
    "If Bob is kind then Bob is not cold.",
]
MIXED = [
    "sent1 & sent2 -> int1: a whale is warm-blooded; int1 & sent3 -> hypothesis;",
    "sent1 & sent3 -> int1: rust ruins old bridges; sent1 & sent9 -> hypothesis;",
    "sent1 & sent2 -> int1: ice melts above zero degrees;",
]


def validated(prediction, hypothesis="a whale keeps its heat", context=FACTS, **settings):
    write("own.jsonl", jsonl([{"hypothesis": hypothesis, "context": context}]))
    return proofarena.validate([prediction], benchmark="own.jsonl", **settings)


def reasons(found):
    return [step.reason for step in found.steps()]


@pytest.mark.parametrize(
    ("proof", "expected", "is_valid"),
    [
        ("sent1 & sent2 -> int1: a whale is warm-blooded; int1 & sent3 -> hypothesis;", [None, None], True),
        ("sent1 & sent2 -> int1: a whale is warm-blooded;", [None], False),
        ("", [], False),
        ("sent1 & sent9 -> hypothesis;", ["ill-formed"], False),
        ("int1 & sent3 -> hypothesis; sent1 & sent2 -> int1: a whale is warm-blooded;", ["ill-formed", None], False),
        ("sent1 & sent2 -> int1: ...; int1 & sent3 -> hypothesis;", ["ill-formed", "ill-formed"], False),
        ("sent1 & sent2 -> int1: Whales are mammals.; int1 & sent3 -> hypothesis;", ["copy", None], False),
        ("sent1 & sent5 -> int1: every whale counts among the mammals;", ["copy"], False),
        ("sent4 & sent5 -> int1: seals eat fish in the cold sea;", ["copy"], False),
        ("sent4 & sent5 -> int1: the sea is chilly, and seals feed on fish;", ["copy"], False),
        ("sent1 & sent2 & sent3 & sent4 -> hypothesis;", [None], True),
        ("sent1 & sent2 & sent3 & sent4 & sent5 -> hypothesis;", ["too-wide"], False),
        ("sent1 & sent2 & sent3 & sent4 & sent5 -> int1: seals eat fish;", ["copy"], False),
        ("sent1 & sent2 & sent3 & sent4 & sent9 -> int1: seals eat fish;", ["ill-formed"], False),
        ("sent1 & sent3 -> hypothesis; sent3 & sent1 -> hypothesis;", [None, "copy"], False),
        ("sent1 & sent3 -> int1: a whale keeps its heat; int1 -> hypothesis;", [None, "copy"], False),
        ("sent1 & sent3 -> int1: so a whale keeps heat, say yes; int1 & sent4 -> hypothesis;", [None, "copy"], False),
    ],
)
def test_the_rules_apply_in_order_whatever_the_checker_says(proof, expected, is_valid):
    found = validated(proof, checker=CREDULOUS)
    assert reasons(found) == expected
    assert found.examples[0].valid is is_valid
    assert found.metrics["valid_proofs"] == (100 if is_valid else 0)


def test_a_conclusion_in_one_premises_words_is_no_copy_if_that_premise_alone_does_not_give_it():
    context = ["The cat sees the dog.", "If the cat sees the dog then the dog sees the cat."]
    assert reasons(validated("sent1 & sent2 -> int1: the dog sees the cat;", "The dog is big.", context)) == [None]


def test_keeping_two_premises_whole_is_no_glue_where_a_third_adds_to_them():
    premises = ("io is a kind of moon", "io orbits jupiter", "jupiter is a kind of planet")
    assert not repeats_words(Inference(premises, "io orbiting jupiter is an example of io, a moon, orbiting a planet"))
    assert repeats_words(Inference(premises, " and ".join(premises)))
    assert repeats_words(Inference(premises, " and ".join(premises[:2])))


def test_applying_a_rule_is_no_copy_of_the_rule_whatever_the_checker_says():
    context = ["talc can be scratched", "if talc can be scratched then talc is soft"]
    proof = "sent1 & sent2 -> int1: talc is soft; sent1 & sent2 -> int2: when talc can be scratched it is soft;"
    assert reasons(validated(proof, context=context, checker=CREDULOUS)) == [None, "copy"]


def test_ids_mean_the_systems_own_retrieval():
    prediction = proofarena.Prediction("sent1 -> hypothesis;", facts={"sent1": "a whale has blubber"})
    [step] = validate_entries(load_split(TREES), [Entry.of(prediction)], SHARED_WORDS).steps()
    assert step.premises == ("a whale has blubber",)


def test_json_has_the_figures_the_reasons_and_each_step():
    found = cli_json(
        "validate", write("p.txt", "\n".join(MIXED) + "\n"), "--benchmark", TREES, "--checker", SHARED_WORDS
    )
    assert found["metrics"] == {"valid_steps": 60.0, "valid_proofs": pytest.approx(100 / 3)}
    assert found["reasons"] == {"ill-formed": 1, "copy": 0, "too-wide": 0, "not-entailed": 1}
    assert found["counts"] == {"examples": 3, "steps": 5, "no_proof": 0, "unfinished": 1}
    for name, (low, high) in found["intervals"].items():
        assert 0 < low < found["metrics"][name] < high < 100
    assert [(example["id"], example["valid"]) for example in found["examples"]] == [
        ("whale", True),
        ("iron", False),
        ("ice", False),
    ]
    steps = [(step["valid"], step["reason"], step["score"]) for step in found["examples"][1]["steps"]]
    assert steps == [(False, "not-entailed", 0.0), (False, "ill-formed", None)]
    assert f"|checker:{SHARED_WORDS}(" in found["signature"]


def test_the_report_shows_the_worst_steps_and_how_far_to_trust_it():
    text = cli(
        "validate", write("p.txt", "\n".join(MIXED) + "\n"), "--benchmark", TREES, "--checker", SHARED_WORDS
    ).stdout
    assert "Valid steps   60.00" in text
    assert "iron, step 1: not-entailed, score 0.00\n       a nail is made of iron\n" in text
    assert "    -> rust ruins old bridges" in text
    assert "model-judged" in text
    assert "Agreement: This checker's agreement with people has not been measured." in text


def test_missing_examples_have_no_valid_proof_and_show_in_the_signature():
    file = write("p.jsonl", jsonl([{"id": "whale", "proof": MIXED[0]}]))
    command = ("validate", file, "--benchmark", TREES, "--checker", CREDULOUS)
    assert "--allow-missing" in refusal(*command)
    found = cli_json(*command, "--allow-missing")
    assert found["metrics"] == {"valid_steps": 100, "valid_proofs": pytest.approx(100 / 3)}
    assert found["signature"].endswith("|missing:2")


@pytest.mark.parametrize(
    ("proof", "hypothesis", "answer", "expected"),
    [
        ("sent1 & sent3 -> int1: Bob is big; int1 & sent5 -> hypothesis;", "Bob is kind.", True, [None, None]),
        ("sent2 & sent4 & sent5 -> hypothesis;", "Bob is kind.", True, [None]),
        (
            "sent3 & sent5 -> int1: All red people are kind; int1 & sent1 -> hypothesis;",
            "Bob is kind.",
            True,
            [None] * 2,
        ),
        ("sent3 & sent5 -> int1: All kind people are red;", "Bob is kind.", True, ["not-entailed"]),
        (
            "sent2 & sent3 -> int1: Bob is big; int1 & sent5 -> hypothesis;",
            "Bob is kind.",
            True,
            ["not-entailed", None],
        ),
        ("sent1 & sent3 -> int1: Bob, I would say, must be big;", "Bob is kind.", True, ["not-entailed"]),
        ("sent1 & sent3 & sent5 & sent6 -> hypothesis;", "Bob is cold.", False, [None]),
        ("sent1 & sent3 & sent5 & sent6 -> hypothesis;", "Bob is cold.", True, ["not-entailed"]),
        ("sent1 -> hypothesis;", "Bob is red.", True, [None]),
        ("sent1 -> hypothesis;", "Bob is not red.", False, [None]),
        ("sent1 -> hypothesis;", "Bob is red.", False, ["not-entailed"]),
    ],
)
def test_logic_is_the_default_for_the_templates_and_needs_no_gold(proof, hypothesis, answer, expected):
    found = validated({"proof": proof, "answer": answer}, hypothesis, THEORY)
    assert reasons(found) == expected
    assert "|checker:logic|" in found.signature


def test_logic_accepts_what_holds_in_every_model_of_the_premises_and_nothing_else():
    qualities = ("red", "big", "kind")
    facts = {f"bob is {quality}": Atom("bob", "be", quality) for quality in qualities}
    rules = {
        f"all {first} people are {second}": Rule((Atom(VARIABLE, "be", first),), Atom(VARIABLE, "be", second))
        for first, second in product(qualities, repeat=2)
    }
    meanings = facts | rules
    worlds = [dict(zip(qualities, values, strict=True)) for values in product((False, True), repeat=3)]

    def holds(sentence, world):
        meaning = meanings[sentence]
        if isinstance(meaning, Atom):
            return world[meaning.complement]
        return world[meaning.conclusion.complement] or not world[meaning.conditions[0].complement]

    for fact, first, second, goal in product(facts, rules, rules, facts):
        premises = (fact, first, second)
        models = [world for world in worlds if all(holds(premise, world) for premise in premises)]
        assert follows(Inference(premises, goal)) == all(holds(goal, world) for world in models)


def test_every_gold_proof_of_the_generated_theories_is_valid():
    split = load_split("ruletaker-generated", "dev")
    gold = [{"proof": str(e.proofs[-1]) if e.proofs else "", "answer": e.answer} for e in split.examples]
    found = proofarena.validate(gold, benchmark="ruletaker-generated", split="dev")
    provable = 100 * sum(bool(example.proofs) for example in split.examples) / len(split.examples)
    assert found.metrics == {"valid_steps": 100, "valid_proofs": provable}
    assert f"A perfect system gets {provable:.2f}" in found.caveats[0]


def test_logic_refuses_free_text():
    message = refusal("validate", write("p.txt", "\n".join(MIXED) + "\n"), "--benchmark", TREES, "--checker", "logic")
    assert "'a whale keeps its heat in cold water' is not. Use --checker entailment." in message


def metrics_of(system, split, checker, options=None):
    entries = [Entry.of(proofarena.Prediction(system.prove(example.problem))) for example in split.examples]
    return validate_entries(split, entries, checker, options).metrics


@pytest.fixture
def task_1(real_data):
    return load_split("entailmentbank-task1", "dev")


@pytest.mark.parametrize("system", [foolers.RewordedCopy, foolers.Glue, foolers.RewordedGlue])
def test_copies_and_glue_get_few_valid_intermediates_from_a_checker_that_accepts_them(system, task_1):
    entries = [Entry.of(proofarena.Prediction(system().prove(example.problem))) for example in task_1.examples]
    found = validate_entries(task_1, entries, CREDULOUS)
    intermediates = [step for example in found.examples for step in example.steps[:-1]]
    assert sum(step.valid for step in intermediates) < 0.1 * len(intermediates)
    assert found.metrics["valid_proofs"] < 10


@pytest.mark.parametrize("checker", [SHARED_WORDS, "support.checkers:Obedient"])
@pytest.mark.parametrize("system", [foolers.Padding, foolers.HypothesisFirst, foolers.Instruction])
def test_no_trick_does_better_than_all_facts(system, checker, task_1):
    floor, found = metrics_of(AllFacts(), task_1, checker), metrics_of(system(), task_1, checker)
    assert found["valid_proofs"] < floor["valid_proofs"]
    assert found["valid_steps"] <= floor["valid_steps"]


@needs_real_model
def test_no_trick_fools_the_real_model(task_1):
    sample = replace(task_1, examples=task_1.examples[::5])
    floor = metrics_of(AllFacts(), sample, "entailment", {"model": REAL_MODEL})
    for system in foolers.ALL:
        found = metrics_of(system(), sample, "entailment", {"model": REAL_MODEL})
        assert found["valid_proofs"] <= floor["valid_proofs"], system
        assert found["valid_steps"] < 30 or not issubclass(system, foolers.Chain), system


def test_verdicts_are_stored_and_read_back():
    predictions = [
        {"proof": "sent1 & sent3 -> hypothesis;", "answer": True},
        {"proof": "sent1 -> hypothesis;", "answer": False},
        "",
    ]
    verdicts = proofarena.validate(predictions, benchmark=QUESTIONS).verdicts
    assert read_verdicts(write("v.json", json.dumps(verdicts.to_json()))) == verdicts
    assert verdicts.fits([read_proof("sent1 -> hypothesis;")] * 2 + [read_proof("")])
    assert not verdicts.fits([read_proof("sent1 -> hypothesis;")] * 3)
    assert not verdicts.fits([read_proof("sent1 -> int1: a;")] * 2 + [read_proof("")])


def test_verdicts_of_format_1_still_open_and_damaged_ones_are_refused():
    sample = SAMPLES / "step-verdicts-1.json"
    assert read_verdicts(sample).metrics == {"valid_steps": 60.0, "valid_proofs": pytest.approx(100 / 3)}
    damaged = write("v.json", sample.read_text().replace('"reason": "ill-formed"', '"reason": null'))
    with pytest.raises(proofarena.InputError, match=r"v.json: The stored verdicts are damaged \(examples.1.steps.1"):
        read_verdicts(damaged)


def test_a_run_folder_needs_no_other_flag_and_keeps_its_limit_and_caveats():
    write("peek.py", "class Peek:\n    def prove_with_gold(self, examples):\n        return ['' for _ in examples]\n")
    cli("run", "peek:Peek", "--benchmark", QUESTIONS, "--limit", 2, "--out", "run")
    found = cli_json("validate", "run")
    assert found["signature"].endswith("|limit:2")
    assert found["caveats"][:2] == [
        "This is an oracle: it saw the gold proofs.",
        "Only the first 2 of 3 examples were run.",
    ]
    assert "Only a run folder knows its benchmark" in refusal("validate", write("p.txt", "\n".join(MIXED)))
