"""A changed system is refused, by the name of what changed. An unchanged one always resumes."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import proofarena
from proofarena.harness.runner.changes import objects
from support.helpers import SAMPLES, TREES, cli, cli_json, options, refusal, write
from support.runs import predictions

FLAGS = ("--benchmark", TREES, "--judge", "overlap", "--out", "run")

NOTEBOOK = """
import argparse, dataclasses, functools, re, time, uuid
import numpy

PROMPT = "short"
UNUSED = 1
loaded = None

def pick(facts, count=2):
    return list(facts)[:count]

@functools.cache
def arrow():
    return " -> "

class Client:
    def __init__(self, model, api_key):
        self.model, self.api_key, self.requests = model, api_key, 0

class Base:
    joiner = " & "
    def end(self):
        return "hypothesis;"

class Mine(Base):
    def __init__(self, order, weights, stop, k, client, rank, pattern, array, config, queue):
        self.order, self.weights, self.stop, self._k, self.client = order, weights, stop, k, client
        self.rank, self.pattern, self.array, self.config, self.queue = rank, pattern, array, config, queue
        self.threshold = 0.5
        self.started, self.tag = time.perf_counter(), None
        self.id = uuid.uuid4().hex
        self.seen, self.cache, self._model = [], {}, None

    def prove(self, problem):
        global loaded
        loaded = loaded or object()
        self._model = self._model or [time.perf_counter()]
        self.client.requests += 1
        self.seen.append(problem.id)
        self.queue.append(problem.id)
        self.cache[problem.hypothesis] = PROMPT in {"a", "b", "c"}
        return self.joiner.join(pick(problem.facts)) + arrow() + self.end()

