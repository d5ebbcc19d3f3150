from xml.etree import ElementTree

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
