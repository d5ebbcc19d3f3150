import pytest

import proofarena
from proofarena import Problem
from proofarena.harness.benchmarks import load_split
from proofarena.harness.problem import number_facts
from proofarena.systems.corpus import Corpus, learn_respelling
from proofarena.systems.symbolic.prover import Symbolic
from support.helpers import REFERENCE, TREES, cli, jsonl, read_jsonl, write


def test_bm25_takes_the_best_matches():
    proofarena.run("bm25", benchmark=TREES, judge="overlap", options={"k": 2}, out="run")
    assert read_jsonl("run/predictions.jsonl")[1]["proof"] == "sent2 & sent1 -> hypothesis;"


def test_look_up_is_right_on_the_stated_and_the_unknown_questions_alone():
    result = proofarena.run("look-up", benchmark="ruletaker-generated", split="dev")
    for example, scores in zip(load_split("ruletaker-generated", "dev").examples, result.examples, strict=True):
        assert scores["full_accuracy"] == (example.answer == "Unknown" or example.depth == 0)


def test_respelling_keeps_only_the_rules_that_train_supports():
    corpus = ["the Earth's core; centre", "hot, dry", "one (1)"]
    respell = learn_respelling(corpus, ["the earth 's core / centre", "hot, dry"])
    assert respell("Hot, wet (very)") == "hot, wet (very)"
    respell = learn_respelling([*corpus, "x; y", "a's b"], ["x / y", "a 's b", "hot, dry"])
    assert respell("the Moon's rim; edge, or lip") == "the moon 's rim / edge, or lip"


def test_the_respelt_corpus_holds_most_gold_leaves(real_data):
    sentences = set(Corpus("entailmentbank-task3").sentences)
    leaves = [text for e in load_split("entailmentbank-task1", "test").examples for text in e.problem.facts.values()]
    assert sum(leaf in sentences for leaf in leaves) > 1400  # 1,312 of 1,526 as the corpus stands.
    assert not {"DUMMY", "dummy"} & sentences


@pytest.mark.parametrize(
    ("benchmark", "split", "metric", "least"),
    [
        ("ruletaker-birds-electricity", "test", "full_accuracy", 99),
        (REFERENCE / "ruletaker-depth5-labelled.jsonl", None, "answer_accuracy", 99.9),
        ("ruletaker-generated", "test", "full_accuracy", 100),
    ],
)
def test_symbolic_on_whole_benchmarks(real_data, benchmark, split, metric, least):
    result = proofarena.run("symbolic", benchmark=benchmark, split=split)
    assert result.metrics[metric] >= least
    assert "sentences that could not be parsed" not in result.counts


@pytest.mark.parametrize(
    ("hypothesis", "answer"),
    [
        ("The bald eagle can fly.", True),
        ("The bald eagle cannot fly.", False),
        ("The cat can fly.", "Unknown"),
        ("The cat is not wounded.", "Unknown"),
        ("The bald eagle does not have the key.", False),
    ],
)
def test_symbolic_reasons_in_an_open_world_and_reports_what_it_cannot_read(hypothesis, answer):
    facts = [
        "The bald eagle is a bird.",
        "The bald eagle is not wounded.",
        "The cat is a bird.",
        "If someone is a bird and not wounded then they can fly.",
        "If someone can fly then they have the key.",
        "Bob has been blue because he's green with envy.",
    ]
    prediction = Symbolic().prove(Problem("", hypothesis, number_facts(facts)))
    assert prediction.answer == answer
    assert prediction.details == {"unparsed": facts[-1:]}


def test_symbolic_quotes_each_sentence_that_it_cannot_parse_once():
    row = {"hypothesis": "Bob is big.", "context": ["Bob, of all people, is big."], "answer": True}
    result = cli("run", "symbolic", "--benchmark", write("b.jsonl", jsonl([row, row])), "--out", "run")
    assert result.stderr.count("cannot parse 'Bob, of all people, is big.'") == 1


@pytest.mark.parametrize(
    ("hypothesis", "answer", "proof"),
    [
        ("Ann is cold.", False, ""),
        ("Ann is not cold.", True, ""),
        ("Ann is red.", True, "sent3 & sent1 -> hypothesis;"),
        ("Bob is not red.", True, ""),
        ("Ann is not red.", False, "sent3 & sent1 -> hypothesis;"),
        # One failure proves that Ann is red, which defeats the next rule.
        ("Ann is shy.", False, ""),
        ("Bob is shy.", True, "sent4 -> hypothesis;"),
        ("Zoe is shy.", True, "sent4 -> hypothesis;"),
        ("Ann is odd.", False, ""),
    ],
)
def test_symbolic_in_a_closed_world(hypothesis, answer, proof):
    facts = [
        "Ann is big.",
        "Bob is cold.",
        "If someone is big and not cold then they are red.",
        "If someone is not red then they are shy.",
        "If Ann is not odd then Ann is odd.",
    ]
    prediction = Symbolic(closed_world=True).prove(Problem("", hypothesis, number_facts(facts)))
    assert (prediction.answer, prediction.proof) == (answer, proof)


@pytest.mark.parametrize(
    ("hypothesis", "answer"),
    [("Kit is an ompus.", True), ("Kit is loud.", False), ("Kit is nervous.", True), ("Kit is a cat.", "Unknown")],
)
def test_symbolic_reads_rules_about_kinds(hypothesis, answer):
    facts = ["Kit is a fipus.", "Fipuses are ompuses.", "Every ompus is not loud.", "Ompuses are nervous."]
    prediction = Symbolic().prove(Problem("", hypothesis, number_facts(facts)))
    assert (prediction.answer, prediction.counts) == (answer, {})
