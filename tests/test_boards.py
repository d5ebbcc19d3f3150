"""What a board shows: its rows, names, marks and size."""

import csv
import io
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from proofarena.api import rejudging
from proofarena.api.boards import Leaderboard, Selection, leaderboard
from proofarena.api.plan_methods import METHODS
from proofarena.harness.benchmarks import Benchmark
from proofarena.harness.errors import InputError
from proofarena.leaderboards.boards import build_boards, checker_notes
from proofarena.leaderboards.floors import mark_floors
from proofarena.leaderboards.formats import render
from proofarena.leaderboards.names import find_row
from proofarena.leaderboards.paper_tables import build_paper_table
from proofarena.leaderboards.rows import REIMPLEMENTED, REIMPLEMENTED_NOTE, by_board, load_rows, reported_rows
from proofarena.leaderboards.submission import StoredValidation, Submission
from proofarena.leaderboards.view import View, read_view
from proofarena.metrics.judges import JudgeLabel
from proofarena.systems.catalog import suits
from support.helpers import PROOFS, TREES, cli, cli_json, refusal, write

TASK_1, TASK_2, TASK_3 = (f"entailmentbank-task{task}" for task in (1, 2, 3))
OWN = ("--benchmark", TREES, "--judge", "overlap")


@pytest.fixture(scope="module")
def rows():
    return load_rows()


@pytest.fixture
def nothing_shipped(monkeypatch):
    """Spares a test of one's own rows from loading all the others for each command."""
    monkeypatch.setattr("proofarena.leaderboards.submission.SHIPPED", Path("none"))


def on(rows, benchmark, split="test"):
    return by_board(rows)[benchmark, split]


def named(rows, name):
    return next(row for row in rows if row.name == name)


def checked(row, steps, proofs, signature="entailment(model)"):
    figures = {"valid_steps": steps, "valid_proofs": proofs}
    validation = StoredValidation(
        checker="entailment",
        checker_signature=signature,
        is_exact=False,
        signature="",
        agreement="It agrees with people now and then.",
        metrics=figures,
        intervals={},
    )
    return replace(row, validation=validation, figures={**row.figures, **figures})


def unchecked(rows):
    return [
        replace(row, validation=None, figures={k: v for k, v in row.figures.items() if "valid" not in k})
        if row.validation
        else row
        for row in rows
    ]


def assert_fits(text):
    lines = text.splitlines()
    assert len(lines) <= 40, text
    assert max(map(len, lines)) <= 80, text


def with_systems(rows, systems, model="t5-small", **fields):
    """Add a run of each system to each board that lacks one."""
    more = []
    for board_rows in by_board(rows).values():
        runs = [row for row in board_rows if row.system == "all-facts"]
        present = {row.system for row in board_rows if row.provenance == "run"}
        for system in systems if runs else ():
            if system not in present:
                more.append(replace(runs[0], system=system, name=f"{system}-{runs[0].name}", model=model, **fields))
    return [*rows, *more]


def with_every_method(rows):
    crowded = []
    for (benchmark, _), board_rows in by_board(rows).items():
        systems = [system for system, method in METHODS.items() if benchmark in method.benchmarks]
        crowded += with_systems(board_rows, systems, f"t5-small {REIMPLEMENTED}", notes=(REIMPLEMENTED_NOTE,))
    return crowded


def test_the_table_of_methods_has_each_reported_row_under_its_run_and_the_floor_last(rows):
    table = build_paper_table("methods", with_every_method(rows))
    first = table.sections[0].lines
    labels = [line.marked_label for line in first]
    assert labels[labels.index("metgen (t5-small reimpl.)") + 1] == "MetGen (extra data)"
    assert labels[-1] == "all-facts [floor]"
    assert {line.kind for line in table.lines} == {"run", "reported"}
    for line in table.lines:
        if line.kind == "reported":
            assert not any(cell.place for cell in line.cells.values())
            assert "seconds_per_example" not in line.cells
    assert REIMPLEMENTED_NOTE in table.notes


def test_the_table_of_methods_marks_seconds_as_shown_and_names_each_checkers_benchmarks(rows):
    table = build_paper_table("methods", rows)
    for section in table.sections:
        seconds = [line.cells["seconds_per_example"] for line in section.lines if "seconds_per_example" in line.cells]
        assert len({cell.text() for cell in seconds if cell.place == "best"}) <= 1
    assert any(note.startswith("Valid steps and proofs on ruletaker-generated are exact") for note in table.notes)
    assert table.headline_first == table.columns


