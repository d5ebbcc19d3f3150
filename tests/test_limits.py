import json
from xml.etree import ElementTree

import pytest

import proofarena
from proofarena.harness.drawing import draw_svg, draw_text
from proofarena.harness.outline import outline
from proofarena.harness.proof import read_proof
from support.helpers import TREES, cli, jsonl, refusal, write

SCORE = ("--benchmark", TREES, "--judge", "overlap")
LENGTH = 5000


def chain(premises):
    steps = [f"{premises.format(n - 1)} -> int{n}: text {n};" for n in range(2, LENGTH)]
    return " ".join(["sent1 -> int1: text 1;", *steps, f"int{LENGTH - 1} -> hypothesis;"])


@pytest.mark.parametrize("proof", [chain("int{0} & sent2"), chain("int{0} & int{0}")], ids=["chain", "doubling"])
@pytest.mark.parametrize("answer", [None, True])
def test_long_proofs_are_scored_submitted_and_drawn(proof, answer):
    example = {"id": "1", "hypothesis": "h", "context": ["a", "b"], "proof": proof, "answer": answer}
    benchmark = write("b.jsonl", jsonl([example]))
    metrics = proofarena.score(benchmark, benchmark=benchmark, judge="overlap").metrics
    assert metrics["full_accuracy" if answer else "leaves_f1"] == 100

    rows = list(outline(read_proof(proof), "h", {"sent1": "a", "sent2": "b"}))
    assert len(rows) == 2 * LENGTH - 1
    assert len(draw_text(rows)) < 100 * len(rows)
    assert len(ElementTree.fromstring(draw_svg(rows, [], "caption")).findall("{*}text")) == len(rows) + 1
    cli("submit", benchmark, "--benchmark", benchmark, "--judge", "overlap", "--name", "long", "--store", "store")


def test_a_cycle_is_scored_and_drawn():
    cycle = "int2 & sent1 -> int1: a; int1 & sent2 -> int2: b; int2 & int2 -> int2: c; int2 -> hypothesis;"
    assert proofarena.score([cycle] * 3, benchmark=TREES, judge="overlap").examples[1]["leaves_f1"] == 1
    assert "int2: (not concluded earlier)" in draw_text(outline(read_proof(cycle), "h", {"sent1": "x", "sent2": "y"}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "a\n" + "sent1 -> hypothesis;" * 10_001 + "\nb\n", "line 2: The proof has more than 10,000 steps"),
        (lambda: "a\n" + "x" * 10_000_001 + "\nb\n", "line 2: The line is longer than 10 MB"),
        (lambda: json.dumps([{"proof": "x" * 10_000_001}]), "line 1: The record is longer than 10 MB"),
        (lambda: '{"a":' * 101 + "1" + "}" * 101, "line 1: The JSON is nested more than 100 levels"),
        (lambda: "[" * 1_000_000, "line 1: The JSON is nested more than 100 levels"),
        (lambda: '{"id": ' + "9" * 100_000 + "}", "line 1: The JSON cannot be read"),
    ],
)
def test_predictions_past_a_limit_are_refused(content, message):
    assert message in refusal("score", write("p", content()), *SCORE)


def test_100_levels_of_json_are_read():
    nested = json.loads('{"a":' * 99 + "1" + "}" * 99)
    cli("score", write("p", jsonl([{"proof": "sent1 -> hypothesis;", "extra": nested, "more": [[]] * 5}] * 3)), *SCORE)


def test_the_limit_on_facts():
    facts = [f"f{n}" for n in range(100_001)]
    benchmark = write("b.jsonl", jsonl([{"hypothesis": "h", "context": facts}]))
    assert "line 1: There are more than 100,000 facts" in refusal(
        "run", "all-facts", "--benchmark", benchmark, "--out", "r"
    )
    assert "100,000 facts" in refusal("prove", "h", "--facts", write("f", "\n".join(facts)), "--system", "bm25")
    assert (
        "f7"
        in cli(
            "prove", "f7", "--facts", write("f", "\n".join(facts[1:])), "--system", "all-facts", "--max-facts", 1
        ).stdout
    )
