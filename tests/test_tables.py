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

from proofarena.api.publishing import export_all, write_tables
from proofarena.leaderboards.boards import build_boards
from proofarena.leaderboards.formats import render
from proofarena.leaderboards.latex import BIBLIOGRAPHY
from proofarena.leaderboards.paper_tables import PAPER_TABLES, build_paper_table
from proofarena.leaderboards.plots import by_length, draw_plot, plots_of_boards, plotted_rows, style_of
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


def test_every_figure_beyond_the_paper_is_reported(real_data):
    printed = re.findall(r"\| ((?:[\d.]+ )+)(?=\|)", (SHARED / "reported.md").read_text())
    expected = [[float(figure) for figure in cell.split()] for cell in printed if len(cell.split()) > 1]
    ours = [list(row.figures.values()) for row in reported_rows() if "Yang" not in row.source]
    assert sorted(ours) == sorted(expected)
    assert all(row.notes for row in reported_rows() if (row.system, row.benchmark) == ("IRGR", "entailmentbank-task1"))


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("entailmentbank-test", "entailmentbank_main_test"),
        ("entailmentbank-dev", "entailmentbank_main_val"),
        ("ruletaker-test", "ruletaker_main"),
        ("ruletaker-dev", "ruletaker_d03_val"),
        ("entailmentbank-ablation", "entailmentbank_ablation_test"),
        ("ruletaker-ablation", "ruletaker_ablation"),
        ("oracles", "entailmentbank_test_oracles"),
        ("input-formats", "entailmentbank_format"),
        ("auroc", "bostrom_val"),
    ],
)
def test_the_latex_has_the_papers_rows_rules_and_bold_figures_in_its_order(real_data, name, label):
    def layout(latex):
        tabular = latex[latex.rindex(r"\toprule") : latex.rindex(r"\bottomrule")].replace("& 100 ", "& 100.0 ")
        figures = [re.findall(r"(\\textbf\{)?(\d+\.\d)", line) for line in tabular.split("\\\\")]
        return re.findall(r"\\cmidrule\(r\)\S+", tabular), [line for line in figures if line]

    printed, _, _ = (SHARED / "paper.tex").read_text().partition(rf"\label{{table:{label}}}")
    ours = render([build_paper_table(name, reported_rows(), View(only=["reported"]))], "latex")
    assert layout(ours) == layout(printed.replace("& 100 ", "& 100.0 "))


def test_every_citation_is_in_the_bibliography_which_never_replaces_a_users_file():
    entries = re.findall(r"^@\w+\{(\w+),", BIBLIOGRAPHY.read_text(), re.MULTILINE)
    assert {row.cite for row in reported_rows() if row.system != "gold"} == set(entries)
    write("proofarena.bib", "mine")
    write_tables(Path("table.tex"), "", "latex")
    assert Path("proofarena.bib").read_text() == "mine"


def test_an_estimate_is_marked_in_every_format(rows):
    pair = [row for row in rows if row.name.startswith("rerun-stepwise-task2-test-run1")]
    for table in (*build_boards(pair), build_paper_table("entailmentbank-test", pair, View(shows_all=True))):
        for output_format, sign in {"text": "~", "markdown": "≈", "latex": r"${\approx}$"}.items():
            text = render([table], output_format)
            assert (f"{sign}33.8" in text, " 34.1" in text) == (True, True)
            assert not re.search(r"\\textbf|\*\*", text)
        listed = [row for row in csv.DictReader(io.StringIO(render([table], "csv"))) if row["name"]]
        assert [(row["judge"], row["estimate"]) for row in listed] == [("bleurt", "False"), ("overlap", "True")]
    plotted = [row for row in pair if row.is_estimate]
    assert b"(estimate)" in draw_plot("overall-all-correct", plotted, "svg")


def test_judges_and_tracks_never_share_a_ranking(rows):
    for table in [*build_boards(rows, View(shows_all=True)), *(build_paper_table(name, rows) for name in PAPER_TABLES)]:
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
            assert sum(row.is_floor and row.track == "standard" for row in board.rows) == 1, board.name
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
    cli("leaderboard", "--plot", "leaves-all-correct", "--out", "plot.png")
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    assert "svg, png, pdf" in refusal("leaderboard", "--plot", "steps-f1", "--out", "plot.gif")


def test_a_plot_has_six_lines_of_one_judge_unless_asked_and_a_system_keeps_its_colour(rows):
    for plotted in plots_of_boards(rows).values():
        assert len(plotted) <= 6
        assert len({row.judge for row in plotted}) == 1
        assert any(row.is_floor for row in plotted)
    everyone = plotted_rows(rows, TASK_2, "test", View(shows_all=True))
    assert len(everyone) > 6
    assert len({style_of(row.system).colour for row in everyone}) == len({row.system for row in everyone})
    [alone] = plotted_rows(rows, TASK_2, "test", View(only=["nlproofs"]))
    colour = style_of(alone.system).colour.encode()
    assert colour in draw_plot("steps-f1", [alone], "svg")
    assert colour not in draw_plot("steps-f1", [row for row in everyone if row.system != "nlproofs"], "svg")


def test_the_export_has_the_sites_plot_of_each_board(rows, monkeypatch):
    monkeypatch.setattr("proofarena.api.publishing.draw_images", lambda name, lines: {"pdf": name.encode()})
    export_all(Path("out"), rows, ["auroc"])
    written = {path.stem for path in Path("out/plots").glob("by-length-*")}
    assert written == {f"by-length-entailmentbank-task{n}-{split}" for n in (1, 2, 3) for split in ("dev", "test")}
    assert Path("out/proofarena.bib").exists()


def test_the_demo_needs_nothing(host):
    output = cli("demo").stdout
    assert re.search(r"1\s+symbolic\s+100.0\s+100.0\s+100.0", output)
    rescored, stored = map(int, re.search(r"rescored (\d+) of (\d+)", output).groups())
    assert 0 < rescored < stored
    assert "their data is not at hand" in output
    assert host.requests == []


def test_the_demo_runs_chart_and_rescores_where_the_data_is_at_hand(real_data):
    assert re.search(r"chart-offline just now, and rescored (\d\d+) of \1 submissions", cli("demo").stdout)


def test_an_export_applies_a_choice_of_rows_to_each_table_that_has_them(rows):
    export_all(Path("out"), rows, ["entailmentbank-test", "oracles"], with_plots=False, view=View(only=["SEER"]))
    listed = {path.stem: json.loads(path.read_text())["rows"] for path in Path("out/tables").glob("*.json")}
    assert [row["system"] for row in listed["entailmentbank-test"]] == ["SEER"] * 3
    assert listed["oracles"] == []
