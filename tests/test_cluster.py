import json
import os
import signal
from pathlib import Path

import psutil

from proofarena.harness.runner.cluster import local_cluster
from support.helpers import cli, options, refusal, start, wait_until, write
from support.runs import calls, predictions, set_up_user


def test_a_local_cluster_on_loopback_survives_a_killed_worker(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,6")
    arguments = ("run", "mine:Batched", *set_up_user(60), *options(hold=30, pause=0.02))
    write("hold", "")
    process = start(*arguments, "--out", "spread", "--workers", 2)
    wait_until(lambda: "30" in dict(calls()) and len(Path("built").read_text().split()) == 2)

    family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
    listening = [c.laddr.ip for member in family for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
    assert len(listening) >= 4
    assert set(listening) == {"127.0.0.1"}
    os.kill(int(dict(calls())["30"]), signal.SIGKILL)
    Path("hold").unlink()
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 0, errors
    assert "Traceback" not in errors

    builders = Path("built").read_text().split()
    assert len(builders) == len(set(builders))
    assert str(process.pid) not in builders
    assert set(Path("gpus").read_text().split()) == {"4", "6"}
    cli(*arguments, "--out", "alone")
    assert predictions("spread") == predictions("alone")
    assert sorted(os.listdir("spread")) == sorted(os.listdir("alone"))
    spread, alone = (json.loads(Path(folder, "run.json").read_text()) for folder in ("spread", "alone"))
    assert (spread["identity"], spread.keys()) == (alone["identity"], alone.keys())


def test_an_existing_cluster_is_joined():
    flags = set_up_user()
    with local_cluster(1) as cluster:
        joined = (*flags, "--scheduler", cluster.scheduler_address)
        cli("run", "mine:FirstTwo", *joined, "--out", "spread")
        assert "has no 'Nothing'" in refusal("run", "mine:Nothing", *joined, "--out", "other")
    cli("run", "mine:FirstTwo", *flags, "--out", "alone")
    assert predictions("spread") == predictions("alone")
