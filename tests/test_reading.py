"""Predictions as people have them in hand: objects, Parquet, saved replies, answers in any spelling, run folders."""

import json
import logging
import math
from pathlib import Path

import pandas
import pytest

import proofarena
from proofarena import InputError, Prediction
from support.helpers import (
    IDS,
    PROOFS,
    QUESTIONS,
    TREES,
    WRITER,
    cli,
    cli_json,
    jsonl,
    read_jsonl,
    refusal,
    write,
)
from support.sheets import sheet

BY_ID = dict(zip(IDS[::-1], PROOFS[::-1], strict=True))
ON_TREES = ("--benchmark", TREES, "--judge", "overlap")


@pytest.fixture
def warnings_logged(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("proofarena"), "handlers", [caplog.handler])
    return lambda: caplog.text


def on_trees(predictions, **settings):
    return proofarena.score(predictions, benchmark=TREES, judge="overlap", **settings)


def frame():
    return pandas.DataFrame(read_jsonl(TREES)).assign(prediction=PROOFS, score=[0.5, math.nan, 1]).iloc[::-1]


def data_set():
    import datasets

    return datasets.Dataset.from_dict({"id": list(BY_ID), "prediction": list(BY_ID.values())})


def saved(method, **settings):
    getattr(frame()[["id", "prediction", "score"]].set_index("id", drop=False), method)("saved", **settings)
    return "saved"


