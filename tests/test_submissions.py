import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from proofarena.api import rejudging
from proofarena.leaderboards import submission
from proofarena.leaderboards.rescoring import Reader
from proofarena.leaderboards.submission import Submission, find_submissions
from proofarena.metrics.bleurt import OFFICIAL
from support.helpers import PROOFS, SAMPLES, TREES, cli, cli_json, jsonl, read_jsonl, refusal, write
from support.own_graders import write_graders

GENERATED = ("--benchmark", "ruletaker-generated", "--split", "dev")
OWN = ("--benchmark", TREES, "--judge", "overlap", "--store", "store")
CHECK = ("leaderboard", "--check", "--store", "store", "--benchmark", TREES)
PEEK = "class Peek:\n    def prove_with_gold(self, examples):\n        return [str(e.proofs[0]) for e in examples]"


def submit_proofs(name="mine", *more, proofs=PROOFS):
    return ("submit", write("p.tsv", "\n".join(proofs) + "\n"), *OWN, "--name", name, *more)


def own_rows():
    return cli_json("leaderboard", "--store", "store", "--benchmark", TREES)


def test_every_shipped_submission_rescores_to_its_stored_scores(real_data):
    assert f"All {len(find_submissions())} submissions" in cli("leaderboard", "--check").stdout
    assert len(find_submissions()) > 30


def test_shipped_submissions_hold_nothing_that_is_not_ours_to_ship():
    for found in find_submissions():
        is_fetched = found.folder.name.startswith(("entailmentwriter-", "gold-", "rerun-"))
        assert (found.folder / "predictions.jsonl").exists() != is_fetched
        assert '"/' not in (found.folder / "submission.json").read_text()


def test_a_run_with_a_card_joins_the_boards():
    scored = cli_json("run", "symbolic", *GENERATED, "--out", "run")
    card = write("card.yaml", "name: My symbolic\npaper: https://example.org/paper\nsize: 0\n")
    cli("submit", "run", "--card", card, "--training-data", "none", "--store", "store")
    assert sorted(os.listdir("store/my-symbolic")) == ["predictions.jsonl", "scores.json", "submission.json"]
    [row] = [row for row in cli_json("leaderboard", "--store", "store")["rows"] if row["name"] == "My symbolic"]
    assert (row["system"], row["provenance"], row["metrics"]) == ("symbolic", "run", scored["metrics"])
    assert (row["card"]["seed"], row["card"]["training_data"]) == (0, "none")
    assert row["intervals"]["full_accuracy"][0] < 100


def test_a_partial_run_a_taken_name_and_a_card_with_scores_are_refused():
    cli("run", "all-facts", *GENERATED, "--out", "run", "--limit", 5)
    for source in ("run", "run/predictions.jsonl"):
        assert "partial: 5 of 400" in refusal("submit", source, "--name", "n", "--store", "store")
    assert "has 2 predictions" in refusal(*submit_proofs(proofs=PROOFS[:2]))
    assert "holds no scores" in refusal(*submit_proofs("n", "--card", write("c.json", '{"overall": 99}')))
    assert "c.yaml, line 2" in refusal(*submit_proofs("n", "--card", write("c.yaml", "name: a\npaper: A: B\n")))
    assert not Path("store").exists()
    cli(*submit_proofs("Mine"))
    for taken in ("MINE", "gold-task1-test"):
        assert "already taken" in refusal(*submit_proofs(taken))


def test_a_run_keeps_its_judge_when_submitted_or_compared():
    for system in ("all-facts", "bm25"):
        cli("run", system, *OWN[:4], "--out", system)
    assert "overlap(estimate)" in cli("submit", "bm25", "--name", "n", "--store", "store").stdout
    assert "estimates" in cli("compare", "all-facts", "store/n").stdout
    assert "--judge overlap" in refusal("submit", "bm25", "--name", "m", "--store", "store", "--judge", "bleurt")


