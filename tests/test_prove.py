import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import proofarena
from support.helpers import cli, cli_json, options, refusal, write

FACTS = "Bob is red.\nAll red people are big.\nIf someone is big then they are kind.\n"
NOISE = "".join(f"The thing{n} is plain.\n" for n in range(3000))


def prove(hypothesis, facts=FACTS, system="symbolic"):
    return ("prove", hypothesis, "--facts", write("facts.txt", facts), "--system", system)


def test_the_tree_is_drawn():
    assert cli(*prove("Bob is kind.")).stdout == (
        "hypothesis: Bob is kind.\n"
        "├── sent3: If someone is big then they are kind.\n"
        "└── int1: bob is big\n"
        "    ├── sent2: All red people are big.\n"
        "    └── sent1: Bob is red.\n"
        "\nA proof was found.\n"
    )


def test_it_says_when_there_is_no_proof_or_a_disproof():
    assert cli(*prove("Bob is cold.")).stdout == "No proof was found.\n"
    assert cli_json(*prove("Bob is not big."))["status"] == "disproved"
    assert cli_json(*prove("Bob is cold.", system="bm25"))["status"] == "unscored"
    write("mine.py", "class Peeker:\n    def prove_with_gold(self, examples): ...")
    assert "needs a gold proof" in refusal(*prove("h", system="mine:Peeker"))


def test_a_weak_proof_is_called_weak_and_its_scores_are_shown():
    write(
        "mine.py",
        "from proofarena import Prediction\nclass Weak:\n    def prove(self, problem):\n"
        "        return Prediction('sent1 -> hypothesis', 0.25, details={'step_scores': [0.25]})",
    )
    output = cli(*prove("h", system="mine:Weak")).stdout
    assert output.startswith("hypothesis: h  [0.25]\n")
    assert "Only a weak proof" in output


def test_thousands_of_facts_keep_their_own_ids(models):
    assert cli_json(*prove("Bob is big.", NOISE + FACTS))["proof"] == "sent3002 & sent3001 -> hypothesis;"
    arguments = (
        *prove("Bob is big.", NOISE + FACTS, "nlproofs"),
        *options(prover=models["prover"], verifier=models["verifier"], max_steps=2),
    )
    assert "25 of 3003 facts" in cli(*arguments).stderr
    assert cli_json(*arguments)["steps"][-1]["score"] > 0
    narrowed = cli_json(*prove("Bob is big.", NOISE + FACTS, "all-facts"), "--max-facts", 3)
    assert sorted(narrowed["facts"]) == ["sent3001", "sent3002", "sent3003"]


def test_users_text_stays_text():
    arguments = prove("<b>&\x1b[31m", '<script>alert("x")</script> & [red]\x1b]0;title\x07\n', "all-facts")
    text = cli(*arguments).stdout
    assert "[red]\\x1b]0;title\\x07" in text
    assert "\x1b" not in text
    cli(*arguments, "--out", "tree.svg")
    drawing = ElementTree.parse("tree.svg")
    assert not drawing.findall(".//{*}script")
    assert any('<script>alert("x")</script> &' in node.text for node in drawing.findall("{*}text"))


MIRA = ["Mira is tall.", "Otto is calm.", "If someone is tall then they are brave."]
WRITTEN = {
    "a paragraph": " ".join(MIRA),
    "paragraphs": f"{MIRA[0]}  {MIRA[1]}\n\n{MIRA[2]}\n",
    "a wrapped paragraph": "Mira is tall.\nOtto is calm.\nIf someone is tall\nthen they are brave.\n",
    "a paragraph under a heading": "# Facts\n\n" + " ".join(MIRA),
    "dashes": "".join(f"- {fact}\n" for fact in MIRA),
    "bullets from a word processor": "What we know:\r\n" + "".join(f"•\t{fact}\r\n" for fact in MIRA),
    "numbers": "".join(f"{number}. {fact}\n" for number, fact in enumerate(MIRA, 1)),
    "a wrapped item": "* Mira is tall.\n* Otto is calm.\n* If someone is tall\n  then they are brave.\n",
}


@pytest.mark.parametrize("text", WRITTEN.values(), ids=WRITTEN)
def test_facts_are_read_as_people_write_them(text):
    for facts in (write("facts.txt", text), write("windows.txt", text.encode("utf-16")), text):
        assert list(proofarena.prove("h", facts, system="all-facts").facts.values()) == MIRA
    assert cli_json(*prove("Mira is brave.", text))["proof"] == "sent3 & sent1 -> hypothesis;"


@pytest.mark.parametrize(
    "facts",
    [
        ["Dr. Lee weighs 3.5 kg, e.g. on the U.S. scale."],
        ["-5 is negative", "2.5 is a number"],
        ["ice is cold", "Heat melts ice. It takes time.", "the sun is hot"],
    ],
)
def test_a_fact_on_a_line_stays_whole(facts):
    assert list(cli_json(*prove("h", "\n".join(facts), "all-facts"))["facts"].values()) == facts


def test_the_corpus_is_taken_by_name():
    corpus = {"a": "Mira is tall.", "b": "DUMMY", "c": "Tall people are brave."}
    write("data/entailmentbank/corpus.json", json.dumps(corpus))
    assert cli_json("prove", "Mira is brave.", "--facts", "worldtree", "--system", "symbolic")["status"] == "found"


def test_a_mistyped_path_is_never_taken_for_a_fact():
    assert "Check the path" in refusal("prove", "h", "--facts", "my facts.txt", "--system", "all-facts")


def test_the_tree_is_saved_as_an_image():
    arguments = prove("It costs $5^{ or $6.", "冰 is cold.\n", "all-facts")
    assert "lacks some of the letters" in cli(*arguments, "--out", "tree.png").stderr
    cli(*arguments, "--out", "tree.PDF")
    assert Path("tree.png").read_bytes().startswith(b"\x89PNG")
    assert Path("tree.PDF").read_bytes().startswith(b"%PDF")
    assert ".svg instead" in refusal(*prove("h", NOISE, "all-facts"), "--out", "huge.png")


def test_validate_marks_each_step_in_the_tree():
    proof = "sent1 & sent2 -> int1: Bob is big; int1 & sent2 -> hypothesis;"
    write("mine.py", f"class Leaps:\n    def prove(self, problem): return {proof!r}")
    arguments = (*prove("Bob is kind.", system="mine:Leaps"), "--validate")
    tree = cli(*arguments).stdout
    assert "hypothesis: Bob is kind.  [invalid: not-entailed]" in tree
    assert "int1: Bob is big  [valid]" in tree
    assert "logic checker: 1 of 2" in tree
    found = cli_json(*arguments)
    assert (found["valid"], [step["reason"] for step in found["steps"]]) == (False, [None, "not-entailed"])
    assert cli_json(*prove("Bob is not kind."), "--validate")["valid"], "a disproof is checked against the negation"


def test_python_gives_what_the_command_does():
    finding = proofarena.prove("Bob is kind.", FACTS.splitlines(), system="symbolic")
    assert f"{finding}\n" == cli(*prove("Bob is kind.")).stdout
    assert json.loads(json.dumps(finding.to_dict())) == cli_json(*prove("Bob is kind."))
    assert list(finding.to_frame()["conclusion"]) == ["int1", "hypothesis"]
