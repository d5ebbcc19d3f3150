import hashlib
import io
import itertools
import json
import pickle
import shutil
import zipfile
from collections import Counter

import pytest

import proofarena
from proofarena import InputError
from proofarena.harness.benchmarks import BENCHMARKS, find_benchmark, known_as, load_split, ruletaker
from proofarena.harness.benchmarks.generated import generate_theories
from proofarena.harness.benchmarks.layouts.proofwriter import read_theory
from proofarena.harness.grammar import read_sentence
from proofarena.harness.logic import VARIABLE, Rule
from proofarena.harness.proof import find_faults
from proofarena.metrics.ceiling import gold_ceiling
from support.helpers import QUESTIONS, SHARED, TREES, cli_json, jsonl, read_jsonl, refusal, write
from support.packages import install

GENERATED = "ruletaker-generated"


def test_real_splits_have_their_sizes_and_checksums(real_data):
    pinned = [(record, name) for record in BENCHMARKS.values() for name in record.checksums]
    assert len(pinned) == 13
    for record, name in pinned:
        split = load_split(record.name, name)
        assert split.checksum == record.checksums[name]
        assert name not in record.sizes or len(split.examples) == record.sizes[name]
        assert name not in record.ceilings or round(gold_ceiling(split), 2) == record.ceilings[name]
        assert name not in record.files or record.files[name].is_as_published()


def test_the_release_layout_and_the_compact_form_give_the_same_split(real_data, monkeypatch, tmp_path):
    expected = load_split("entailmentbank-task1", "val")
    template = (
        "$proof$ ; $question$ = {question} ; $answer$ = {answer} ; $hypothesis$ = {hypothesis} ; $context$ = {context}"
    )
    rows = read_jsonl(SHARED / "data/entailmentbank/task_1/dev.jsonl")
    compact = [
        {"id": row["id"], "input": template.format(**row), "output": f"$proof$ = {row['proof']}"} for row in rows
    ]
    write("mine/entailment_trees_emnlp2021_data_v3/dataset/task_1/dev.jsonl", jsonl(compact))
    monkeypatch.setenv("PROOFARENA_DATA", str(tmp_path / "mine"))
    found = load_split("entailmentbank-task1", "dev")
    assert [(e.problem, e.proofs) for e in found.examples] == [(e.problem, e.proofs) for e in expected.examples]


def test_changed_data_is_not_called_official(real_data, monkeypatch, tmp_path):
    write(
        "mine/entailmentbank/task_1/dev.jsonl", jsonl(read_jsonl(SHARED / "data/entailmentbank/task_1/dev.jsonl")[:5])
    )
    monkeypatch.setenv("PROOFARENA_DATA", str(tmp_path / "mine"))
    report = cli_json(
        "run", "all-facts", "--benchmark", "entailmentbank-task1", "--split", "dev", "--judge", "overlap", "--out", "r"
    )
    assert any("data differs" in caveat for caveat in report["caveats"])


def test_natlang_triples_that_share_a_sentence_give_one_premise(real_data):
    examples = load_split("ruletaker-natlang", "dev").examples
    assert str(examples[4].proofs[0]) == "sent6 & sent3 -> int1: Gary is round.; sent4 & int1 & sent3 -> hypothesis;"
    assert not any(find_faults(proof, e.problem.facts) for e in examples for proof in e.proofs)


def test_identical_sentences_are_merged():
    proof = {"representation": "((triple3) -> (rule1 % int1))", "intermediates": {"int1": {"text": "c"}}}
    theory = {
        "id": "T",
        "triples": {"triple1": {"text": "a"}, "triple2": {"text": "b"}, "triple3": {"text": "a"}},
        "rules": {"rule1": {"text": "r"}},
        "questions": {"Q7": {"question": "c", "answer": True, "QDep": 1, "proofsWithIntermediates": [proof]}},
    }
    [example] = read_theory(theory)
    assert (example.problem.id, example.problem.facts) == ("T-Q7", {"sent1": "a", "sent2": "b", "sent3": "r"})
    assert str(example.proofs[0]) == "sent3 & sent1 -> hypothesis;"