def test_a_card_cannot_hide_an_oracle():
    write("mine.py", PEEK)
    cli("run", "mine:Peek", *OWN[:4], "--out", "run")
    submit = ("submit", "run/predictions.jsonl", *OWN[2:], "--name", "peek")
    assert "oracle" in refusal(*submit, "--card", write("card.toml", "oracle = false"))
    cli(*submit)
    assert own_rows()["rows"][0]["track"] == "oracle"


def test_own_retrieval_is_seen_in_the_predictions(real_data):
    rows = [{"proof": "sent1 -> hypothesis", "facts": ["a fact from elsewhere"]}] * 187
    task_3 = ("--benchmark", "entailmentbank-task3", "--split", "dev", "--store", "store")
    submit = ("submit", write("p.jsonl", jsonl(rows)), *task_3, "--judge", "overlap", "--name", "mine")
    assert "own_retrieval" in refusal(*submit, "--no-own-retrieval")
    cli(*submit)
    assert [row["track"] for row in cli_json("leaderboard", *task_3)["rows"] if row["name"] == "mine"] == [
        "own retrieval"
    ]


@pytest.mark.parametrize(
    ("file", "before", "after", "message"),
    [
        (
            "scores.json",
            '"overall_all_correct": [1,0,0]',
            '"overall_all_correct": [1,1,0]',
            "first iron: stored 1.0, rescored 0",
        ),
        ("predictions.jsonl", "sent1 & sent3", "sent1 & sent2", "leaves_f1 differs"),
        ("verdicts.json", "false", "true", "stored verdicts"),
        ("submission.json", '"overlap(estimate)"', '"bleurt-large-512"', "stored judge"),
    ],
)
def test_the_check_fails_on_any_change(file, before, after, message):
    cli(*submit_proofs())
    cli(*CHECK)
    path = Path("store/mine", file)
    assert before in path.read_text()
    write(path, path.read_text().replace(before, after))
    assert message in cli(*CHECK, status=1).stdout


def test_a_half_written_submission_is_never_seen(monkeypatch):
    def full_disk(*_):
        shutil.copytree("store", "at-the-crash")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(submission.shutil, "copyfile", lambda *_: (patch.undo(), full_disk()))
        assert "Free some space" in refusal(*submit_proofs())
    assert (os.listdir("store"), len(os.listdir("at-the-crash"))) == ([], 1)
    assert find_submissions(Path("at-the-crash")) == find_submissions()
    cli(*submit_proofs())


def test_names_and_links_lead_nowhere_outside_the_store():
    cli(*submit_proofs("../../up"))
    cli(*submit_proofs("证明"))
    assert len(os.listdir("store")) == 2
    Path("store/up/scores.json").rename("elsewhere.json")
    Path("store/up/scores.json").symlink_to(Path("elsewhere.json").resolve())
    assert "may not hold links" in refusal("leaderboard", "--store", "store")


def test_a_record_cannot_point_at_another_file(host):
    cli(*submit_proofs())
    record = Path("store/mine/submission.json")
    write(record, json.dumps(json.loads(record.read_text()) | {"fetched": "../../p.tsv"}))
    assert "not one of EntailmentBank's files" in cli(*CHECK, status=1).stdout
    assert host.requests == []


def test_seeds_of_one_system_show_their_mean_and_spread():
    cli(*submit_proofs("a", "--system", "s", "--seed", 1))
    cli(*submit_proofs("b", "--system", "s", "--seed", 2, proofs=["sent4 -> hypothesis"] * 3))
    cli(*submit_proofs("c", "--system", "other", "--seed", 3))
    board = own_rows()
    [mean] = board["means_over_seeds"]
    assert (len(board["rows"]), mean["submissions"]) == (3, ["a", "b"])
    assert mean["metrics"]["overall_all_correct"] == pytest.approx(100 / 6)
    assert mean["spread"]["overall_all_correct"] == pytest.approx(100 / 3 / 2**0.5)
    assert "2 seeds" in cli("leaderboard", "--store", "store", "--benchmark", TREES).stdout


