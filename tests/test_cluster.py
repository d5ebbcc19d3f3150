import json
import os
import signal
import threading
from concurrent.futures import Future
from pathlib import Path

import psutil
import pytest

import proofarena
from proofarena.harness.runner import cluster as cluster_module
from support.helpers import cli, options, read_jsonl, refusal, start, wait_until, write
from support.runs import calls, predictions, set_up_user


def test_a_local_cluster_on_loopback_survives_a_killed_worker(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,6")
    arguments = ("run", "mine:Batched", *set_up_user(60), *options(hold=30, pause=0.005))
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


@pytest.fixture
def cluster(monkeypatch):
    """A scheduler with no workers yet. Those that are added run as threads of this process, which start quickly."""
    import distributed

    monkeypatch.setattr(cluster_module, "POLL_SECONDS", 0.02)
    monkeypatch.setattr(cluster_module, "REMINDER_SECONDS", 0.1)
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as started:
        yield started


def start_run(cluster, system, **arguments):
    """Run in a thread that a failed test need not wait for."""
    future = Future()

    def run():
        try:
            address = cluster.scheduler_address
            result = proofarena.run(system, benchmark="bench.jsonl", judge="overlap", scheduler=address, **arguments)
            future.set_result(result)
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def test_an_existing_cluster_is_joined(cluster):
    flags = set_up_user()
    cluster.scale(1)
    joined = (*flags, "--scheduler", cluster.scheduler_address)
    cli("run", "mine:FirstTwo", *joined, "--out", "run", "--limit", 5)
    assert "has no 'Nothing'" in refusal("run", "mine:Nothing", *joined, "--out", "other")
    assert "reused 5 of 20" in cli("run", "mine:FirstTwo", *flags, "--out", "run").stderr
    assert len({row["proof"] for row in read_jsonl("run/predictions.jsonl")}) == 1


def test_a_worker_with_edited_code_stops_the_run(cluster):
    set_up_user()
    write("hold", "")
    cluster.scale(1)
    running = start_run(cluster, "mine:Logged", options={"hold": "3"})
    wait_until(lambda: "3" in dict(calls()))
    write("mine.py", Path("mine.py").read_text() + "edited = True\n")
    cluster_module._built.clear()  # The next batch meets a worker that has just joined.
    Path("hold").unlink()
    with pytest.raises(proofarena.InputError, match=r"mine\.py was edited during the run"):
        running.result(timeout=60)


def test_a_run_says_when_it_has_no_workers_at_its_start_or_later(cluster, caplog):
    set_up_user()
    write("hold", "")
    running = start_run(cluster, "mine:Logged", options={"hold": "3"})
    wait_until(lambda: caplog.text.count("still has no workers") >= 2)
    assert caplog.text.count("The cluster has no workers") == 1

    cluster.scale(1)
    wait_until(lambda: "3" in dict(calls()))
    [address] = cluster.scheduler.workers
    cluster.sync(cluster.scheduler.remove_worker, address, stimulus_id="walltime", close=False)
    wait_until(lambda: caplog.text.count("The cluster has no workers") == 2)

    Path("hold").unlink()
    cluster.scale(2)
    assert running.result(timeout=60).counts["failed"] == 0


def test_a_run_ends_when_its_scheduler_does(cluster, caplog):
    set_up_user()
    running = start_run(cluster, "mine:FirstTwo")
    wait_until(lambda: "still has no workers" in caplog.text)
    cluster.close()
    with pytest.raises(proofarena.InputError, match="scheduler is gone"):
        running.result(timeout=120)
