"""The gold, or another wrong column, is never scored in silence."""

import json

import pytest

import proofarena
from proofarena.harness.benchmarks import load_split
from proofarena.harness.inputs.predictions import read_predictions
from support.helpers import IDS, QUESTIONS, TREES, WRITER, cli, jsonl, read_jsonl, refusal, write
from support.sheets import sheet

TREE_ROWS = read_jsonl(TREES)
GOLD = [str(example.proofs[0]) for example in load_split(TREES).examples]
MINE = ["sent1 -> hypothesis;", "sent1 & sent3 -> hypothesis;", "sent2 & sent1 -> int1: ice, cold; int1 -> hypothesis;"]
OTHER = ["sent2 -> hypothesis;"] * 3
REPLIES = [f"Here it is.\nProof: {proof}" for proof in MINE]

QUESTION_ROWS = read_jsonl(QUESTIONS)
RIGHT = [True, False, "Unknown"]
GUESSES = ["Unknown", "False", "True"]
RIGHT_PROOFS = [row.get("proof", "") for row in QUESTION_ROWS]
ON_TREES = ("--benchmark", TREES, "--judge", "overlap")
ON_QUESTIONS = ("--benchmark", QUESTIONS)


def rows(base=None, **columns):
    base = base or [{"id": name} for name in IDS]
    return [row | {name: values[index] for name, values in columns.items()} for index, row in enumerate(base)]


def questions(**columns):
    return rows([{"id": row["id"]} for row in QUESTION_ROWS], **columns)


def table(records, delimiter=","):
    return sheet([list(records[0]), *(record.values() for record in records)], delimiter)


def scored(content, *arguments):
    result = cli("score", write("p", content), *arguments, "--format", "json")
    return json.loads(result.stdout), result.stderr


def metrics_of(proofs):
    return proofarena.score(proofs, benchmark=TREES, judge="overlap").metrics


@pytest.mark.parametrize("save", [jsonl, table])
@pytest.mark.parametrize(
    "name",
    ["prediction", "pred", "predicted_proof", "predictedProof", "t5_prediction", "pred_t5", "output", "generated_text"],
)
def test_a_prediction_wins_over_the_gold_beside_it(name, save):
    report, errors = scored(save(rows(proof=GOLD, **{name: MINE})), *ON_TREES)
    assert report["metrics"] == metrics_of(MINE) != metrics_of(GOLD)
    assert f"read from '{name.lower()}', not from 'proof'" in errors
    assert errors.count("\n") == 1


@pytest.mark.parametrize(
    "records",
    [
        rows(TREE_ROWS, prediction=[{"proof": proof, "score": 1} for proof in MINE]),
        rows(TREE_ROWS, slots=[{"proof": proof} for proof in MINE], prediction=[f"$proof$ = {p}" for p in MINE]),
        rows(input=["a prompt"] * 3, output=GOLD, prediction=MINE),
        rows(input=["a prompt"] * 3, output=GOLD, proof=MINE),
        rows(proof=GOLD, corrected_prediction=MINE),
        rows(gold_proof=GOLD, target=GOLD, expected_output=GOLD, proof=MINE),
        rows(proof=MINE, proofs=[[proof] for proof in GOLD]),
        rows(proof=MINE, output=REPLIES),
        rows(proof=MINE, predictions=[[proof, OTHER[0]] for proof in MINE]),
        rows(proof=MINE, prediction=REPLIES),
        rows(proof=GOLD, prediction=MINE, response=REPLIES),
        rows(proof=GOLD, prediction=MINE, predicted_proof=MINE),
        rows(proof=MINE, output=["runs/3.log"] * 3, prediction_time=[0.1] * 3, model=["t5"] * 3, greedy=OTHER),
        [{"id": IDS[0], "proof": MINE[0]}, *rows(prediction=MINE)[1:]],
        [{"qid": name, "proof": proof} for name, proof in zip(IDS[::-1], MINE[::-1], strict=True)],
    ],
    ids=lambda records: " ".join(records[-1]),
)
def test_the_prediction_is_found_among_other_keys(records):
    assert scored(jsonl(records), *ON_TREES)[0]["metrics"] == metrics_of(MINE)


