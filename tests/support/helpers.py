import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from proofarena.cli.main import main

ROOT = Path(__file__).parents[2]
SHARED = Path(os.environ.get("PROOFARENA_SHARED") or ROOT.parent / "shared")
REFERENCE = SHARED / "reference"
WRITER = SHARED / "data/entailmentbank/entailmentwriter"
SAMPLES = ROOT / "tests/samples"
COMMAND = str(Path(sys.executable).with_name("proofarena"))

TREES = SAMPLES / "trees.jsonl"
QUESTIONS = SAMPLES / "questions.jsonl"
PROOFS = [
    "sent1 & sent2 -> int1: a whale is warm-blooded, like a café's cat; int1 & sent3 -> hypothesis;",
    "sent1 & sent3 -> hypothesis;",
    "sent2 & sent1 -> int1: ice is cold; int1 & sent3 -> hypothesis;",
]
IDS = ["whale", "iron", "ice"]


def require(is_present, what):
    if not is_present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def cli(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def cli_json(*arguments):
    return json.loads(cli(*arguments, "--format", "json").stdout)


def refusal(*arguments):
    result = cli(*arguments, status=2)
    assert result.stdout == ""
    return result.stderr


def start(*arguments, **settings):
    return subprocess.Popen(
        [COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **settings
    )


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def jsonl(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def read_jsonl(path):
    return [json.loads(line) for line in Path(path).read_text(encoding="utf-8").split("\n") if line]


def options(**values):
    return [word for key, value in values.items() for word in ("--option", f"{key}={value}")]