def test_a_fact_is_not_cut_at_the_word_sent():
    assert load_split(TREES).examples[1].problem.facts["sent3"] == "a sentence has a verb"
    file = write(
        "b.jsonl", jsonl([{"hypothesis": "h", "context": "sent1: a message is sent by radio sent2: consent1: no"}])
    )
    assert load_split(file).examples[0].problem.facts == {
        "sent1": "a message is sent by radio",
        "sent2": "consent1: no",
    }


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"context": ["a"]}, "no 'hypothesis'"),
        ({"hypothesis": "h", "context": "a. b.", "proof": "sent1 -> hypothesis"}, "not numbered"),
        ({"hypothesis": "h", "context": [1], "proof": "sent1 -> hypothesis"}, "not a sentence"),
        ({"hypothesis": "h", "context": ["a"], "proof": "sent0 -> hypothesis"}, "count from sent1"),
        ({"hypothesis": "h", "context": ["a"], "proof": "sent1"}, "never concludes"),
        ({"hypothesis": "h", "context": ["a"]}, "Give all a proof"),
        ({"hypothesis": "h", "context": ["a"], "answer": "maybe"}, "true, false or Unknown"),
    ],
)
def test_a_faulty_example_is_refused_with_its_line(second, message):
    file = write("b.jsonl", jsonl([{"hypothesis": "h", "context": ["a"], "proof": "sent1 -> hypothesis"}, second]))
    with pytest.raises(InputError, match=rf"b\.jsonl, line 2: .*{message}"):
        load_split(file)


def test_unknown_names_get_a_suggestion():
    assert "Did you mean 'entailmentbank-task2'" in refusal("score", "x", "--benchmark", "entailmentbank-task-2")
    assert "needs --split, one of: test" in refusal(
        "score", "x", "--benchmark", "ruletaker-birds-electricity", "--split", "dev"
    )


class TestDownloads:
    NAME = "entailmentbank/task_1/dev.jsonl"

    def test_offline_the_message_says_what_to_put_where(self, host, tmp_path):
        message = refusal("score", "x", "--benchmark", "entailmentbank-task1", "--split", "dev")
        assert str(tmp_path / "data" / self.NAME) in message
        assert "task_1-slots/dev.jsonl" in message

    def test_a_download_is_checked_and_made_once(self, real_data, host, monkeypatch, tmp_path):
        monkeypatch.setenv("PROOFARENA_DATA", str(tmp_path / "data"))
        whole = (SHARED / "data" / self.NAME).read_bytes()
        host.files[self.NAME] = whole[:5000]
        with pytest.raises(InputError, match="wrong checksum"):
            load_split("entailmentbank-task1", "dev")
        assert not [path for path in (tmp_path / "data").rglob("*") if path.is_file()]

        host.files[self.NAME] = whole
        host.requests.clear()
        assert [len(load_split("entailmentbank-task1", "dev").examples) for _ in range(2)] == [187, 187]
        assert len(host.requests) == 1

    def test_only_the_member_wanted_is_extracted(self, host, monkeypatch, tmp_path):
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as packed:
            for folder, split in (("depth-3ext", "dev"), ("depth-3ext", "test"), ("depth-1", "dev")):
                theories = jsonl(itertools.islice(generate_theories(split, 3), 2))
                packed.writestr(f"proofwriter-dataset-V2020.12.3/OWA/{folder}/meta-{split}.jsonl", theories)
        host.files["ruletaker/proofwriter-dataset-V2020.12.3.zip"] = archive.getvalue()
        monkeypatch.setitem(vars(ruletaker._ARCHIVE), "checksum", f"md5:{hashlib.md5(archive.getvalue()).hexdigest()}")
        assert len(load_split("ruletaker", "dev").examples) == 16
        assert [path.name for path in (tmp_path / "data").rglob("*.jsonl")] == ["meta-dev.jsonl"]
        shutil.rmtree(tmp_path / "data/ruletaker/OWA")
        assert len(load_split("ruletaker", "test").examples) == 16
        assert len(host.requests) == 1

        # No checksum of this member is pinned, so the archive vouches for it.
        assert load_split("ruletaker-depth-1", "dev").is_as_published
        extracted = tmp_path / "data/ruletaker/OWA/depth-1/meta-dev.jsonl"
        write(extracted, extracted.read_text().splitlines()[0])
        assert load_split("ruletaker-depth-1", "dev").is_as_published is False