system = Mine(
    [1, 2], {"idf": 1.0, "deep": {"tags": {"x", "y", "z"}}}, None, 3, Client("small", "first-key"),
    functools.partial(lambda x, by: x + by, by=1), re.compile("sent"), numpy.zeros(5000), argparse.Namespace(lr=0.1),
    ["start"],
)
"""


def notebook(old="", new=""):
    """The system of a notebook whose cells are run from the top."""
    assert old in NOTEBOOK
    cells = {"__name__": "__main__"}
    exec(NOTEBOOK.replace(old, new) if old else NOTEBOOK + new, cells)
    return cells["system"]


def run(system, **arguments):
    return proofarena.run(system, **{"benchmark": TREES, "judge": "overlap", "out": "run", **arguments})


def stored_text():
    return "".join(file.read_text() for file in Path("run").rglob("*") if file.is_file())


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("[1, 2]", "[2, 1]", "attribute order"),
        ('"idf": 1.0', '"idf": 2.0', "attribute weights.idf"),
        ('"idf": 1.0', '"idf": 1.0, "more": 1', "attribute weights.more"),
        ('"y", "z"', '"y"', "attribute weights.deep.tags"),
        ("None, 3", '["."], 3', "attribute stop"),
        ("None, 3", "None, 4", "attribute _k"),
        ('"small"', '"large"', "attribute client.model"),
        ("x + by", "x - by", "attribute rank.function"),
        ("by=1", "by=2", "attribute rank.by"),
        ('"sent"', '"int"', "attribute pattern"),
        ("lr=0.1", "lr=0.2", "attribute config"),
        ('["start"]', '["other"]', "attribute queue"),
        ("", "system.array[2500] = 1", "attribute array"),
        ("", "system.threshold = 0.7", "attribute threshold"),
        ("", "system.joiner = '&'", "attribute joiner"),
        ("self.end()", "self.end().upper()", "Mine.prove"),
        ('"hypothesis;"', '"int1: x;"', "Base.end"),
        ('" & "', '"&"', "Base.joiner"),
        ("", "Mine.end = lambda self: ''", "Mine.end"),
        ("[:count]", "[-count:]", "pick"),
        ("count=2", "count=3", "pick.count"),
        ('" -> "', '"->"', "arrow"),
        ('"short"', '"long"', "PROMPT"),
    ],
)
def test_a_change_in_a_notebook_is_refused_by_name(old, new, named):
    run(notebook())
    with pytest.raises(proofarena.InputError, match=rf"{named}\b.*--overwrite"):
        run(notebook(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("UNUSED = 1", "UNUSED = 2\n\n# Every line moves down."),
        ("first-key", "second-key"),
        ('"x", "y", "z"', '"z", "y", "x"'),
        ("", "system.queue = ['start']; system.seen.append('tried by hand'); system.cache['a'] = 1"),
    ],
)
def test_what_decides_no_output_may_change(old, new, caplog):
    system = notebook()
    run(system, limit=1)
    run(system, out="elsewhere")
    run(system, limit=2)
    run(notebook(old, new))
    assert "reused 2 of 3 predictions" in caplog.text
    assert "-key" not in stored_text()


def test_an_unchanged_script_resumes_in_another_process():
    script = (
        f"{NOTEBOOK}\nimport proofarena\nproofarena.run(system, benchmark={str(TREES)!r}, judge='overlap', out='run'"
    )
    for hash_seed, ending in (("1", ", limit=2)"), ("2", ")")):
        write("script.py", script + ending)
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        done = subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert "reused 2 of 3 predictions" in done.stderr


PROJECT = {
    "project/mine.py": """
        import importlib, json, time
        from pathlib import Path
        from tools import early

        HERE, STARTED = Path(__file__).parent, time.perf_counter()

        class Mine:
            def __init__(self, weights="", notes=""):
                self.notes = notes

            def prove(self, problem):
                from tools.late import COUNT
                if problem.id == "iron":
                    importlib.import_module("plug" + self.notes[:0] + "in")
                    (HERE / "prompt.txt").read_text()
                (HERE / "api_key.txt").read_text()
                replies = HERE / "replies.json"
                replies.write_text(json.dumps([*json.loads(replies.read_text()), STARTED]))
                return " & ".join(list(problem.facts)[: early.EXTRA + COUNT]) + " -> hypothesis;"
    """,
    "project/tools/early.py": "from . import deep\nEXTRA = 0",
    "project/tools/deep.py": "",
    "project/tools/late.py": "COUNT = 1",
    "project/plugin.py": "",
    "project/unrelated.py": "",
    "project/prompt.txt": "Prove it.",
    "project/api_key.txt": "one",
    "project/replies.json": "[]",
    "model/model.safetensors": "weights",
}


@pytest.fixture
def command():
    for path, text in PROJECT.items():
        write(path, textwrap.dedent(text) + "\n")
    return ("run", f"{Path.cwd()}/project/mine.py:Mine", *FLAGS, *options(weights="model"))


def restart():
    """Forget the user's modules, as a new process has."""
    for name, module in list(sys.modules.items()):
        if name == "tools" or str(vars(module).get("__file__")).startswith(str(Path.cwd())):
            del sys.modules[name]


@pytest.fixture(autouse=True)
def no_modules_left_behind():
    yield
    restart()


@pytest.mark.parametrize(
    "edited", ["mine.py", "tools/deep.py", "tools/late.py", "plugin.py", "prompt.txt", "../model/model.safetensors"]
)
def test_an_edited_file_is_refused_by_name(command, edited):
    cli(*command)
    restart()
    with open(f"project/{edited}", "a") as file:
        file.write("edited = True\n")
    assert f"since this run was started: {edited}. To run the new code, add --overwrite" in refusal(*command)


def test_other_files_may_change_and_the_project_may_move(command):
    cli(*command, "--limit", 2)
    restart()
    write("project/unrelated.py", "edited = True")
    write("project/api_key.txt", "two")
    write("project/tools/late.py", "COUNT = 1\r\n")
    Path("project").rename("moved")
    assert "reused 2 of 3 predictions" in cli("run", "moved/../moved/mine.py:Mine", *command[2:]).stderr