def test_every_board_fits_the_screen_with_every_method(rows):
    crowded = with_every_method(rows)
    for board in build_boards(crowded):
        text = render([board], "text")
        assert_fits(text)
        dropped = {line.label for line in board.lines if line.label not in text}
        assert dropped <= ({"no-proof"} if board.name == f"{TASK_1}-test" else set()), text
    assert_fits(Leaderboard(Selection(rows=crowded)).render())


def test_an_overfull_board_drops_its_lowest_rows_and_counts_them(rows):
    [board] = build_boards(with_systems(on(rows, TASK_2), [f"system{n:02}" for n in range(40)]))
    text = render([board], "text")
    assert_fits(text)
    dropped = [line for line in board.lines if line.label not in text]
    assert {line.cells["overall_all_correct"].value for line in dropped} == {0}
    assert f"--all shows {board.left_out + len(dropped)} more rows" in text


def test_the_bare_command_is_an_overview_and_its_json_has_every_row(rows):
    bare = Leaderboard(Selection(rows=rows))
    text = bare.render()
    assert re.findall(r"── (\S+), (\w+)", text) == [
        board.rows[0].board for board in bare.tables if "-test" in board.name
    ]
    assert re.search(r"bm25 \(k=2\) \[floor\] +run, overlap +~14\.4", text)
    assert "--benchmark" in text
    assert len(bare.to_dict()["rows"]) == len(rows)


def test_a_board_has_one_row_a_system_with_repeats_as_a_mean_and_range(rows):
    [board] = build_boards(on(rows, TASK_1))
    for section in board.sections:
        systems = [(line.row.system, line.kind == "reported") for line in section.lines]
        assert len(systems) == len(set(systems))
    rerun = next(line for line in board.lines if line.label == "nlproofs (T5-large rerun)")
    runs = [named(rows, f"rerun-nlproofs-task1-test-run{n}").figures["overall_all_correct"] for n in range(1, 6)]
    assert rerun.cells["overall_all_correct"].value == pytest.approx(sum(runs) / 5)
    assert rerun.runs == f"5 repeats, range {min(runs):.1f}–{max(runs):.1f}"

    [whole] = build_boards(on(rows, TASK_1), View(shows_all=True))
    hidden = {line.label for line in whole.lines} - {line.label for line in board.lines}
    assert {"bm25 (k=3)", "nlproofs (t5-small, longer training)", "nlproofs-no-prover-score (T5-large rerun)"} <= hidden
    assert len(whole.lines) == len(board.lines) + board.left_out


@pytest.mark.parametrize(
    ("benchmark", "floor", "marked", "clear"),
    [
        (TASK_2, "bm25 (k=2), Overall ≈14.4", "nlproofs (t5-small)", "nlproofs-select (t5-small)"),
        (TASK_3, "bm25 (k=2), Overall ≈5.6", "bm25+IR (k=2)", "EntailmentWriter (T5-11B)"),
        ("ruletaker-generated", "look-up, Full 62.5", "all-facts", "symbolic"),
    ],
)
def test_a_board_names_its_floor_and_marks_our_rows_that_do_not_clear_it(rows, benchmark, floor, marked, clear):
    [board] = build_boards(on(rows, benchmark))
    marks = {line.label: line.marks for line in board.lines}
    assert board.notes[0].startswith(f"Floor: {floor}.")
    assert (marks[marked], marks[clear]) == (["†"], [])
    for output_format, mark in {"text": "†", "markdown": "†", "latex": r"$^\dagger$"}.items():
        assert f"{marked.split()[-1]} {mark}" in render([board], output_format)


def test_a_higher_score_is_not_enough_to_clear_the_floor(rows):
    marked = mark_floors(on(rows, TASK_1))
    floor, ours = next(row for row in marked if row.is_floor), named(marked, "cpu-stepwise-task1-test-seed0")
    assert ours.figures["overall_all_correct"] > floor.figures["overall_all_correct"]
    assert ours.above_floor is False


def test_every_printed_name_leads_back_to_its_row(rows):
    for benchmark in (TASK_1, TASK_3):
        board_rows = on(rows, benchmark)
        [board] = build_boards(board_rows, View(shows_all=True))
        view = read_view(
            board_rows, only=[",".join(line.marked_label for line in board.lines)], shows_all=True, by=None
        )
        assert len(view.only) == len(board.lines)
        for line in board.lines:
            if line.row.submissions:
                assert find_row(line.marked_label, board_rows, judge=line.row.judge).submissions == line.row.submissions