class TestRecords:
    OUTSIDE = """
from proofarena import Problem
from proofarena.harness.benchmarks import Benchmark, DataFile
from proofarena.harness.problem import Example

def read(split):
    yield Example(Problem("r1", "Ann is big.", {{"sent1": "Ann is big."}}), answer=True)

READ = Benchmark(name="read", splits=("dev",), read=read)
FILED = Benchmark(name="filed", splits=("dev",), files={{"dev": DataFile("f/dev.jsonl", "http://127.0.0.1:9", "{}")}})
"""

    @pytest.fixture
    def outside(self, monkeypatch, host):
        host.files["f/dev.jsonl"] = QUESTIONS.read_bytes()
        source = self.OUTSIDE.format(hashlib.sha256(QUESTIONS.read_bytes()).hexdigest())
        install(monkeypatch, source, benchmarks={"read": "READ", "filed": "FILED", "misnamed": "READ", "odd": "read"})

    def test_an_installed_benchmark_is_official_only_by_its_checksum(self, outside):
        filed = proofarena.run("all-facts", benchmark="filed", split="dev")
        assert (filed.benchmark, filed.official) == ("filed", True)
        read = proofarena.run("symbolic", benchmark="read", split="dev")
        assert (read.metrics, read.official) == ({"answer_accuracy": 100}, False)

    @pytest.mark.parametrize(
        ("fields", "message"),
        [
            ("read=lambda split: 1 / 0", "failed (ZeroDivisionError"),
            ("read=lambda split: [{}]", "yield Example objects"),
            ("read=lambda split: [Example(PROBLEM, ('sent1 -> hypothesis',))]", "read_proof(text)"),
            ("read=lambda split: [Example(PROBLEM, answer='false')]", "True, False or 'Unknown'"),
            ("read=lambda split: [Example(PROBLEM)], metrics='trees'", "needs a gold proof"),
            ("read=list, metrics=['bleu']", "Choose from: trees"),
            ("title='No reader'", "has no file for train"),
        ],
    )
    def test_a_faulty_record_or_reader_is_refused(self, monkeypatch, fields, message):
        source = f"{self.OUTSIDE.format('0')}PROBLEM = Problem('p', 'h', {{}})\nBAD = Benchmark(name='bad', {fields})"
        install(monkeypatch, source, benchmarks={"bad": "BAD"})
        assert message in refusal("run", "all-facts", "--benchmark", "bad", "--split", "dev", "--out", "run")

    def test_a_faulty_entry_point_is_refused_and_does_not_stop_the_list(self, outside):
        assert "Give both one name" in refusal("score", "x", "--benchmark", "misnamed")
        assert "not a proofarena.Benchmark" in refusal("score", "x", "--benchmark", "odd")
        assert list(cli_json("list")["benchmarks"])[len(BENCHMARKS) :] == ["read", "filed"]

    @pytest.mark.parametrize(
        ("benchmark", "folder", "caveat"),
        [("ruletaker", "depth-3ext", "data differs"), ("ruletaker-depth-2", "depth-2", "No checksum")],
    )
    def test_other_data_under_an_official_name_is_not_official(self, benchmark, folder, caveat):
        write(f"data/ruletaker/OWA/{folder}/meta-test.jsonl", jsonl([next(generate_theories("test", 3))]))
        result = proofarena.run("symbolic", benchmark=benchmark, split="test")
        assert not result.official
        assert caveat in result.caveats[0]

    @pytest.mark.parametrize(("source", "recipes"), [(TREES, "task2"), (QUESTIONS, "ruletaker")])
    def test_a_files_content_decides_its_record(self, source, recipes):
        for name in ("ruletaker_mine.jsonl", "./ruletaker_mine.jsonl", "entailmentbank-task1.jsonl", "./ruletaker"):
            write(name, source.read_bytes())
            record = find_benchmark(name)
            assert (record.recipes, record.is_file) == (recipes, True)
            assert record.name not in BENCHMARKS

    def test_a_record_can_be_carried_to_where_its_file_is_not(self):
        record = pickle.loads(pickle.dumps(find_benchmark(QUESTIONS)))
        with known_as("elsewhere.jsonl", record):
            assert find_benchmark("elsewhere.jsonl").recipes == "ruletaker"