FORMS = {
    "mapping": lambda: BY_ID,
    "mapping to rows": lambda: {name: {"proof": proof} for name, proof in BY_ID.items()},
    "mapping to Predictions": lambda: {name: Prediction(proof) for name, proof in BY_ID.items()},
    "mapping of columns": lambda: {"id": list(BY_ID), "proof": list(BY_ID.values())},
    "generator": lambda: iter(PROOFS),
    "array": lambda: pandas.Series(PROOFS).to_numpy(),
    "frame": frame,
    "frame with ids as its index": lambda: frame().set_index("id"),
    "series": lambda: pandas.Series(PROOFS),
    "series with ids as its index": lambda: pandas.Series(BY_ID),
    "data set": data_set,
    "data set in another format": lambda: data_set().with_format("pandas", columns=["id"]),
    "parquet": lambda: saved("to_parquet", index=False),
    "pandas' own json": lambda: saved("to_json"),
    "json by index": lambda: saved("to_json", orient="index"),
    "json mapping": lambda: write("p", json.dumps(BY_ID, indent=1)),
    "json mapping under a comment": lambda: write("p", "// run 3\n" + json.dumps(BY_ID, indent=1)),
    "json around the rows": lambda: write("p", json.dumps({"model": "t5", "results": frame().to_dict("records")})),
    "fenced json with NaN": lambda: write("p", f"```json\n{jsonl(frame().to_dict('records'))}```\n"),
    "fenced array": lambda: write("p", f"```\n{json.dumps(PROOFS, indent=1)}\n```"),
    "fenced lines": lambda: write("p", "\n".join(["```text", *PROOFS, "```"])),
    "table with ids in an unnamed column": lambda: write("p", sheet([("", "proof"), *BY_ID.items()])),
    "table with a name of its own": lambda: write("p", sheet([("id", "mine"), *BY_ID.items()])),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_lists_result(form):
    assert on_trees(FORMS[form]()) == on_trees(PROOFS)


def test_a_missing_value_is_an_example_with_no_proof():
    for missing in (None, math.nan, pandas.NA):
        assert on_trees(pandas.Series([missing, *PROOFS[1:]], dtype=object)) == on_trees(["", *PROOFS[1:]])


def test_objects_that_cannot_be_matched_are_refused():
    for predictions, message in [
        (set(PROOFS), "from a set"),
        (3, "from a int"),
        ({"dev": data_set()}, "several splits"),
        ({"tree": PROOFS[0]}, "no example with the id 'tree'"),
        (frame()[["id", "score"]], "There is no 'proof'"),
        (frame()[["id", "prediction", "prediction"]], "two columns named"),
    ]:
        with pytest.raises(InputError, match=message):
            on_trees(predictions)


def test_a_shuffled_series_without_ids_gets_a_warning(warnings_logged):
    on_trees(pandas.Series(PROOFS).iloc[::-1])
    assert "index is out of order" in warnings_logged()


def test_a_list_of_no_proofs_scores_0_with_a_warning(warnings_logged):
    assert set(on_trees(["", "the the", ""]).metrics.values()) == {0}
    assert "No row holds a proof" in warnings_logged()


def test_a_mapping_needs_a_list_for_an_id_that_the_benchmark_repeats():
    proofs = [f"sent{number} -> hypothesis" for number in (1, 2)]
    rows = [{"id": "a", "hypothesis": "h", "context": ["x", "y"], "proof": proof} for proof in proofs]
    settings = {"benchmark": write("b.jsonl", jsonl(rows)), "judge": "overlap"}
    assert proofarena.score({"a": proofs}, **settings).metrics["leaves_f1"] == 100
    with pytest.raises(InputError, match="repeats that id"):
        proofarena.score({"a": proofs[1]}, **settings)


def test_a_parquet_file_that_is_cut_short_is_refused():
    whole = Path(saved("to_parquet", index=False)).read_bytes()
    assert "damaged or cut short" in refusal("score", write("cut", whole[:-9]), *ON_TREES)


def test_the_official_scorers_output_gives_its_predictions_and_never_its_scores(real_data):
    rerun = WRITER.parent / "nlproofs-reruns/single-shot.task_2.test.run1.json"
    rows = read_jsonl(rerun)
    settings = {"benchmark": "entailmentbank-task2", "split": "test", "judge": "overlap"}
    result = proofarena.score(write("p", jsonl(row | {"metrics": rows[0]["metrics"]} for row in rows)), **settings)
    assert [row["steps_f1"] for row in result.examples] == pytest.approx(
        [r["metrics"]["proof-steps"]["F1"] for r in rows]
    )


def test_answers_in_their_usual_spellings():
    for answers in [
        ["yes", "No.", "Uncertain"],
        ["PROVED", "__DISPROVED__", "__UNKNOWN__"],
        ["entailment", "contradiction", "neutral"],
        ["**True**", "false\n\nContext: the next question", '"unknown"'],
    ]:
        assert proofarena.score(answers, benchmark=QUESTIONS).metrics["answer_accuracy"] == 100
    for text in ("True\nFalse\nUnknown\n", "Predicted answer\nyes\nno\nuncertain", "q3,Uncertain\nq1,yes\nq2,no\n"):
        assert proofarena.score(write("p", text), benchmark=QUESTIONS).metrics["answer_accuracy"] == 100


def test_a_letter_is_an_answer_where_the_benchmark_has_options():
    question = {"context": "Bob is red.", "question": "Is the following statement true or false? Bob is red."}
    rows = [
        question | {"id": "a", "options": ["A) True", "B) False"], "answer": "A"},
        question | {"id": "b", "options": ["A) False", "B) True"], "answer": "B"},
    ]
    benchmark = write("b.json", json.dumps(rows))
    for answers in (["A", "b"], ["(A)", "B) True"], [True, "yes"], write("p", "a,A\nb,B\n")):
        assert proofarena.score(answers, benchmark=benchmark).metrics["answer_accuracy"] == 100
    assert proofarena.score(["A", "B) False"], benchmark=benchmark).counts["failed"] == 1
    replies = ["The correct option is: A", "A guess: the answer is (B)."]
    assert proofarena.score(replies, benchmark=benchmark, extract=True).metrics["answer_accuracy"] == 100
    with pytest.raises(InputError, match="cannot be used"):
        proofarena.score(write("p", "id,answer\nq1,A\nq2,B\nq3,C\n"), benchmark=QUESTIONS)


@pytest.mark.parametrize("unusable", [None, "", "Error", 2, ["True"]])
def test_one_unusable_answer_is_one_failure_and_most_are_refused(unusable):
    result = proofarena.score([{"answer": value} for value in (True, False, unusable)], benchmark=QUESTIONS)
    assert (round(result.metrics["answer_accuracy"], 2), result.counts["failed"]) == (66.67, 1)
    file = write("p", jsonl({"answer": value} for value in (True, unusable, unusable)))
    assert "line 2: 2 of 3 rows cannot be used" in refusal("score", file, "--benchmark", QUESTIONS)


@pytest.mark.parametrize(
    ("dress", "cause"),
    [
        ("Proof: {}".format, "other text before or after"),
        ("Sure!\n```\n{}\n```\nAnything else?".format, "other text before or after"),
        (lambda proof: proof.replace("; ", "\n").rstrip(";"), "a step on each line"),
        (lambda proof: f"<pad> $proof$ = {proof.rstrip(';')}</s><pad>", "special tokens"),
        ("<|im_start|>user\nProof: sent9 -> hypothesis;<|im_start|>assistant\n{}<|im_end|>".format, "special tokens"),
    ],
)
def test_extract_finds_the_proof_and_is_signed(dress, cause):
    file = write("p", jsonl({"output": dress(proof)} for proof in PROOFS))
    clean = on_trees(PROOFS)
    as_written = cli("score", file, *ON_TREES, "--format", "json")
    assert json.loads(as_written.stdout)["metrics"] != clean.metrics
    assert json.loads(as_written.stdout)["signature"] == clean.signature
    assert cause in as_written.stderr
    assert "Add --extract" in as_written.stderr
    extracted = cli_json("score", file, *ON_TREES, "--extract")
    assert (extracted["metrics"], extracted["signature"]) == (clean.metrics, f"{clean.signature}|extract:1")


def test_extract_finds_the_answer_too():
    proofs = [row.get("proof", "None") for row in read_jsonl(QUESTIONS)]
    for template, answers in [
        ("Proof: {}\nAnswer: {}", ("True", "False", "Unknown")),
        ("<pad> {} __{}__</s>", ("PROVED", "DISPROVED", "UNKNOWN")),
        ("$answer$ = {1} ; $proof$ = {0}", ("True", "False", "Unknown")),
    ]:
        file = write("p", jsonl({"response": reply} for reply in map(template.format, proofs, answers)))
        assert "--extract" in refusal("score", file, "--benchmark", QUESTIONS)
        assert cli_json("score", file, "--benchmark", QUESTIONS, "--extract")["metrics"]["full_accuracy"] == 100


def test_a_reply_that_says_nothing_is_a_failure_and_not_unknown():
    result = proofarena.score(
        ["sent1 -> hypothesis;", "Answer: no", "I cannot help."], benchmark=QUESTIONS, extract=True
    )
    assert [row["answer_accuracy"] for row in result.examples] == [1, 1, 0]
    assert result.counts["failed"] == 1


def test_proofwriters_notation_is_read_in_files_and_replies(real_data):
    def is_right(fields, **settings):
        row = {"id": "AttPos-OWA-ElectricityRB1-1-Q7", **fields}
        settings |= {"benchmark": "ruletaker-birds-electricity", "split": "test", "allow_missing": True}
        return proofarena.score([row], **settings).metrics["full_accuracy"] > 0

    assert is_right({"answer": True, "proof": "((triple1 triple2) -> rule1)"})
    assert is_right({"output": "<pad> $answer$ = True ; $proof$ = # rule1 & triple1 triple2</s>"}, extract=True)


class TestRunFolders:
    @staticmethod
    def without_timing(report):
        return report | {"measures": None}

    @pytest.mark.parametrize("limit", [(), ("--limit", 2)])
    def test_a_run_folder_needs_no_other_flag(self, limit):
        report = cli_json("run", "all-facts", *ON_TREES, "--out", "run", *limit)
        assert self.without_timing(cli_json("score", "run")) == self.without_timing(report)
        assert proofarena.score("run/predictions.jsonl").signature == report["signature"]

    def test_an_oracles_run_is_not_official(self):
        cli("run", "symbolic", "--benchmark", QUESTIONS, "--out", "run")
        assert proofarena.score("run").official
        record = Path("run/run.json")
        record.write_text(json.dumps(json.loads(record.read_text()) | {"oracle": True}))
        for result in (proofarena.score("run"), proofarena.score("run/predictions.jsonl", benchmark=QUESTIONS)):
            assert not result.official
            assert "This is an oracle: it saw the gold proofs." in result.caveats

    def test_a_submission_keeps_its_caveats_too(self):
        cli("run", "symbolic", "--benchmark", QUESTIONS, "--out", "run")
        cli("submit", "run", "--name", "mine", "--card", write("card.json", '{"oracle": true}'), "--store", "store")
        assert not proofarena.score("store/mine", benchmark=QUESTIONS).official

    def test_what_a_run_folder_cannot_say_is_asked_for(self):
        benchmark = write("b.jsonl", TREES.read_bytes())
        cli("run", "all-facts", "--benchmark", benchmark, "--judge", "overlap", "--out", "run")
        assert "no columns to choose" in refusal("score", "run", "--column", "proof")
        assert "Add --benchmark" in refusal("score", write("p", "\n".join(PROOFS)))

        record = Path("run/run.json")
        record.write_text(json.dumps(json.loads(record.read_text()) | {"judge": "theirs:Judge"}))
        assert "judged by theirs:Judge. Name that judge" in refusal("score", "run")
        write(benchmark, TREES.read_bytes().replace(b"whale is", b"whale was"))
        assert "The run was made on b.jsonl" in refusal("score", "run", "--judge", "overlap")
        benchmark.unlink()
        assert "is gone" in refusal("score", "run")
