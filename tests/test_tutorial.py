"""docs/tutorial.md, run as it is written."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from support.helpers import ROOT, cli, write

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def test_five_commands_lead_from_three_lines_to_a_table_like_the_papers(real_data):
    [system], [paper] = blocks("python"), blocks("latex")
    *ours, compile_it = commands = [block.strip() for block in blocks("sh")]
    assert (len(system.splitlines()), len(commands)) == (3, 5)
    write("mine.py", system)
    write("paper.tex", paper)

    _, board, comparison, _ = [cli(*shlex.split(command)[1:]).stdout for command in ours]
    assert re.search(r"FirstTwo †\s.*10\.0 .* ~0\.0", board)
    assert f"{shlex.split(ours[2])[-1]} [floor]" in board
    assert re.search(r"Overall AllCorrect\s+-14\.41", comparison)
    table = Path("table.tex").read_text()
    methods = re.findall(r"^(?:Task 2)? & (\w[^&~]*?)(?:~\\cite\{\w+\})? &", table, re.MULTILINE)
    published = ["EntailmentWriter", "EntailmentWriter (T5-11B)", "MetGen (extra data)", "NLProofS"]
    assert methods == [*published, "BM25 (k=2)", "FirstTwo"]
    assert r"FirstTwo & 10.0 & 0.0 & 0.1 & 0.0 & ${\approx}$7.2" in table

    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        pytest.skip("the last command needs pdflatex and bibtex")
    done = subprocess.run(compile_it, shell=True, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout[-1500:]
    assert not re.findall("undefined|Overfull|too large", Path("paper.log").read_text(errors="replace"))
    assert Path("paper.bbl").read_text().count(r"\bibitem") == 3
    assert Path("paper.pdf").read_bytes().startswith(b"%PDF")
