"""Every test runs in an empty folder, with no data, and with every address pointing at a server of its own."""

import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

from support.helpers import SHARED, cli, require
from support.models import PART_DATA
from support.servers import Files, serving

settings.register_profile("seeded", derandomize=True, max_examples=100, deadline=None, database=None)
settings.load_profile("seeded")

_SERVER = pytest.StashKey()


def pytest_configure(config):
    """The hub's client reads its address once, on import, so this comes before any test module."""
    resources = ExitStack()
    config.add_cleanup(resources.close)
    server = config.stash[_SERVER] = resources.enter_context(serving(Files))
    home = resources.enter_context(tempfile.TemporaryDirectory())
    os.environ.update(
        HF_ENDPOINT=server.url,
        PROOFARENA_MIRROR=server.url,
        OPENAI_BASE_URL=server.url,
        HF_HOME=f"{home}/hub",
        PROOFARENA_CACHE=f"{home}/cache",
        PROOFARENA_DATA=f"{home}/data",
        HF_HUB_DISABLE_XET="1",
        HF_HUB_DISABLE_TELEMETRY="1",
        HF_EVALUATE_OFFLINE="1",
        OMP_NUM_THREADS="1",
    )
    for name in ("OPENAI_API_KEY", "HF_TOKEN", "HF_HUB_CACHE", "HF_HUB_OFFLINE"):
        os.environ.pop(name, None)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PROOFARENA_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def host(request):
    """The loopback server. What a test fetched from it is forgotten, so that the next has to ask again."""
    server = request.config.stash[_SERVER]
    server.requests.clear()
    yield server
    server.files.clear()
    shutil.rmtree(Path(os.environ["HF_HOME"], "hub"), ignore_errors=True)


@pytest.fixture
def real_data(own_folder, monkeypatch):
    require((SHARED / "reference").is_dir(), f"the public data and the official scorer's outputs in {SHARED}")
    monkeypatch.setenv("PROOFARENA_DATA", str(SHARED / "data"))


@pytest.fixture
def cold_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PROOFARENA_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    """Tiny models, trained by the documented commands."""
    folder = tmp_path_factory.mktemp("models")
    commands = {
        "prover": ["prover"],
        "single-shot": ["prover", "--mode", "single-shot"],
        "verifier": ["verifier"],
        "selector": ["selector"],
    }
    for name, words in commands.items():
        cli("train", *words, "--benchmark", "ruletaker-generated", "--preset", "smoke", "--out", folder / name)
    return {name: folder / name for name in commands}


@pytest.fixture(scope="session")
def parts(tmp_path_factory):
    """A tiny model of each kind that the reimplementations use."""
    folder = tmp_path_factory.mktemp("parts")
    for kind, data in PART_DATA.items():
        cli("train", kind, "--benchmark", data, "--dev", data, "--preset", "smoke", "--out", folder / kind)
    return {kind: folder / kind for kind in PART_DATA}
