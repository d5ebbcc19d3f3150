"""Files as people save them give the clean file's result; wrong files are refused."""

import csv
import json

import pytest

import proofarena
from proofarena import InputError
from proofarena.harness.benchmarks import load_split
from proofarena.harness.inputs.fact_file import read_fact_file
from proofarena.leaderboards.card import read_card_fields
from support.helpers import IDS, PROOFS, QUESTIONS, TREES, WRITER, cli, cli_json, jsonl, refusal, write
from support.sheets import sheet

PLAIN = "".join(f"{proof}\n" for proof in PROOFS)
PAIRS = list(zip(IDS, PROOFS, strict=True))
ROWS = [{"id": name, "proof": proof} for name, proof in PAIRS]
SCORE = ("--benchmark", TREES, "--judge", "overlap")


FORMS = {
    "plain": PLAIN,
    "prefix, arrows and capitals": "".join(
        f"$proof$ = {p.replace('->', '→').replace('sent', 'SENT')}\n" for p in PROOFS
    ),
    "a line separator inside a line": PLAIN.replace(" & ", "\u2028& "),
    "tabs for spaces": PLAIN.replace(" & ", "\t&\t").replace("; ", ";\t"),
    "header": "Proof\n" + PLAIN,
    "title and header": "My results, run 3\n\nprediction\n" + PLAIN,
    "title alone": "My results\n" + PLAIN,
    "quoted column": sheet([[proof] for proof in PROOFS], quoting=csv.QUOTE_ALL),
    "padded column": sheet([[proof, "", ""] for proof in PROOFS]),
    "tabs": sheet(PAIRS[::-1], "\t"),
    "commas": sheet(PAIRS[::-1]),
    "semicolons": sheet([("ID", "Proof"), *PAIRS[::-1]], ";"),
    "unquoted commas": "".join(f"{name},{proof}\n" for name, proof in PAIRS),
    "unquoted semicolons": "id;proof\n" + "".join(f"{name.upper()};{proof}\n" for name, proof in PAIRS),
    "proof first": sheet([pair[::-1] for pair in PAIRS], "\t"),
    "titled table": "Results,,\n,,\n"
    + sheet([("proof", "id", ""), *((p, name, "") for name, p in PAIRS), ("", "", "")]),
    "title without header": "Results of run 3\n" + sheet(PAIRS),
    "pandas index": sheet([("", "id", "proof"), *((n, *pair) for n, pair in enumerate(PAIRS))]),
    "line breaks in cells": sheet([("id", "proof"), *((name, p.replace("; ", ";\n")) for name, p in PAIRS)]),
    "jsonl": jsonl(ROWS[::-1]),
    "jsonl with raw separators": "".join(
        json.dumps(row | {"note": "a\u2028b"}, ensure_ascii=False) + "\n" for row in ROWS
    ),
    "jsonl under a comment": "// exported today\n" + jsonl(ROWS),
    "json array": json.dumps(ROWS) + "\n",
    "indented array": json.dumps([{"ID": name.title(), " Proof": proof} for name, proof in PAIRS], indent=2) + "\n",
    "array of proofs": json.dumps(PROOFS) + "\n",
    "slots": jsonl({"id": name, "slots": {"proof": proof}} for name, proof in PAIRS),
}
SAVINGS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("→", "->").replace("\u2028", " ").replace("\n", "\r\n").encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line break": lambda text: text.rstrip("\n").encode(),
    "blank lines at the end": lambda text: (text + "\n \n").encode(),
    "blank lines between": lambda text: text.replace("\n", "\n\n").encode(),
}


def scored(content, **settings):
    return proofarena.score(write("p.txt", content), benchmark=TREES, judge="overlap", **settings)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_predictions_however_saved(form):
    clean = proofarena.score(PROOFS, benchmark=TREES, judge="overlap")
    for name, save in SAVINGS.items():
        assert scored(save(FORMS[form])) == clean, name


