"""What users have stored keeps opening, and what they have programmed against keeps working."""

import inspect
import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import proofarena
from support.helpers import ROOT, SAMPLES, TREES, cli, cli_json, options, read_jsonl, refusal, write
from support.surface import commands

FROZEN = SAMPLES / "format-1"
OWN = ("--benchmark", TREES, "--judge", "overlap")


def test_a_stored_run_resumes_scores_and_is_submitted():
    shutil.copytree(FROZEN / "run", "run")
    first_lines = Path("run/predictions.jsonl").read_text()
    assert cli_json("run", "all-facts", *OWN, "--out", "run")["metrics"]["leaves_f1"] == pytest.approx(88.571, abs=1e-3)
    assert Path("run/predictions.jsonl").read_text().startswith(first_lines)
    cli("submit", "run", *OWN, "--name", "old", "--store", "store")


def test_a_stored_submission_shows_and_rescores():
    board = ("leaderboard", "--store", FROZEN / "store", "--benchmark", TREES)
    [row] = cli_json(*board)["rows"]
    assert (row["name"], round(row["metrics"]["overall_all_correct"], 2), row["card"]["seed"]) == (
        "Frozen sample",
        33.33,
        3,
    )
    cli(*board, "--check")


def test_a_stored_models_record_is_read(models):
    shutil.copytree(models["prover"], "model")
    shutil.copy(FROZEN / "proofarena.json", "model")
    cli("run", "stepwise", *OWN, "--out", "run", *options(prover="model", max_steps=1))
    settings = json.loads(Path("run/run.json").read_text())["identity"]["settings"]
    assert (settings["prover"]["model"], settings["max_input_tokens"]) == ("google-t5/t5-small", 1024)


def test_a_stored_chart_model_gives_the_tree_and_score_that_it_gave():
    cli("run", "chart-offline", *OWN, "--out", "run", *options(model=FROZEN / "chart-model"))
    prediction = read_jsonl("run/predictions.jsonl")[1]
    assert prediction["proof"].startswith("sent1 & sent2 -> int1:")
    assert prediction["score"] == pytest.approx(0.5617, abs=1e-3)


def test_a_stored_audit_key_is_read():
    items = json.loads((FROZEN / "sheet.key.json").read_text())["items"]
    sheet = write("sheet.csv", "item,valid\n" + "".join(f"{item},yes\n" for item in items))
    assert cli_json("audit", "--marked", sheet, "--key", FROZEN / "sheet.key.json")["systems"][0]["marked"] == 2


def test_a_later_format_is_refused_by_name():
    write("run/run.json", '{"format_version": 99}')
    assert "format 99" in refusal("run", "all-facts", *OWN, "--out", "run")


def test_the_docs_list_every_public_name_and_argument():
    page = (ROOT / "docs/python.md").read_text()
    for name in proofarena.__all__:
        found = getattr(proofarena, name)
        lists_all = inspect.isfunction(found) or name in ("Prediction", "Problem", "Result")
        arguments = inspect.signature(found).parameters if lists_all else ()
        assert [word for word in (name, *arguments) if not re.search(rf"\b{word}\b", page)] == []


def test_the_docs_list_every_flag():
    page = (ROOT / "docs/commands.md").read_text()
    flags = {flag for _, command in commands() for parameter in command.params for flag in parameter.opts}
    assert {flag for flag in flags if flag.startswith("-") and f"`{flag}`" not in page} == set()


def leads_somewhere(file, anchor):
    if not file.exists() or not anchor:
        return file.exists()
    headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_links_in_the_docs_and_in_messages_lead_somewhere():
    links = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            links.append((page.name, page.parent / (target or page.name), anchor))
    for folder in ("api", "cli", "harness", "leaderboards", "metrics", "systems"):
        for source in (ROOT / folder).rglob("*.py"):
            for target, anchor in re.findall(r"(docs/\w+\.md)#?([\w-]*)", source.read_text()):
                links.append((source.name, ROOT / target, anchor))
    assert [(origin, file.name, anchor) for origin, file, anchor in links if not leads_somewhere(file, anchor)] == []


def test_every_package_is_in_the_wheel():
    setuptools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    packages = {
        ".".join([name, *file.parent.relative_to(ROOT / folder).parts])
        for name, folder in setuptools["package-dir"].items()
        for file in (ROOT / folder).rglob("*.py")
    }
    assert packages == set(setuptools["packages"])


def test_python_started_in_the_checkout_finds_the_installed_package():
    assert not (ROOT / "proofarena").exists()
    subprocess.run([sys.executable, "-c", "import proofarena; proofarena.score"], cwd=ROOT, check=True)
