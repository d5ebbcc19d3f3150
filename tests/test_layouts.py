"""Other benchmarks' files, given by path as they are published."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import proofarena
from proofarena import InputError
from proofarena.harness.benchmarks import load_split
from proofarena.harness.benchmarks.layouts.proofwriter import read_theory
from proofarena.harness.benchmarks.layouts.proofwriter_notation import alternatives
from proofarena.harness.proof import find_faults, read_proof
from proofarena.metrics.answers import matching_proof
from support.helpers import SHARED, TREES, jsonl, read_jsonl, write


def benchmark(*rows):
    return write("b.jsonl", jsonl(rows))


def score(predictions, file):
    return proofarena.score(predictions, benchmark=file, judge="overlap")


def theory(**questions):
    return {
        "id": "T",
        "triples": {"triple1": {"text": "Ann is big."}, "triple2": {"text": "Ann is red."}, "triple3": None},
        "rules": {
            "rule1": {"text": "If someone is big and not cold then they are kind."},
            "rule2": {"text": "Kind, red people are nice."},
            "rule3": {"text": "Big people are red."},
        },
        "questions": questions,
    }


def question(text, answer, proofs):
    return {"question": text, "answer": answer, "QDep": 1, "proofs": proofs}


class TestProofWriter:
    NICE = question("Ann is nice.", True, "[(((((triple1 NAF) -> rule1) triple2) -> rule2))]")
    [EXAMPLE] = read_theory(theory(Q1=NICE))

    def test_a_raw_file_by_path_is_the_named_split(self, real_data):
        by_path = load_split(SHARED / "data/ruletaker/OWA/birds-electricity/meta-test.jsonl")
        assert by_path.checksum == load_split("ruletaker-birds-electricity", "test").checksum

    def test_a_closed_world_file_has_answers_with_no_proof(self):
        file = benchmark(
            theory(
                Q1=self.NICE,
                Q2=question("Ann is cold.", False, "[@0: Ann is cold.[CWA. Example of deepest failure = (FAIL)]]"),
                Q3=question("Ann is red.", True, "[(triple2 OR ((triple1) -> rule3))]"),
            )
        )
        assert [len(example.proofs) for example in load_split(file).examples] == [1, 0, 2]
        assert (
            proofarena.run("symbolic", benchmark=file, options={"closed_world": True}).metrics["full_accuracy"] == 100
        )
        invented = [{"id": "T-Q2", "answer": False, "proof": "sent1 -> hypothesis;"}]
        row = proofarena.score(invented, benchmark=file, allow_missing=True).examples[1]
        assert (row["answer_accuracy"], row["proof_accuracy"]) == (1, 0)

    @pytest.mark.parametrize(
        "written",
        [
            NICE["proofs"],
            "((triple2 ((triple1) -> rule1)) -> rule2)",
            "$proof$ = ((((triple1) -> (rule1 % int2)) triple2) -> (rule2 % int1)) ; with int2 = Ann is kind.",
            "# rule2@int1 & # rule1@int2 & triple1 NAF triple2 ; with int1: Ann is nice. ; int2: Ann is kind.",
            "# sent4@int1 & sent2 # sent3@int2 sent1",
            "[(((((triple1) -> rule1) triple2) -> rule2) OR triple1)]",
        ],
    )
    def test_a_right_proof_in_its_notations_is_right(self, written):
        prediction = {"id": "T-Q1", "answer": True, "proof": written}
        result = score([prediction], benchmark(theory(Q1=self.NICE)))
        assert (result.metrics["full_accuracy"], result.counts["ill_formed"]) == (100, 0)

    @pytest.mark.parametrize(
        "written",
        [
            "((triple1 triple2) -> rule2)",
            "(triple1 ((((triple1) -> rule1) triple2) -> rule2))",
            "((((triple9) -> rule1) triple2) -> rule2)",
            "((((triple1) -> rule1) triple2) -> rule2",
            "# rule2 & # rule1 triple1 triple2 triple1",
            "[(triple1 OR ((((triple1) -> rule1) triple2) -> rule2))]",
            "None",
        ],
    )
    def test_a_wrong_one_stays_wrong(self, written):
        assert not matching_proof(read_proof(self.EXAMPLE.translate_proof(written)), self.EXAMPLE.proofs)

    def test_a_system_may_write_the_notation_too(self):
        class Writer:
            def prove(self, problem):
                return "((((triple1) -> rule1) triple2) -> rule2)"

        file = benchmark(theory(Q1=self.NICE))
        assert proofarena.run(Writer(), benchmark=file, out="run").metrics["full_accuracy"] == 100
        assert score("run", file).metrics["full_accuracy"] == 100

    def test_an_unsaid_conclusion_is_what_its_premises_give(self):
        proof = self.EXAMPLE.translate_proof("((((triple1) -> rule3) triple1) -> rule2)")
        assert proof == "sent5 & sent1 -> int1: ann is red; sent4 & int1 & sent1 -> hypothesis;"

    @given(st.lists(st.sampled_from([*"()[]#&;", "->", "triple1", "rule2", "sent9", "% int1", "OR", "NAF", "with"])))
    def test_translating_never_raises_and_twice_is_once(self, tokens):
        once = self.EXAMPLE.translate_proof(" ".join(tokens))
        assert self.EXAMPLE.translate_proof(once) == once

    @pytest.mark.parametrize("file", ["NatLang/meta-dev.jsonl", "birds-electricity/meta-test.jsonl"])
    def test_the_published_proofs_are_right_as_predictions(self, real_data, file):
        checked = 0
        for raw in read_jsonl(SHARED / "data/ruletaker/OWA" / file)[::8]:
            for example, asked in zip(read_theory(raw), raw["questions"].values(), strict=True):
                for written in alternatives(asked["proofs"]) if example.proofs else ():
                    proof = read_proof(example.translate_proof(written))
                    assert matching_proof(proof, example.proofs)
                    assert not find_faults(proof, example.problem.facts)
                    checked += 1
        assert checked > 100


class TestLettered:
    @staticmethod
    def row(statement, answer, options=("A) True", "B) False", "C) Unknown"), **more):
        context = "Dr. Lee is here. Ann is big. Big people are not shy."
        asked = f"Is this true, false, or unknown? {statement}"
        return {"context": context, "question": asked, "options": options, "answer": answer, **more}

    def test_letters_stand_for_each_rows_own_options(self):
        rows = [
            self.row("Ann is shy.", "B"),
            self.row("Ann is big.", "B", ["(A) No", "(B) Yes"]),
            self.row("Ann is red.", "c", ["True", "False", "Uncertain"]),
            self.row("", "A) True", hypothesis="Ann is not shy."),
        ]
        file = write("dev.json", json.dumps(rows, indent=1))
        assert len(load_split(file).examples[0].problem.facts) == 3
        assert proofarena.run("symbolic", benchmark=file).metrics == {"answer_accuracy": 100}
        assert score([{"answer": letter} for letter in "BACA"], file).metrics == {"answer_accuracy": 75}

    @pytest.mark.parametrize(
        ("change", "message"),
        [
            ({"options": ["A) the red book", "B) the blue book"]}, "Only questions whose options are true"),
            ({"answer": "D"}, "not one of the options"),
            ({"question": "Is Ann shy?"}, "No statement follows"),
        ],
    )
    def test_what_cannot_be_scored_is_refused(self, change, message):
        with pytest.raises(InputError, match=f"line 1: .*{message}"):
            load_split(benchmark(self.row("Ann is shy.", "B") | change))

    def test_letters_without_their_options_are_not_dropped(self):
        with pytest.raises(InputError, match="no options say what they stand for"):
            load_split(benchmark({"hypothesis": "h", "context": ["a"], "question": "True?", "answer": "A"}))


class TestFld:
    PROOF = (
        "void -> assump1: Suppose that fact1 is wrong.; assump1 & {0}1 -> int1: A contradiction.; "
        "[assump1] & int1 -> hypothesis;"
    )

    @pytest.mark.parametrize(
        ("facts", "word", "label"),
        [("context", "sent", "answer"), ("context", "sent", "world_assump_label"), ("facts", "fact", "proof_label")],
    )
    def test_each_version_scores_its_own_proofs_as_right(self, facts, word, label):
        proof = self.PROOF.format(word)
        row = {"hypothesis": "h", facts: f"{word}1: an artifact2: x {word}2: b", "proofs": [proof], "depth": 2}
        broken_off = [f"{word}2 -> int1: c;"]
        file = benchmark(row | {label: "DISPROVED"}, row | {label: "UNKNOWN", "proofs": broken_off, "depth": None})
        example = load_split(file).examples[0]
        assert example.problem.facts == {"sent1": "an artifact2: x", "sent2": "b"}
        assert example.proofs[0].steps[0].text == "Suppose that fact1 is wrong."
        result = score([{"answer": "DISPROVED", "proof": f"{proof} __DISPROVED__"}, {"answer": "UNKNOWN"}], file)
        assert (result.metrics["full_accuracy"], result.counts["ill_formed"]) == (100, 0)
        assert "not by FLD's own scorer" in result.caveats[0]


class TestStreet:
    PROOF = "sent1 & sent2 -> int1: 5 pens in all; int1 & sent3 -> int2: the answer is 10"

    def row(self, **change):
        context = ["2 red pens", "3 blue pens", "each costs 2"]
        return {"hypothesis": "The answer is 10.", "context": context, "proof": self.PROOF} | change

    def test_the_last_conclusion_may_be_an_int_or_the_hypothesis(self):
        file = benchmark(self.row(), self.row(), self.row())
        result = score(
            [self.PROOF, self.PROOF.replace("int2", "hypothesis"), self.PROOF.replace("the answer is 10", "9")], file
        )
        assert [row["overall_all_correct"] for row in result.examples] == [1, 1, 0]
        assert ["faults" in row for row in result.examples] == [False, False, True]

    def test_gold_that_ends_elsewhere_is_scored_with_a_warning(self, caplog):
        assert score([self.PROOF], benchmark(self.row(hypothesis="ten"))).metrics["overall_all_correct"] == 100
        assert "line 1: the gold proof ends at a conclusion that is not the hypothesis" in caplog.text

    @pytest.mark.parametrize("answers", [("yes", "no"), ("10", "True", "no")])
    def test_an_exams_answer_is_never_taken_for_a_label(self, answers):
        rows = [self.row(question="How many?", answer=answer) for answer in answers]
        assert load_split(benchmark(*rows)).is_scored_as_trees

    def test_the_real_sample_has_the_ceiling_that_its_note_gives(self, real_data):
        file = SHARED / "data/street/gsm8k/dev.jsonl"
        result = score([row["proof"] for row in read_jsonl(file)], file)
        assert f"Overall {result.metrics['overall_all_correct']:.2f} against itself" in result.caveats[-1]
        assert result.metrics["overall_all_correct"] == pytest.approx(100 * 12 / 58)


class TestNotes:
    def test_a_low_ceiling_is_on_every_score_and_only_then(self):
        row = {"hypothesis": "h", "context": ["a", "b"], "proof": "sent1 & sent2 -> int1: c; int1 -> hypothesis;"}
        sound = row | {"proof": "sent1 & sent2 -> hypothesis;"}
        low = proofarena.run("all-facts", benchmark=benchmark(*[sound] * 18, row), judge="overlap", limit=1)
        assert "gold scores Overall 94.74 against itself" in str(low)
        assert "ceiling" not in str(
            proofarena.run("all-facts", benchmark=benchmark(*[sound] * 19, row), judge="overlap")
        )

    def test_overlap_is_vouched_for_on_entailmentbank_alone(self, real_data):
        assert "EntailmentBank alone" in str(proofarena.run("all-facts", benchmark=TREES, judge="overlap"))
        own = proofarena.run("all-facts", benchmark="entailmentbank-task1", split="dev", judge="overlap", limit=1)
        assert "EntailmentBank alone" not in str(own)

    def test_a_notebook_shows_a_table_in_which_text_stays_text(self):
        file = benchmark({"id": "<b>1", "hypothesis": "h", "context": ["a"], "answer": True, "depth": 0})
        html = score([{"id": "<b>1", "answer": True, "proof": "<script>"}], file)._repr_html_()
        assert "Answer accuracy</th><td>100.00</td>" in html
        assert "first in &lt;b&gt;1: &lt;script&gt;" in html
