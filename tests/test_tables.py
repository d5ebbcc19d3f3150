import csv
import io
import json
import re
import shutil
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from proofarena.leaderboards.boards import build_boards
from proofarena.leaderboards.formats import render
from proofarena.leaderboards.paper_tables import PAPER_TABLES, build_paper_table
from proofarena.leaderboards.plots import by_length, draw_plot, plotted_rows
from proofarena.leaderboards.rows import load_rows, reported_rows, submission_row
from proofarena.leaderboards.submission import SHIPPED, Submission
from proofarena.leaderboards.view import View
from support.helpers import SHARED, cli, cli_json, refusal, write

AWKWARD = '=1+1 <script>alert("x")</script> a|b *c* [d](e) \\input{/etc/hostname} 50% $x_1$ & 证 \x1b[31m'
TASK_2 = "entailmentbank-task2"


@pytest.fixture(scope="module")
def rows():
    return load_rows()


def test_the_boards_show_with_no_data_and_no_download(host):
    listed = cli_json("leaderboard")["rows"]
    assert {row["provenance"] for row in listed} == {"run", "rescored", "reported"}
    assert {"oracle-both", "all-facts", "gold"} <= {row["system"] for row in listed}
    assert len({row["name"] for row in listed}) == len(listed)
    assert all(row["source"] for row in listed if row["provenance"] == "reported")
    assert all(set(row["metrics"]) <= set(row["intervals"]) for row in listed if row["provenance"] != "reported")
    assert host.requests == []


def test_every_figure_of_the_papers_tables_is_reported(real_data):
    paper = re.sub(r"\\(textbf|underline)|[{}]", "", (SHARED / "paper.tex").read_text()).replace(r" $\pm$ ", "±")
    ours = [
        Counter(f"{value}±{row.spread[key]}" if key in row.spread else str(value) for key, value in row.figures.items())
        for row in reported_rows()
    ]
    lines = [[cell.strip() for cell in line.split("&")] for line in paper.split("\\\\")]
    printed = [Counter(c if "." in c else f"{c}.0" for c in cells if re.fullmatch(r"[\d.±]{3,}", c)) for cells in lines]
    whole_rows = [figures for figures in printed if figures.total() >= 7]
    assert len(whole_rows) == 37
    assert all(any(figures <= row for row in ours) for figures in whole_rows)


def test_judges_and_tracks_never_share_a_ranking(rows):
    for table in [*build_boards(rows), *(build_paper_table(name, rows) for name in PAPER_TABLES)]:
        is_judged = any(column.key == "overall_all_correct" for column in table.columns)
        for section in table.sections:
            kinds = {
                (r.benchmark, r.split, r.track, is_judged and r.judge) for r in (line.row for line in section.lines)
            }
            assert len(kinds) == 1
            assert ("estimates" in section.title) == (kinds.pop()[-1] == "overlap")


def test_each_board_has_its_floor_and_tasks_1_and_2_their_ceiling(rows):
    for board in build_boards(rows):
        systems = {row.system: row for row in board.rows}
        if board.name.startswith(("entailmentbank", "ruletaker-generated")) and "validity" not in board.name:
            assert {"all-facts", "bm25"} <= systems.keys(), board.name
        if re.fullmatch(r"entailmentbank-task[12]-(dev|test)", board.name):
            assert round(systems["gold"].figures["overall_all_correct"], 2) == (98.40 if "dev" in board.name else 97.06)


def test_an_empty_cell_names_the_command_that_fills_it():
    text = render([build_paper_table("oracles", reported_rows())], "text")
    assert "oracle-prover on entailmentbank-task2 dev" in text
    assert text.endswith("To fill: proofarena reproduce --preset cpu --table oracles")
    assert "proofarena run few-shot" in cli_json("leaderboard", "--table", "few-shot")["missing"][0]["command"]
    assert "Did you mean 'oracles'" in refusal("leaderboard", "--table", "oracle")


@pytest.mark.parametrize(
    ("role", "seed", "others"),
    [
        ("prover", 0, "nlproofs, nlproofs-no-verifier-score, stepwise"),
        ("verifier", 0, "nlproofs"),
        ("prover", 1, None),
    ],
)
def test_an_ablation_on_other_weights_says_so_unless_its_seed_does(role, seed, others):
    for folder in SHIPPED.glob("cpu-*-task2-test-seed0"):
        shutil.copytree(folder, Path("store", folder.name))
    path = Path("store/cpu-nlproofs-no-prover-score-task2-test-seed0/submission.json")
    record = json.loads(path.read_text())
    record["settings"][role]["weights"], record["card"]["seed"] = "retrained", seed
    write(path, json.dumps(record))
    ours = [submission_row(Submission(folder)) for folder in Path("store").iterdir()]
    sides = f"{others} (t5-small) against nlproofs-no-prover-score (t5-small)"
    expected = f"On {TASK_2} test, the {role}'s weights differ, which may explain part of a gap: {sides}."
    for table in (build_paper_table("entailmentbank-ablation", ours), *build_boards(ours, View(shows_all=True))):
        assert [note for note in table.notes if "weights" in note] == [expected] * bool(others)