def test_a_runs_name_is_the_default():
    cli("run", "bm25", *OWN[:4], "--out", "run", "--name", "Three facts")
    cli("submit", "run", "--store", "store")
    record = Submission(Path("store/three-facts")).record
    assert (record.card.name, record.run_name, record.card.system) == ("Three facts", "Three facts", "bm25")


def test_a_copy_of_the_gold_is_refused_unless_it_is_an_oracles():
    examples = [read_jsonl(TREES)[2] | {"id": f"ice-{number}"} for number in range(12)]
    gold = write("gold.jsonl", jsonl(examples))
    own = ("--benchmark", gold, "--judge", "overlap", "--store", "store")
    assert "copy the gold" in refusal("submit", gold, *own, "--name", "copy")
    assert not Path("store").exists()
    write("mine.py", PEEK)
    cli("run", "mine:Peek", *own[:4], "--out", "run")
    assert "oracle" in cli("submit", "run", *own[2:], "--name", "oracle").stdout


def test_an_extracted_submission_stores_its_proofs_and_rescores():
    replies = [{"reply": f"Sure! The proof is:\n```\n{proof}\n```", "notes": "none"} for proof in PROOFS]
    cli("submit", write("r.jsonl", jsonl(replies)), *OWN, "--name", "chat", "--extract", "--column", "reply")
    cli(*submit_proofs("plain"))
    chat, plain = Submission(Path("store/chat")), Submission(Path("store/plain"))
    assert chat.columns == plain.columns
    assert "extract" in chat.record.signature
    assert "Sure" not in chat.file("predictions.jsonl").read_text()
    cli(*CHECK)


def test_verdicts_are_stored_without_text_and_checked_without_the_checker():
    write_graders()
    assert (
        "Valid steps 20.00, Valid proofs 33.33" in cli(*submit_proofs("mine", "--checker", "graders:AboutIron")).stdout
    )
    stored = Path("store/mine/validation.json")
    assert "warm-blooded" not in stored.read_text()
    assert Submission(stored.parent).valid_proofs == [False, True, False]

    cli(*submit_proofs("later"))
    assert "its scores stay" in refusal("submit", "later", "--validate", "--judge", "bleurt", "--store", "store")
    cli("submit", "later", "--checker", "graders:AboutIron", "--store", "store")
    assert Path("store/later/validation.json").read_text() == stored.read_text()

    del sys.modules["graders"]
    Path("graders.py").unlink()
    cli(*CHECK)
    record = Path("store/mine/submission.json")
    write(record, record.read_text().replace('"valid_steps": 20.0', '"valid_steps": 90.0'))
    assert "mine: the stored validation" in cli(*CHECK, status=1).stdout


def test_a_frozen_submission_with_verdicts_opens_and_rescores():
    frozen = Submission(SAMPLES / "validated-store/frozen-verdicts")
    assert [step.reason for step in frozen.step_verdicts[0]] == ["not-entailed", "not-entailed"]
    assert (frozen.record.validation.metrics["valid_steps"], frozen.record.signed) == (20, {"extract": "1"})
    assert list(Reader().differences(frozen)) == []


def test_rejudging_adds_a_copy_under_bleurt_and_leaves_the_estimate(monkeypatch):
    class StandIn:
        label = OFFICIAL

        def accepts(self, pairs):
            return [True for _ in pairs]

    monkeypatch.setattr(rejudging, "load_judge", lambda *_: StandIn())
    cli(*submit_proofs())
    for _ in range(2):
        cli("leaderboard", "--rejudge", "--store", "store", "--benchmark", TREES)
    overall = {row["name"]: (row["judge"], round(row["metrics"]["overall_all_correct"])) for row in own_rows()["rows"]}
    assert overall == {"mine": ("overlap", 33), "mine-bleurt": ("bleurt", 67)}
    cli(*CHECK)

    shutil.rmtree("store/mine")
    cli(*submit_proofs(proofs=["sent4 -> hypothesis"] * 3))
    assert "This is not mine" in refusal("leaderboard", "--rejudge", "--store", "store", "--benchmark", TREES)