@pytest.mark.parametrize("saving", SAVINGS)
def test_benchmarks_facts_and_cards_however_saved(saving):
    save = SAVINGS[saving]
    assert load_split(write("b", save(TREES.read_text(encoding="utf-8")))).checksum == load_split(TREES).checksum
    facts = {"sent1": 'a café, "open"; late', "sent2": "b is c"}
    for text in (
        'a café, "open"; late\nb is c\n',
        "Sent1: " + facts["sent1"] + "\nsent2: b is c\n",
        sheet([["Facts of mine"], ["Fact"], *([text] for text in facts.values())]),
        sheet([("id", "text"), *facts.items()], ";"),
        json.dumps(list(facts.values())) + "\n",
        jsonl([facts]),
    ):
        assert read_fact_file(write("f", save(text))) == facts, text
    for name, text in {
        "c.yaml": "Name: café\nBase model: t5\n",
        "c.toml": 'name = "café"\nbase_model = "t5"\n',
        "c": '{"NAME": "café",\n"base-model": "t5"}\n',
    }.items():
        assert read_card_fields(write(name, save(text))) == {"name": "café", "base_model": "t5"}


@pytest.mark.parametrize(
    "text",
    [
        '{"id": "Q3", "answer": "unknown"}\n{"id": "q2", "Answer": "FALSE", "proof": "sent1 -> hypothesis"}\n'
        '{"id": "q1", "answer": "true", "proof": null}\n',
        "id,answer,proof\nq1,True,\nq2,False,sent1 -> hypothesis;\nq3,Unknown,\n",
        "q1\tTRUE\t\nq2\tfalse\tsent1 -> hypothesis;\nq3\tunknown",
        "q1;;true\nq2;sent1 -> hypothesis;;false\nq3;;unknown\n",
    ],
)
def test_answers_in_any_spelling(text):
    metrics = proofarena.score(write("p", text), benchmark=QUESTIONS).metrics
    assert (metrics["answer_accuracy"], round(metrics["proof_accuracy"])) == (100, 67)


