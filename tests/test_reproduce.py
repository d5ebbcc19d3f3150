import shlex
from pathlib import Path

from proofarena.api import reproducing
from proofarena.api.plan_methods import METHODS
from proofarena.api.published import published_rows
from proofarena.api.reproducing import best_k
from proofarena.leaderboards.names import find_row
from proofarena.leaderboards.paper_tables import PAPER_TABLES, build_paper_table
from proofarena.leaderboards.rows import load_rows
from proofarena.leaderboards.submission import SHIPPED, Submission
from support.helpers import ROOT, cli, refusal


def dry_run(*flags):
    return cli("reproduce", "--dry-run", *flags).stdout.splitlines()


def test_the_smoke_preset_fills_all_that_needs_no_real_model(real_data, host):
    cli("reproduce", "--preset", "smoke")
    rows = [row for row in load_rows(Path("reproduced/submissions")) if row.name.startswith("smoke-")]
    gaps = {name: [gap.what for gap in build_paper_table(name, rows).gaps] for name in PAPER_TABLES}
    assert [name for name in gaps if gaps[name]] == ["few-shot", "methods"]
    assert all(what.startswith(("valid steps of", "chart on")) for what in gaps["methods"])
    assert not any(row.submissions[0].record.counts["failed"] for row in rows)
    assert len(list(Path("reproduced/tables").iterdir())) == 5 * len(PAPER_TABLES)
    assert len(list(Path("reproduced/plots").iterdir())) >= 3 * 8
    assert dry_run("--preset", "smoke") == ["# Nothing is left to do."]
    assert host.requests == []


def test_a_dry_run_prints_commands_that_do_the_work(real_data):
    commands = dry_run("--preset", "smoke", "--table", "input-formats")
    assert [command.split()[1] for command in commands] == ["train", "run", "train", "run"]
    assert not Path("reproduced").exists()
    for command in commands[:2]:
        cli(*shlex.split(command)[1:])
    assert dry_run("--preset", "smoke", "--table", "input-formats") == commands[1:]


def test_seeds_released_weights_and_the_papers_data():
    five = dry_run("--preset", "paper", "--table", "ruletaker-ablation", "--seeds", 5)
    assert len(five) == 5 * (3 + 5)
    assert all("--benchmark ruletaker " in command for command in five)
    released = dry_run("--released")
    assert all(command.startswith("proofarena run") and "prover=" not in command for command in released)
    assert any("run oracle-both" in command and "--judge bleurt" in command for command in released)
    assert "--preset" in refusal("reproduce")


def test_on_a_cpu_task_2_starts_from_task_1():
    first, second, *_ = dry_run("--preset", "cpu", "--table", "oracles")
    assert f"--from {shlex.split(first)[-1]} --benchmark entailmentbank-task2" in second


def test_every_model_is_trained_after_the_one_that_it_starts_from():
    trained, starts = [], {}
    for words in map(shlex.split, dry_run("--preset", "cpu", "--table", "methods")):
        if "--from" in words:
            starts[words[2]] = Path(words[words.index("--from") + 1]).name
            assert starts[words[2]] in trained
        trained.append(Path(words[-1]).name)
    assert starts["rule-selector"] == starts["prover-graph"] == "ruletaker-fact-selector-seed0"


def test_the_table_of_methods_trains_each_shared_part_once_and_checks_the_steps():
    commands = [shlex.split(command) for command in dry_run("--preset", "cpu", "--table", "methods")]
    trainings = [(words[2], words[-1]) for words in commands if words[1] == "train"]
    assert len(trainings) == len(set(trainings))
    assert [kind for kind, _ in trainings].count("deducer") == 2  # One for trees, and one for theories.
    runs = [words for words in commands if words[1] == "run"]
    assert {words[2] for words in runs} >= {*METHODS, "nlproofs", "look-up"}
    assert all("cache=False" in words for words in runs if words[2] in METHODS)
    checked = {words[2] for words in commands if "--validate" in words}
    assert {"cpu-metgen-task2-test-seed0", "cpu-bm25-best-k-task2-test"} <= checked
    assert not any("prover-graph" in name or "rerun" in name for name in checked)


def test_an_option_reaches_the_runs_that_take_it_and_a_finished_row_keeps_its_own(real_data):
    commands = dry_run("--preset", "cpu", "--table", "entailmentbank-dev", "--option", "verifier_weight=0.1")
    takers = {command.split()[2] for command in commands if "verifier_weight=0.1" in command}
    assert takers == {"nlproofs"}
    assert "Did you mean 'device'" in refusal("reproduce", "--preset", "cpu", "--dry-run", "--option", "devise=cpu")

    shipped = ("--preset", "cpu", "--table", "oracles", "--store", SHIPPED)
    assert dry_run(*shipped) == ["# Nothing is left to do."]
    assert "made with no --option" in refusal("reproduce", "--dry-run", *shipped, "--option", "beams=10")


def test_k_is_chosen_on_dev_as_the_shipped_row_has_it():
    shipped = Submission(SHIPPED / "cpu-bm25-best-k-ruletaker-generated-test").record
    assert best_k("ruletaker-generated", {}) == shipped.settings["k"] == 1
    assert shipped.chosen_on_dev == ["k"]


def test_released_predictions_fill_their_tables_with_no_model(real_data, host, monkeypatch):
    on_task_2 = [row for row in published_rows() if row.card.name.endswith(("task2-test", "task2-test-run1"))]
    monkeypatch.setattr(reproducing, "published_rows", lambda: on_task_2)
    output = cli("reproduce", "--released-predictions", "--table", "entailmentbank-ablation").stdout
    assert "34.1" in output
    assert "t5-small" not in output
    for row in on_task_2:
        made, shipped = (Submission(store / row.folder_name) for store in (Path("reproduced/submissions"), SHIPPED))
        assert (made.record, made.columns) == (shipped.record, shipped.columns)
    assert host.requests == []


def test_the_table_of_results_has_the_shipped_rows_figures():
    rows = load_rows()
    boards = ("entailmentbank-task1", "entailmentbank-task2", "entailmentbank-task3", "ruletaker-generated")
    shown = ("leaves_f1", "steps_f1", "overall_all_correct", "full_accuracy")
    lines = [line for line in (ROOT / "docs/results.md").read_text().splitlines() if line.startswith("| `")]
    assert len(lines) > 10
    for line in lines:
        name, _, *cells = (cell.strip(" `*") for cell in line.strip("|").split("|"))
        for benchmark, cell in zip(boards, cells, strict=True):
            if cell:
                on_board = [row for row in rows if row.board == (benchmark, "test")]
                figures = find_row(name, on_board, judge="overlap").figures
                assert cell == " / ".join(f"{figures[key]:.1f}" for key in shown if key in figures)