def test_a_name_is_never_guessed(rows):
    task_2 = {"benchmark": TASK_2, "split": "test"}
    assert find_row("NLProofS-t5-small", rows, **task_2).name == "cpu-nlproofs-task2-test-seed0"
    assert find_row("bm25", rows, **task_2).label == "bm25 (k=2)"
    assert len(find_row("rerun-nlproofs-task1-test-run1", rows).submissions) == 1
    assert find_row("nobody", rows) is None
    for name, board, message in [
        ("SEER", task_2, "copied from a paper"),
        ("all-facts", {}, "several boards"),
        ("EntailmentWriter", task_2, "could be any of"),
        ("symbolic", task_2, "not on that board"),
    ]:
        with pytest.raises(InputError, match=message):
            find_row(name, rows, **board)


def test_only_and_by_choose_and_rank_in_every_format(rows):
    board_rows = on(rows, TASK_3)
    view = read_view(rows, only=["GPT-4, ReAct,metgen", "RLET"], shows_all=False, by="leaves-f1")
    board = Leaderboard(Selection(rows=board_rows, view=view))
    expected = ["GPT-4, ReAct", "RLET", "MetGen (extra data)", "metgen (t5-small reimpl.)"]
    for output_format in ("text", "markdown", "latex"):
        assert re.findall("|".join(map(re.escape, expected)), board.render(output_format)) == expected
    assert [row["label"] for row in csv.DictReader(io.StringIO(board.render("csv")))] == expected
    *reported, ours = board.to_frame()[["rank", "leaves_f1"]].to_numpy().tolist()
    assert reported == [[1, 45.8], [2, 38.3], [3, 34.8]]
    assert [ours[0], round(ours[1], 1)] == [1, 33.2]
    assert {row["label"] for row in board.to_dict()["rows"]} == set(expected)
    with pytest.raises(InputError, match="Did you mean 'SEER'"):
        read_view(rows, only=["SEERR"], shows_all=False, by=None)
    with pytest.raises(InputError, match="Did you mean 'steps_f1'"):
        read_view(rows, only=[], shows_all=False, by="step_f1")


def test_validity_stands_apart_and_ranks_only_when_asked_and_within_one_checker(rows):
    ours = [
        checked(named(rows, "cpu-nlproofs-select-task2-test-seed0"), 50, 20),
        checked(named(rows, "cpu-nlproofs-task2-test-seed0"), 60, 30),
        checked(named(rows, "cpu-stepwise-task2-test-seed0"), 99, 99, signature="kinder"),
    ]
    [board] = build_boards(ours[:2])
    assert [line.row.system for line in board.lines] == ["nlproofs-select", "nlproofs"]
    assert [line.cells["valid_proofs"].place for line in board.lines] == [None, None]
    assert re.search(r"│ +50\.0 +20\.0", render([board], "text"))
    for output_format in ("text", "markdown", "latex"):
        assert "model-judged (checker entailment), not official" in render([board], output_format)

    [board] = build_boards(ours, View(by="valid_proofs"))
    ranked = [[(line.rank, line.row.system) for line in section.lines] for section in board.sections]
    assert ranked == [[("1", "nlproofs"), ("2", "nlproofs-select")], [("1", "stepwise")]]


def test_a_note_tells_apart_the_rows_of_two_checkers_even_where_they_have_one_label(rows):
    task_1, task_2 = (named(rows, f"cpu-nlproofs-task{task}-test-seed0") for task in (1, 2))
    stepwise = named(rows, "cpu-stepwise-task2-test-seed0")

    def subjects(strict, kind):
        ours = [checked(row, 1, 1, "strict") for row in strict] + [checked(row, 9, 9, "kind") for row in kind]
        notes = checker_notes(ours, in_full=False)
        return [re.fullmatch("Valid steps and proofs (.*) are model-judged .*", note)[1] for note in notes]

    assert subjects([task_1], [task_2]) == [f"on {TASK_1}", f"on {TASK_2}"]
    assert subjects([stepwise], [task_2]) == [f"of {stepwise.label}", f"of {task_2.label}"]
    assert subjects([task_1, stepwise], [task_2]) == [
        f"of {task_1.label} on {TASK_1}, {stepwise.label} on {TASK_2}",
        f"of {task_2.label} on {TASK_2}",
    ]


@pytest.mark.parametrize(
    ("metrics", "recipes", "floor"),
    [
        ("answers", "ruletaker", "look-up"),
        (None, "ruletaker", "look-up"),
        ("answers", "task2", "no-proof"),
        ("trees", "task2", "bm25"),
    ],
)
def test_a_board_without_a_floor_names_one_that_runs_on_its_benchmark(rows, monkeypatch, metrics, recipes, floor):
    record = Benchmark(name="riddles", metrics=metrics, recipes=recipes)
    monkeypatch.setattr("proofarena.leaderboards.boards.named_benchmark", lambda name: record)
    [board] = build_boards([named(rows, "cpu-nlproofs-task2-test-seed0")])
    [gap] = board.gaps
    assert gap.command.startswith(f"proofarena run {floor} ")
    assert suits(floor, record)


