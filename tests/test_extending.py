"""The guide's package, taken from the page itself, installed outside the checkout and used by the page's commands."""

import re
import shlex
import tomllib
from pathlib import Path

from support.helpers import ROOT, cli, cli_json, write

PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")


def install_the_guides_package(monkeypatch):
    files = dict(re.findall(r"```\w+\n# (\S+)\n(.*?)```", PAGE, re.DOTALL))
    settings = tomllib.loads(files.pop("pyproject.toml"))
    assert sorted(files) == [f"{module}.py" for module in settings["tool"]["setuptools"]["py-modules"]]
    for name, source in files.items():
        write(f"site/{name}", source)
    lines = []
    for group, points in settings["project"]["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    write("site/riddles-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: riddles\nVersion: 1.0\n")
    write("site/riddles-1.0.dist-info/entry_points.txt", "\n".join(lines))
    monkeypatch.syspath_prepend(Path("site").resolve())


def test_the_guide_adds_a_benchmark_a_judge_and_a_trained_system(monkeypatch):
    install_the_guides_package(monkeypatch)
    [commands] = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    listing, *_, board = (cli(*shlex.split(command)[1:]).stdout for command in commands.splitlines())
    assert [name for name in ("riddles", "same-words", "picker") if name not in listing] == []
    assert Path("models/picker/least_shared.txt").read_text() == "1"
    assert "picker" in board

    [row] = cli_json("leaderboard", "--benchmark", "riddles", "--store", "boards")["rows"]
    assert row["metrics"]["overall_all_correct"] == 100
    assert re.search(r"judge:same-words\(.*unofficial", row["signature"])


def test_the_tables_that_the_guide_names_exist():
    tables = re.findall(r"\| `(\w+)` in `([\w/]+\.py)` \|", PAGE)
    assert len(tables) == 6
    for table, file in tables:
        assert re.search(rf"^{table}\b.* = ", (ROOT / file).read_text(encoding="utf-8"), re.MULTILINE), file
