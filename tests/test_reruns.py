import json
import shutil
from pathlib import Path

import pytest

from proofarena.api.published import published_rows, submit_published
from proofarena.harness.errors import InputError
from proofarena.leaderboards.reruns import reruns
from proofarena.leaderboards.rescoring import Reader
from proofarena.leaderboards.submission import SHIPPED, Submission
from support.helpers import SHARED, cli, jsonl, read_jsonl, write

NAME = "rerun-stepwise-task2-test-run1"
FILE = "nlproofs-reruns/stepwise.task_2.test.run1.json"
TASK_2 = ("--benchmark", "entailmentbank-task2", "--split", "test")


def published_lines(file=FILE):
    return read_jsonl(SHARED / "data/entailmentbank" / file)


def test_each_shipped_rerun_has_the_official_scorers_figures(real_data):
    rows = [row for row in published_rows() if row.has_published_scores]
    assert len(rows) == 19
    for row in rows:
        ours = Submission(SHIPPED / row.folder_name).columns
        theirs = [line["metrics"] for line in published_lines(row.fetched)]
        assert ours["leaves_f1"] == pytest.approx([scores["proof-leaves"]["F1"] for scores in theirs])
        assert ours["steps_f1"] == pytest.approx([scores["proof-steps"]["F1"] for scores in theirs])
        assert ours["overall_all_correct"] == [scores["proof-overall"]["acc"] for scores in theirs]


def test_a_rerun_is_fetched_and_a_changed_file_is_refused(real_data, host, monkeypatch):
    shutil.copytree(SHARED / "data/entailmentbank/task_2", "data/entailmentbank/task_2")
    monkeypatch.setenv("PROOFARENA_DATA", "data")
    host.files[f"entailmentbank/{FILE}"] = (SHARED / "data/entailmentbank" / FILE).read_bytes()
    [row] = [row for row in published_rows() if row.card.name == NAME]
    assert submit_published(row, Path("store")).columns == Submission(SHIPPED / NAME).columns

    fetched = reruns()[FILE].fetch()
    write(fetched, fetched.read_text().replace('"proof-overall": {"acc": 0', '"proof-overall": {"acc": 1'))
    with pytest.raises(InputError, match="not the published file"):
        submit_published(row, Path("other-store"))


def test_scores_in_a_users_file_are_never_read(real_data):
    lines = published_lines()
    for line in lines:
        line["metrics"]["proof-overall"]["acc"] = 1
    cli("submit", write("mine.json", jsonl(lines)), *TASK_2, "--judge", "overlap", "--name", "mine", "--store", "store")
    mine = Submission(Path("store/mine"))
    assert mine.columns == Submission(SHIPPED / f"{NAME}-overlap").columns

    claimed = json.loads(mine.file("submission.json").read_text()) | {"published_scores": True}
    write(mine.file("submission.json"), json.dumps(claimed))
    assert "only from the published reruns" in next(Reader().differences(Submission(mine.folder)))