def test_a_namesake_in_another_folder_is_another_system(command):
    for folder, count in (("one", 1), ("two", 2)):
        write(f"{folder}/mine.py", "from .k import K\nclass Mine:\n    def prove(self, problem): return K")
        write(f"{folder}/k.py", f"K = 'sent{count} -> hypothesis'")
    cli("run", "one/mine.py:Mine", *FLAGS)
    assert "reused 3" in cli("run", "one.mine:Mine", *FLAGS).stderr
    assert "two/k.py" in refusal("run", "two/mine.py:Mine", *FLAGS)


def test_a_named_system_runs_its_edited_code_without_a_restart(command):
    cli(*command)
    write("project/tools/late.py", "COUNT = 1 + 1")
    assert "tools/late.py" in refusal(*command)
    cli(*command, "--overwrite")
    assert predictions("run").count("sent1 & sent2 ->") == 3
    write("project/plugin.py", "edited = True")
    assert "plugin.py" in refusal(*command)


def test_a_module_that_was_not_reloaded_does_not_pass_for_its_file(command, monkeypatch, caplog):
    monkeypatch.syspath_prepend("project")
    run(importlib.import_module("mine").Mine())
    write("project/tools/late.py", "COUNT = 1 + 1")
    run(importlib.import_module("mine").Mine(), overwrite=True)
    assert "late.py was edited after it was imported" in caplog.text
    restart()
    with pytest.raises(proofarena.InputError, match=r"tools/late\.py"):
        run(importlib.import_module("mine").Mine())


def test_a_fix_keeps_the_earlier_predictions_only_with_a_caveat():
    source = "class Mine:\n    def prove(self, problem):\n        return {'whale': '', 'iron': ''%s}[problem.id]"
    write("mine.py", source % "")
    cli("run", "mine:Mine", *FLAGS)
    write("mine.py", source % ", 'ice': ''")
    assert "add --retry-failed" in refusal("run", "mine:Mine", *FLAGS)
    for flags in (["--retry-failed"], []):
        assert any("earlier code" in caveat for caveat in cli_json("run", "mine:Mine", *FLAGS, *flags)["caveats"])
    write("mine.py", source % ", 'ice': None")
    assert "retry" not in refusal("run", "mine:Mine", *FLAGS, "--retry-failed")


class Open:
    def __init__(self, **settings): ...

    def prove(self, problem): ...


class Described(Open):
    def __init__(self, threads=1, **settings):
        self.settings = settings

    def describe(self):
        return self.settings


@pytest.mark.parametrize("system", [Open, Described])
@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("stop_token", "<|endoftext|>", "<|im_end|>"),
        ("sort_key", "length", "bm25_score_desc"),
        ("key", "length", "score"),
        ("answer_token", "yes", "true"),
        ("stop", ["a"], ["a", "b"]),
    ],
)
def test_an_option_named_like_a_secret_is_still_compared(system, name, first, second):
    run(system, options={name: first})
    run(system, options={name: first})
    with pytest.raises(proofarena.InputError, match=f"settings.{name} was"):
        run(system, options={name: second})


@pytest.mark.parametrize("system", [Open, Described])
@pytest.mark.parametrize(
    "given",
    [
        {"api_key": "SECRETX"},
        {"password": "SECRETX"},
        {"hfToken": "SECRETX"},
        {"token": "a81f03c7SECRETX"},
        {"gateway_key": "sk-SECRETX"},
        {"api_keys": ["SECRETX"]},
        {"headers": {"Authorization": "Bearer SECRETX"}},
        {"client": '{"api_key": "SECRETX", "retries": 2}'},
        {"login": "sk-0123456789abcdefSECRETX"},
    ],
)
def test_a_changed_key_resumes_and_is_never_stored(system, given):
    for variant in ("SECRET1", "SECRET2"):
        run(system, options=json.loads(json.dumps(given).replace("SECRETX", variant)))
        assert "SECRET" not in stored_text()


def test_options_are_compared_by_value():
    run(Open, options={"k": "3", "limit": float("nan"), "rank": lambda x: x, "tags": {"a", "b"}})
    same = {"k": 3, "limit": float("nan"), "rank": lambda x: x, "tags": {"b", "a"}, "api_key": "new"}
    run(Open, options=same)
    with pytest.raises(proofarena.InputError, match="the option rank has changed"):
        run(Open, options=same | {"rank": lambda x: -x})
    with pytest.raises(proofarena.InputError, match="the option stop has changed"):
        run(Open, options=same | {"stop": None})