def test_a_setting_under_which_a_system_stands_twice_is_named_in_its_peers_rows_too():
    shutil.copytree(SHIPPED / "cpu-nlproofs-task2-test-seed0", "store/wider")
    path = Path("store/wider/submission.json")
    record = json.loads(path.read_text())
    record["card"]["name"], record["settings"]["beams"] = "wider", 7
    write(path, json.dumps(record))
    labels = {row.name: row.label for row in load_rows(Path("store"))}
    assert labels["wider"] == "nlproofs (t5-small, beams=7)"
    assert labels["cpu-nlproofs-task2-test-seed0"] == "nlproofs (t5-small, beams=5)"
    assert labels["cpu-stepwise-task2-test-seed0"] == "stepwise (t5-small, beams=5)"
    assert labels["cpu-nlproofs-task2-dev-seed0"] == "nlproofs (t5-small)"
    assert labels["cpu-bm25-task2-test"] == "bm25 (k=3)"


def test_best_is_bold_and_second_underlined():
    table = build_paper_table("entailmentbank-ablation", reported_rows())
    latex, markdown = render([table], "latex"), render([table], "markdown")
    for marked in (
        r"\textbf{33.3 $\pm$ 1.5} & 4.4",
        r"\underline{31.9 $\pm$ 1.3}",
        r"\textbf{1.9}",
        r"\underline{2.2}",
        r"\toprule",
    ):
        assert marked in latex
    assert "**33.3 ± 1.5**" in markdown
    assert "<u>31.9 ± 1.3</u>" in markdown


@pytest.fixture
def awkward(rows):
    return [
        replace(row, system=AWKWARD, model="") for row in rows if row.name == "entailmentwriter-t5-large-task2-test"
    ]


def test_users_text_stays_text_in_every_format(awkward):
    from markdown_it import MarkdownIt

    shown = AWKWARD.replace("\x1b", "\\x1b")
    boards = build_boards(awkward)
    assert shown in render(build_boards(awkward, View(shows_all=True)), "text")
    assert next(csv.DictReader(io.StringIO(render(boards, "csv"))))["system"] == f"'{shown}"
    page = ElementTree.fromstring(f"<body>{MarkdownIt().enable('table').render(render(boards, 'markdown'))}</body>")
    assert shown in [cell.text for cell in page.iter("td")]
    assert r"\textbackslash{}input\{/etc/hostname\} 50\% \$x\_1\$ \&" in render(boards, "latex")
    assert not ElementTree.fromstring(draw_plot("steps-f1", awkward, "svg")).findall(".//{*}script")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(rows, awkward):
    tables = render([*build_boards(awkward), *(build_paper_table(name, rows) for name in PAPER_TABLES)], "latex")
    write(
        "t.tex",
        f"\\documentclass{{article}}\\usepackage{{booktabs,graphicx}}\\begin{{document}}\n{tables}\n\\end{{document}}",
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout[-1500:]


def test_plots_hold_only_rows_with_examples(rows):
    plotted = plotted_rows(rows, TASK_2, "test")
    assert {row.provenance for row in plotted} == {"run", "rescored"}
    assert sum(map(len, by_length(plotted[0]).values())) == 340
    for ending, mark in {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
        cli("leaderboard", "--plot", "leaves-all-correct", "--out", f"plot.{ending}")
        assert Path(f"plot.{ending}").read_bytes().startswith(mark)
    assert "svg, png, pdf" in refusal("leaderboard", "--plot", "steps-f1", "--out", "plot.gif")


def test_the_demo_needs_nothing(host):
    output = cli("demo").stdout
    assert re.search(r"1\s+symbolic\s+run\s+100.0\s+100.0\s+100.0", output)
    rescored, stored = map(int, re.search(r"rescored (\d+) of (\d+)", output).groups())
    assert 0 < rescored < stored
    assert "their data is not at hand" in output
    assert host.requests == []


def test_the_demo_rescores_where_the_data_is_at_hand(real_data):
    assert re.search(r"rescored (\d\d+) of \1 submissions", cli("demo").stdout)