class TestGenerated:
    @pytest.mark.parametrize(("name", "size"), [("dev", 400), ("test", 1000)])
    def test_dev_and_test_are_pinned_and_balanced(self, name, size):
        split = load_split(GENERATED, name)
        assert split.checksum == BENCHMARKS[GENERATED].checksums[name]
        assert Counter(e.depth for e in split.examples) == {None: size // 2, **dict.fromkeys(range(4), size // 8)}
        assert Counter(e.answer for e in split.examples) == {"Unknown": size // 2, True: size // 4, False: size // 4}
        assert {e.theory.split("-")[1] for e in split.examples} == {"AttNoneg", "AttNeg", "RelNoneg", "RelNeg"}
        assert max(len(e.problem.facts) for e in split.examples) <= 25

    def test_train_is_as_large_as_asked_and_shares_no_theory(self):
        splits = [load_split(GENERATED, "train", size=803), load_split(GENERATED, "dev"), load_split(GENERATED, "test")]
        assert len(splits[0].examples) == 803
        theories = [{frozenset(e.problem.facts.values()) for e in split.examples} for split in splits]
        assert sum(map(len, theories)) == len(set.union(*theories))

    def test_deeper_on_request(self):
        assert {e.depth for e in load_split(f"{GENERATED}-depth-5", "dev", size=24).examples} == {None, *range(6)}

    def test_unknown_cannot_be_guessed_from_the_wording_or_the_id(self):
        from sklearn.feature_extraction.text import CountVectorizer
        from sklearn.linear_model import LogisticRegression
        from sklearn.pipeline import make_pipeline

        def labelled(examples):
            return [f"{e.problem.hypothesis} {e.problem.id[-2:]}" for e in examples], [
                e.answer == "Unknown" for e in examples
            ]

        model = make_pipeline(CountVectorizer(ngram_range=(1, 2)), LogisticRegression())
        model.fit(*labelled(load_split(GENERATED, "train", size=2400).examples))
        assert model.score(*labelled(load_split(GENERATED, "test").examples)) < 0.54

    @pytest.mark.parametrize(("name", "accuracy"), [("dev", 77.25), ("test", 76.7)])
    def test_cues_without_inference_give_the_answer_accuracy_that_the_docs_warn_of(self, name, accuracy):
        def guess(problem):
            sentences = list(map(read_sentence, problem.facts.values()))
            concluded = [sentence.conclusion for sentence in sentences if isinstance(sentence, Rule)]
            question = read_sentence(problem.hypothesis)
            said = [*sentences, *concluded]
            if any(atom.subject == question.subject for atom in concluded):
                said += [atom._replace(subject=question.subject) for atom in concluded if atom.subject == VARIABLE]
            if question in said or question.negated() in said:
                return question in said
            return "Unknown"

        examples = load_split(GENERATED, name).examples
        right = sum(guess(example.problem) == example.answer for example in examples)
        assert 100 * right / len(examples) == pytest.approx(accuracy)

    def test_the_gold_lists_every_proof(self):
        """Against a backward search over the raw `representation` fields, which shares no code with the generator."""

        def atoms(text):
            return [
                tuple(json.loads(f"[{part.split(')')[0].replace(chr(34) + ' ', chr(34) + ',')}]".replace("~", "-")))
                for part in text.split("(")
                if part.startswith('"')
            ]

        def count(goal, facts, rules, above):
            total = int(goal in facts)
            for *conditions, conclusion in rules:
                is_general = conditions[0][0] == "something"
                for subject in (
                    {fact[0] for fact in facts}
                    | {fact[2] for fact in facts}
                    | {rule[-1][0] for rule in rules} - {"something"}
                    if is_general
                    else [""]
                ):
                    *needed, result = [
                        (subject, *a[1:]) if a[0] == "something" else a for a in (*conditions, conclusion)
                    ]
                    if result == goal and not {*above, goal} & set(needed):
                        product = 1
                        for atom in set(needed):
                            product *= count(atom, facts, rules, {*above, goal})
                        total += product
            return total

        several = 0
        for theory in itertools.islice(generate_theories("dev", 3), 50):
            facts = {atoms(item["representation"])[0] for item in theory["triples"].values()}
            rules = [atoms(item["representation"]) for item in theory["rules"].values()]
            for question in theory["questions"].values():
                *words, _ = atoms(question["representation"])[0]
                listed = len(question.get("proofsWithIntermediates", ()))
                assert listed == sum(count((*words, sign), facts, rules, set()) for sign in "+-")
                several += listed > 1
        assert several > 5