def test_the_gold_never_stands_in_for_a_prediction_that_is_missing():
    records = rows(TREE_ROWS, prediction=[None, MINE[1], ""])
    del records[2]["prediction"]
    report, errors = scored(jsonl(records), *ON_TREES)
    assert report["metrics"] == metrics_of(["", MINE[1], ""])
    assert report["counts"]["failed"] == 1
    assert "line 3: 1 of 3 rows cannot be used" in errors


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (jsonl(rows(TREE_ROWS, prediction=MINE, predicted_proof=OTHER)), "in 'prediction' or 'predicted_proof'. Name"),
        (table(rows(pred_small=MINE, pred_large=OTHER)), "in 'pred_small' or 'pred_large'"),
        (table(rows(small=MINE, large=GOLD)), "in 'small' or 'large'"),
        (jsonl(rows(TREE_ROWS, gpt4=MINE)), "in 'proof' or 'gpt4'"),
        (jsonl(rows(TREE_ROWS, gpt4=REPLIES)), "in 'proof' or 'gpt4'"),
        (jsonl(rows(TREE_ROWS, meta=[{"mine": proof} for proof in MINE])), "in 'proof' or 'meta.mine'"),
        (jsonl(rows(TREE_ROWS, model_answer=MINE)), "in 'proof' or 'model_answer'"),
        (jsonl(rows(TREE_ROWS, chat=[[{"role": "assistant", "content": r}] for r in REPLIES])), "in 'proof' or 'chat'"),
        (jsonl(rows(proof=MINE, output=OTHER)), "in 'proof' or 'output'"),
        (jsonl(rows(TREE_ROWS, response=["I cannot help."] * 3)), "in 'proof' or 'response'"),
        (jsonl(rows(TREE_ROWS, prediction=[None] * 3)), "No row holds a proof"),
        (jsonl(rows(TREE_ROWS, predictions=[[proof, proof] for proof in MINE])), "line 1: The proof is ['sent1"),
        (jsonl(rows(gold_proof=GOLD)), "There is no 'proof' among ['id', 'gold_proof']"),
        (table(rows(score=[0.5] * 3)), "There is no 'proof' among ['id', 'score']"),
        (jsonl(rows(prediction=["$proof$ ; $context$ = sent1: a fact"] * 3)), "No row holds a proof"),
        ("the sun\nis hot\ntoday\n", "No row holds a proof"),
        (sheet(zip(GOLD, MINE, strict=True), "\t"), "2 is 'sent1 -> hypothesis;'"),
        (sheet(zip(GOLD, MINE, strict=True)), "other columns"),
        (sheet(zip(IDS, MINE, GOLD, strict=True)), "other columns"),
        (sheet(zip(IDS, MINE, GOLD, strict=True), ";"), "other columns"),
        (sheet(zip(["sent1 -> int1: unfinished"] * 3, GOLD, strict=True), "\t"), "other columns"),
        (sheet([("$proof$ ; $context$ = sent1: a fact", proof) for proof in MINE], "\t"), "other columns"),
        ("id,proof\n" + sheet(zip(IDS, MINE, GOLD, strict=True)), "other columns"),
        ("id,proof,prediction\n" + "".join(f"{n},{g},{m}\n" for n, g, m in zip(IDS, GOLD, MINE, strict=True)), "Quote"),
        (jsonl({"hypothesis": row["hypothesis"], "proof": MINE[0]} for row in TREE_ROWS[::-1]), "not in the order"),
    ],
    ids=lambda value: value[:24],
)
def test_a_file_with_no_clear_column_of_proofs_is_refused(content, message):
    assert message in refusal("score", write("p", content), *ON_TREES)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (jsonl(rows(TREE_ROWS, prediction=OTHER, **{"My Model": MINE})), "my model"),
        (table(rows(proof=GOLD, **{"My Model": MINE})), "My Model"),
        (jsonl(rows(TREE_ROWS, beams=[[proof, OTHER[0]] for proof in MINE])), "beams.0"),
        (jsonl(rows(proof=MINE, prediction=OTHER)), "proof"),
        (sheet(zip(GOLD, MINE, strict=True), "\t"), "2"),
        (sheet(list(zip(IDS, GOLD, MINE, strict=True))[::-1]), "3"),
    ],
    ids=lambda value: value[:12],
)
def test_column_names_the_proofs(content, name):
    report, errors = scored(content, *ON_TREES, "--column", name)
    assert (report["metrics"], errors) == (metrics_of(MINE), "")
    assert "There is no '9' among" in refusal("score", "p", *ON_TREES, "--column", "9")