def test_what_a_system_leaves_out_of_its_description_may_change(caplog):
    run(Described(threads=1, k=2))
    run(Described(threads=8, k=2))
    assert "reused 3 of 3" in caplog.text


def test_a_graph_of_objects_neither_hangs_nor_hides_the_setting_beside_it(monkeypatch):
    monkeypatch.setattr(objects, "_MOST_VALUES", 3000)

    def system(k):
        built = Open()
        built.nodes = [Open() for _ in range(50)]
        for node in built.nodes:
            node.neighbours = set(built.nodes)
        built.k = [k]
        return built

    run(system(1))
    run(system(1))
    with pytest.raises(proofarena.InputError, match="settings: the attribute k has changed"):
        run(system(2))


def test_overwrite_deletes_only_what_a_run_wrote():
    cli("run", "all-facts", *FLAGS, "--name", "first")
    checksum = json.loads(Path("run/run.json").read_text())["identity"]["data"]
    shutil.copytree("run", "copy", ignore=shutil.ignore_patterns(".lock"))
    for folder in (f"run/fit/{checksum}", "run/fit/kept", "run/backup"):
        shutil.copytree("copy", folder)
    write(f"run/fit/{checksum}/notes.txt", "mine")
    write("run/notes.txt", "mine")

    assert "--overwrite" in refusal("run", "bm25", *FLAGS)
    assert "Resuming" not in cli("run", "bm25", *FLAGS, "--overwrite", "--limit", 1).stderr
    assert len(predictions("run").splitlines()) == 1
    assert "name" not in json.loads(Path("run/run.json").read_text())
    assert sorted(os.listdir(f"run/fit/{checksum}")) == ["notes.txt"]
    assert Path("run/notes.txt").exists()
    assert predictions("run/fit/kept") == predictions("run/backup") == predictions("copy")


def test_a_system_that_does_not_start_overwrites_nothing():
    cli("run", "all-facts", *FLAGS)
    before = stored_text()
    refusal("run", "bm25", *FLAGS, "--overwrite", *options(k=0))
    assert stored_text() == before


@pytest.mark.parametrize("file", ["predictions.jsonl", "timings.jsonl", "run.json"])
def test_a_file_that_no_run_wrote_is_never_overwritten(file):
    write(f"run/{file}", '{"precious": 1}')
    refusal("run", "all-facts", *FLAGS, "--overwrite")
    assert Path("run", file).read_text() == '{"precious": 1}'


def test_a_record_without_a_fingerprint_resumes_once_with_a_warning(caplog):
    given = {"stop_token": "</s>", "tags": {"a", "b"}, "rank": len, "client": Open()}
    run(Open, options=given, limit=2)
    record = json.loads(Path("run/run.json").read_text())
    del record["fingerprint"]
    as_first_stored = {"stop_token": "[hidden]", "tags": "{'b', 'a'}", "client": repr(Open())}
    record["identity"]["settings"] |= as_first_stored
    write("run/run.json", json.dumps(record))

    run(Open, options=given)
    assert "an earlier release started this run" in caplog.text
    assert "reused 2 of 3" in caplog.text
    with pytest.raises(proofarena.InputError, match="stop_token"):
        run(Open, options=given | {"stop_token": "."})


def test_a_frozen_folder_with_a_fingerprint_still_resumes(monkeypatch, caplog):
    shutil.copytree(SAMPLES / "fingerprinted-run", "run")
    shutil.move("run/frozen.py.txt", "frozen.py")
    write("ending.txt", "hypothesis;")
    monkeypatch.syspath_prepend(Path.cwd())
    frozen = importlib.import_module("frozen").Frozen
    with pytest.raises(proofarena.InputError, match=r"the attribute order\.facts has changed"):
        run(frozen({"facts": [1, 3]}))
    run(frozen({"facts": [1, 2]}))
    assert "reused 2 of 3" in caplog.text