def test_peoples_figures_stand_beside_the_checkers_for_the_papers_models_only(rows):
    names = ["rerun-stepwise-task1-test-run1", "entailmentwriter-t5-11b-task1-test", "cpu-nlproofs-task1-test-seed0"]
    ours = [checked(row, 70, 40) for row in unchecked(named(rows, name) for name in names)]
    table = build_paper_table("step-validity", [*ours, *reported_rows()])
    figures = {line.label: {key: cell.value for key, cell in line.cells.items()} for line in table.lines}
    by_checker = {"valid_steps": 70, "valid_proofs": 40}
    assert figures == {
        "stepwise (T5-large rerun)": {**by_checker, "valid_steps_by_people": 65},
        "EntailmentWriter (T5-11B)": by_checker,
        "nlproofs (t5-small)": by_checker,
        "EntailmentWriter": {"valid_steps_by_people": 43},
        "nlproofs": {"valid_steps_by_people": 77},
    }
    assert r"\multicolumn{2}{c}{Model-judged} & People" in render([table], "latex")
    assert "now and then" in render([table], "text")


def test_a_run_joins_its_board_unsubmitted_and_its_failures_are_marked(nothing_shipped):
    write(
        "mine.py",
        "class Shaky:\n    def prove(self, p):\n        assert p.id != 'ice'\n        return 'sent1 -> hypothesis'",
    )
    cli("run", "mine.py:Shaky", *OWN, "--out", "run")
    before = set(Path().rglob("*"))
    for output_format, label in {"text": "[1 failed]", "markdown": r"\[1 failed\]", "latex": "{[}1 failed{]}"}.items():
        assert f"Shaky {label}" in cli("leaderboard", "--with", "run", "--format", output_format).stdout
    assert cli_json("leaderboard", "--with", "run")["rows"][0]["failed"] == 1
    assert set(Path().rglob("*")) == before

    board = leaderboard(TREES, with_runs=["run", write("old.tsv", "\n".join(PROOFS))], judge="overlap")
    assert board.to_frame()[["label", "failed"]].to_numpy().tolist() == [["old.tsv", 0], ["Shaky", 1]]
    assert "old.tsv" in repr(board)
    assert "Leave out --table" in refusal("leaderboard", "--with", "run", "--table", "oracles")


def test_a_runs_name_is_its_rows_label(nothing_shipped):
    cli("run", "bm25", *OWN, "--name", "My baseline", "--out", "run")
    cli("submit", "run", "--store", "store")
    [row] = cli_json("leaderboard", "--store", "store", "--only", "my-baseline")["rows"]
    assert (row["system"], row["label"]) == ("bm25", "My baseline")


def test_other_data_under_a_benchmarks_name_has_its_own_board(nothing_shipped):
    cli("run", "no-proof", "--benchmark", "ruletaker-generated", "--split", "dev", "--out", "run")
    cli("submit", "run", "--name", "n", "--store", "store")
    record = Path("store/n/submission.json")
    write(record, json.dumps(json.loads(record.read_text()) | {"data": "changed"}))
    assert load_rows(Path("store"))[0].benchmark == "ruletaker-generated (changed)"


def test_rejudging_a_store_adds_official_rows_beside_its_estimates(nothing_shipped, monkeypatch):
    class Strict:
        label = JudgeLabel("bleurt", "bleurt-large-512")

        def accepts(self, pairs):
            return [False for _ in pairs]

    monkeypatch.setattr(rejudging, "load_judge", lambda *_: Strict())
    cli("submit", write("p.tsv", "\n".join(PROOFS)), *OWN, "--name", "mine", "--store", "store")
    listed = cli_json("leaderboard", "--rejudge", "--store", "store", "--benchmark", TREES)["rows"]
    overall = {(row["judge"], row["estimate"]): round(row["metrics"]["overall_all_correct"]) for row in listed}
    assert overall == {("overlap", True): 33, ("bleurt", False): 0}
    cli("leaderboard", "--check", "--store", "store")
    assert "needs --store" in refusal("leaderboard", "--rejudge")


def test_a_runs_caveat_stands_under_its_tables(rows):
    oracle = named(rows, "cpu-oracle-verifier-task2-dev-seed0")
    submission = Submission(oracle.submissions[0].folder)
    submission.record.caveats[:] = ["This is an oracle: it saw the gold proofs.", "Its code changed."]
    table = build_paper_table("oracles", [replace(oracle, submissions=(submission,))])
    assert table.notes == ["oracle-verifier (t5-small): Its code changed."]