@pytest.mark.parametrize(
    "records",
    [
        questions(answer=RIGHT, predicted_answer=GUESSES),
        questions(answer=RIGHT, prediction=GUESSES),
        questions(answer=RIGHT, pred_t5=GUESSES, pred_correct=[False, True, False]),
        questions(answer=RIGHT, predicted_truth_value=GUESSES),
        questions(answer=RIGHT, model_answer=GUESSES, correct=[False, True, False]),
        questions(answer=RIGHT, pred_label=GUESSES, predicted_reasoning=["Let me think."] * 3),
        questions(answer=GUESSES, label=RIGHT, output_truncated=[False] * 3, prediction_failed=[False] * 3),
        questions(answer=GUESSES, response=[f"So the answer is {guess}." for guess in GUESSES]),
        questions(answer=GUESSES, prediction=["sent1 -> hypothesis;"] * 3),
    ],
    ids=lambda records: " ".join(records[0]),
)
def test_the_predicted_answer_is_found_among_other_keys(records):
    for save in (jsonl, table):
        assert round(scored(save(records), *ON_QUESTIONS)[0]["metrics"]["answer_accuracy"]) == 33


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            jsonl(questions(answer=RIGHT, gpt4=GUESSES)),
            "in 'answer' or 'gpt4'. Name the one to score with --answer-col",
        ),
        (jsonl(questions(answer=RIGHT, output_t5=GUESSES)), "in 'answer' or 'output_t5'"),
        (jsonl(questions(answer=RIGHT, prediction=[0, 1, 2])), "3 of 3 rows cannot be used"),
        (jsonl(questions(answer=RIGHT, predicted_answer=[None] * 3)), "3 of 3 rows cannot be used"),
        (jsonl(questions(answer=RIGHT, output=["It holds, I think."] * 3)), "in 'answer' or 'output'"),
        (jsonl(questions(answer=RIGHT, output=[f"Answer: {guess}" for guess in GUESSES])), "Add --extract"),
        (jsonl(rows(QUESTION_ROWS, prediction=["sent1 -> hypothesis;"] * 3)), "holds the benchmark's own answers"),
        (sheet(zip(("q1", "q2", "q3"), RIGHT, GUESSES, strict=True)), "2 is 'True', 3 is 'Unknown'"),
        (sheet(zip(RIGHT, GUESSES, strict=True), "\t"), "other columns"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_file_with_no_clear_column_of_answers_is_refused(content, message):
    assert message in refusal("score", write("p", content), *ON_QUESTIONS)


def test_gold_proofs_are_not_scored_with_predicted_answers():
    report, errors = scored(jsonl(rows(QUESTION_ROWS, predicted_answer=RIGHT)), *ON_QUESTIONS)
    assert [round(value) for value in report["metrics"].values()] == [100, 33, 33]
    assert "No proofs are read from 'proof'; the answers are read from 'predicted_answer'" in errors
    named = scored(
        jsonl(rows(QUESTION_ROWS, guess=RIGHT)), *ON_QUESTIONS, "--answer-column", "guess", "--column", "proof"
    )
    assert named[0]["metrics"]["full_accuracy"] == 100


def test_a_benchmarks_own_rows_get_a_warning_and_right_answers_do_not():
    assert "mostly copy the gold" in scored(TREES.read_bytes(), *ON_TREES)[1]
    assert "copy the gold" in scored(QUESTIONS.read_bytes(), *ON_QUESTIONS)[1]
    assert scored(jsonl(questions(answer=RIGHT, proof=RIGHT_PROOFS)), *ON_QUESTIONS)[1] == ""
    in_other_words = [proof.replace("int1: ", "int1: so ") for proof in GOLD]
    assert scored(jsonl(rows(proof=in_other_words)), *ON_TREES)[1] == ""

    one_step = [{"hypothesis": "h", "context": ["a", "b"], "proof": "sent1 -> hypothesis;"}]
    benchmark = write("b.jsonl", jsonl(one_step))
    assert "copy the gold" in scored(jsonl(one_step), "--benchmark", benchmark, "--judge", "overlap")[1]


def test_a_benchmarks_own_answers_are_not_submitted_unless_named():
    benchmark = write("b.jsonl", jsonl(row | {"id": number} for number, row in enumerate(QUESTION_ROWS * 7)))
    submit = ("submit", benchmark, "--benchmark", benchmark, "--name", "mine", "--store", "store")
    assert "copy the gold" in refusal(*submit)
    cli(*submit, "--answer-column", "answer")


def test_a_benchmark_with_no_gold_still_needs_proofs_and_keeps_answers():
    problems = [{key: row[key] for key in ("id", "hypothesis", "context")} for row in QUESTION_ROWS]
    benchmark = write("b.jsonl", jsonl(problems))
    entries = read_predictions(write("p", jsonl(questions(answer=RIGHT, proof=RIGHT_PROOFS))), load_split(benchmark))
    assert [entry.prediction.answer for entry in entries] == RIGHT
    assert "--column mine" in refusal("score", write("p", jsonl(questions(mine=MINE))), "--benchmark", benchmark)


def test_two_proofs_on_a_line_get_a_warning():
    lines = "".join(f"{mine} | {other}\n" for mine, other in zip(MINE, OTHER, strict=True))
    assert "conclude the hypothesis more than once" in scored(lines, *ON_TREES)[1]


def test_facts_in_another_order_are_renumbered_and_other_facts_get_a_warning():
    examples = load_split(TREES).examples
    swap = {"sent2": "sent3", "sent3": "sent2"}
    shuffled = [{swap.get(name, name): text for name, text in example.problem.facts.items()} for example in examples]
    report, errors = scored(jsonl(rows(context=shuffled, proof=OTHER)), *ON_TREES)
    assert report["metrics"] == metrics_of(["sent3 -> hypothesis;"] * 3) != metrics_of(OTHER)
    assert "renumbered" in errors
    assert "another task's" in scored(jsonl(rows(context=["sent1: a teapot"] * 3, proof=OTHER)), *ON_TREES)[1]


class TestEntailmentBank:
    @staticmethod
    def on(task):
        return "--benchmark", f"entailmentbank-task{task}", "--split", "dev", "--judge", "overlap"

    @staticmethod
    def own_rows(task):
        predictions = (WRITER / f"t5-large/task_{task}/dev.tsv").read_text(encoding="utf-8").splitlines()
        return rows(read_jsonl(WRITER.parent / f"task_{task}/dev.jsonl"), prediction=predictions)

    def test_predictions_added_to_the_data_sets_own_rows(self, real_data):
        report, errors = scored(jsonl(self.own_rows(2)), *self.on(2))
        assert round(report["metrics"]["overall_all_correct"], 2) == 25.67
        assert errors.count("\n") == 1
        assert "read from 'prediction', not from 'proof'" in errors

    def test_task_3s_own_rows_bring_no_facts_of_their_own(self, real_data):
        report, errors = scored(table(self.own_rows(3)), *self.on(3))
        assert round(report["metrics"]["overall_all_correct"], 2) == 4.28
        assert "retrieval" not in errors

    def test_a_copy_of_the_gold_is_not_submitted(self, real_data):
        submit = ("--name", "mine", "--store", "store")
        assert "mostly copy the gold" in refusal("submit", WRITER.parent / "task_2/dev.jsonl", *self.on(2), *submit)
        assert "every gold leaf" in refusal("submit", write("p", jsonl(self.own_rows(1))), *self.on(3), *submit)

    def test_gaps_that_were_filled_with_the_gold_get_a_warning(self, real_data):
        own_rows = self.own_rows(2)
        proofs = [row["proof"] for row in own_rows[:70]] + [row["prediction"] for row in own_rows[70:]]
        assert "often copy the gold" in scored("\n".join(proofs) + "\n", *self.on(2))[1]

    def test_task_2s_rows_do_not_pass_for_retrieval(self, real_data):
        report, errors = scored(jsonl(self.own_rows(2)), *self.on(3))
        assert "include every gold leaf" in errors
        assert any("not from retrieved ones" in caveat for caveat in report["caveats"])

    def test_facts_that_cannot_be_read_are_never_replaced_in_silence(self, real_data):
        row = {"id": self.own_rows(3)[0]["id"], "proof": "sent1 -> hypothesis;"}
        arguments = (*self.on(3), "--allow-missing")
        assert "'f1' is not understood" in refusal(
            "score", write("p", jsonl([row | {"context": {"f1": "a"}}])), *arguments
        )
        assert "read by the standard facts" in scored(jsonl([row | {"context": "A is b. B is c."}]), *arguments)[1]

    def test_own_facts_are_found_wherever_tools_keep_them(self, real_data):
        examples = load_split("entailmentbank-task3", "dev").examples
        standard = self.own_rows(3)

        def places(facts):
            labelled = " ".join(f"{name}: {text}" for name, text in facts.items())
            provenance = {name: {"uuid": "", "original_text": text} for name, text in facts.items()}
            return [
                {"facts": facts},
                {"worldtree_provenance": provenance},
                {"context": facts},
                {"context": labelled},
                {"context": list(facts.values())},
                {"meta": {"triples": facts}},
                {"meta": {"triples": [{"sent_id": name, "value": text} for name, text in facts.items()]}},
                {"meta": {"worldtree_provenance": provenance}},
                {"input": f"$proof$ ; $hypothesis$ = h ; $context$ = {labelled}"},
            ]

        records = []
        for index, example in enumerate(examples[:18]):
            place = places(dict(example.gold_facts))[index % 9]
            stale = standard[index] if index >= 9 else {"id": example.problem.id}
            records.append(stale | place | {"prediction": str(example.proofs[0])})
        report, _ = scored(jsonl(records), *self.on(3), "--allow-missing", "--output_dir", "out")
        assert [row["leaves_f1"] for row in report["examples"][:18]] == [1] * 18
        again, _ = scored(jsonl(read_jsonl("out/scores-dev.json")), *self.on(3))
        assert again["metrics"] == report["metrics"]