@pytest.mark.parametrize("position", range(3))
@pytest.mark.parametrize("layout", ["{}\n", "{}\n\n", "{}\r\r\n"])
def test_an_empty_line_scores_0_and_shifts_nothing(position, layout):
    proofs = ["" if n == position else proof for n, proof in enumerate(PROOFS)]
    leaves = [row["leaves_f1"] for row in scored("".join(map(layout.format, proofs))).examples]
    assert leaves == [0 if n == position else f1 for n, f1 in enumerate([1, 0.5, 1])]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN + PROOFS[0] + "\n", "line 4: The file has 4 predictions, and trees.jsonl all has 3 examples. Look for"),
        ("proof\n" + PLAIN.partition("\n")[2], "has 2 predictions, and trees.jsonl all has 3"),
        (PLAIN[:-20], "line 3: The last line seems cut short"),
        (jsonl(ROWS)[:-20], "line 3: The last line is cut short"),
        (jsonl(ROWS)[:-2], "line 3: The last line is cut short"),
        (json.dumps(ROWS)[:-1], "no closing ]"),
        (sheet(PAIRS[::-1])[:-5] + "\n", "line 3: The row cannot be read: a quote is never closed"),
        (jsonl(ROWS).replace('"iron"', "'iron'"), "line 2: This is not valid JSON"),
        (jsonl(ROWS).replace("}\n", "\n", 1), "line 1: This is not valid JSON"),
        (jsonl(ROWS)[:-2] + ",}\n", "line 3: This is not valid JSON"),
        (jsonl(ROWS)[5:], "line 1: This is not valid JSON"),
        (PLAIN.encode().replace(b"cat", b"c\xe2t"), "line 1: The file mixes"),
        (jsonl(ROWS[:2]), "Missing: ice. Finish the run, or add --allow-missing"),
        (jsonl([*ROWS, ROWS[0]]), "line 4: The id 'whale' comes more often"),
        (jsonl([*ROWS[:2], {"id": "nice", "proof": ""}]), "line 3: trees.jsonl all has no example with the id 'nice'"),
        (sheet((f"x{name}", proof) for name, proof in PAIRS), "line 1: trees.jsonl all has no example with the id"),
        (sheet(((name, "0.5", proof) for name, proof in PAIRS), "\t"), "other columns beside the proofs"),
        (PLAIN.replace(";\n", "\t0.5\n"), "line 1: The table has other columns"),
        (jsonl([*ROWS[:2], {"proof": ""}]), "line 3: The id is None"),
        (jsonl({"id": name, "tree": proof} for name, proof in PAIRS), "line 1: There is no 'proof' among"),
        (jsonl([*ROWS[:2], {"id": "ice", "proof": ["a"]}]), "line 3: The proof is ['a']"),
        (jsonl([*ROWS[:2], {"id": "ice", "proof": "", "Proof": "x"}]), "line 3: Two of the keys"),
        (jsonl([*ROWS[:2], {"id": "ice", "proof": "", "facts": ["a"]}]), "line 3: This benchmark allows no facts"),
        ("id,proof,proof\n" + sheet(PAIRS), "two columns named 'proof'"),
        ("", "is empty"),
        ("\n \n\n", "is empty"),
        ("[]", "has no predictions"),
        (b"PK\x03\x04 a workbook", "not a text file"),
        (bytes(range(256)) * 4, "not a text file"),
        (PLAIN.encode("utf-16")[:-1], "damaged or cut short"),
        (PLAIN.replace("ice is cold", "лед холодный").replace("é", "e").encode("cp1251"), "line 3: 'sent2"),
        (PLAIN.encode() + "é\n".encode("cp1252"), "mixes UTF-8 (line 1) and Windows-1252 (line 4)"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_wrong_file_is_refused(content, message):
    error = refusal("score", write("wrong.txt", content), *SCORE)
    assert "Error: wrong.txt" in error
    assert message in error


def test_a_path_that_is_no_file_is_refused():
    assert "nothing.tsv: No such file" in refusal("score", "nothing.tsv", *SCORE)
    assert "folder" in refusal("score", ".", *SCORE)


def test_a_guessed_code_page_is_announced():
    assert "read as Windows-1252" in cli("score", write("p", PLAIN.encode("cp1252")), *SCORE).stderr


def test_allow_missing_scores_0_and_says_so():
    result = scored(jsonl(ROWS[1:]), allow_missing=True)
    assert [row["leaves_f1"] for row in result.examples] == [0, 0.5, 1]
    assert result.counts["missing"] == 1
    assert result.signature.endswith("missing:1")
    assert "1 missing examples are scored as 0." in result.caveats


def test_repeated_ids_of_the_benchmark_are_matched_in_order():
    examples = [
        {"id": "a", "hypothesis": "h", "context": ["x", "y"], "proof": f"sent{n} -> hypothesis"} for n in (1, 2)
    ]
    result = proofarena.score(examples, benchmark=write("b.jsonl", jsonl(examples)), judge="overlap")
    assert result.metrics["overall_all_correct"] == 100


def test_ruletaker_needs_answers():
    with pytest.raises(InputError, match="line 1: questions.jsonl needs an answer"):  # noqa: RUF043
        proofarena.score(write("p", PLAIN), benchmark=QUESTIONS)


class TestRealFiles:
    TEST = ("--benchmark", "entailmentbank-task2", "--split", "test", "--judge", "overlap")

    def test_the_papers_row(self, real_data):
        metrics = cli_json("score", WRITER / "t5-large/task_2/test.tsv", *self.TEST)["metrics"]
        assert [round(value, 1) for value in metrics.values()][:4] == [84.3, 35.6, 35.5, 22.9]

    def test_a_wrong_count_names_both_counts_and_the_cause(self, real_data):
        lines = (WRITER / "t5-large/task_2/test.tsv").read_text().splitlines(keepends=True)
        assert "has 339 predictions, and entailmentbank-task2 test has 340" in refusal(
            "score", write("p", "".join(lines[1:])), *self.TEST
        )
        assert "has 341 predictions" in refusal("score", write("p", "".join(lines + lines[:1])), *self.TEST)
        assert "try --split dev" in refusal("score", WRITER / "t5-large/task_2/dev.tsv", *self.TEST)

    @pytest.mark.parametrize("made_for", [1, 2, 3])
    @pytest.mark.parametrize("scored_on", [1, 2, 3])
    def test_another_tasks_predictions_are_warned_of(self, real_data, made_for, scored_on):
        file = WRITER / f"t5-11b/task_{made_for}/dev.tsv"
        result = cli(
            "score", file, "--benchmark", f"entailmentbank-task{scored_on}", "--split", "dev", "--judge", "overlap"
        )
        assert ("look like another task's" in result.stderr) == (made_for != scored_on)
