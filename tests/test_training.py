import json
import resource
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from proofarena.systems.training.options import with_options
from support.helpers import COMMAND, TREES, cli, options, refusal, start, wait_until, write
from support.models import recipe_for

SMOKE = ("--benchmark", TREES, "--dev", TREES, "--preset", "smoke")


def record(folder):
    return json.loads(Path(folder, "proofarena.json").read_text())


def weights(folder):
    return Path(folder, "model.safetensors").read_bytes()


def test_a_prover_learns_and_is_an_ordinary_folder_with_a_record():
    import transformers

    result = cli("train", "prover", *SMOKE, "--out", "model", *options(epochs=300, dev_checks=2, learning_rate=0.005))
    assert "100%" in result.stderr
    made = record("model")
    assert made["examples_seen"] == 904
    assert [check["updates"] for check in made["dev_checks"]] == [57, 113]
    assert made["dev_checks"][-1]["leaves_f1"] > 30
    assert transformers.AutoModelForSeq2SeqLM.from_pretrained("model").num_parameters() == made["parameters"]
    assert not Path("model/checkpoints").exists()


def test_a_selector_learns():
    cli("train", "selector", *SMOKE, "--out", "model", *options(epochs=200, learning_rate=0.002))
    assert record("model")["dev_checks"][-1]["pair_auroc"] > 90


def test_the_budget_in_minutes_ends_training():
    cli("train", "verifier", *SMOKE, "--minutes", 0.005, "--out", "model", *options(epochs=1e6))
    assert record("model")["examples_seen"] < 1e5


def test_the_budget_in_examples_ends_training():
    cli("train", "verifier", *SMOKE, "--out", "model", *options(epochs=1e6, examples_to_see=40))
    assert record("model")["examples_seen"] == 40


@pytest.mark.parametrize(
    ("asked", "examples"), [({}, 8128), ({"minutes": None}, 8128), ({"minutes": 60}, None), ({"epochs": 3}, None)]
)
def test_a_length_that_is_asked_for_replaces_the_presets(asked, examples):
    assert with_options(recipe_for("cpu", "verifier", "task1"), asked).examples_to_see == examples


def test_training_starts_from_an_earlier_model_and_records_no_path(models):
    cli("train", "prover", *SMOKE, "--from", models["prover"], "--out", "model")
    made = record("model")
    assert made["started_from"] == record(models["prover"])
    assert made["settings"]["recipe"]["base_model"] == "tiny"
    assert str(models["prover"].parent) not in json.dumps(made)


def test_killed_training_resumes_to_the_same_weights():
    arguments = ("train", "prover", *SMOKE, "--minutes", 1e9, *options(epochs=250, checkpoint_minutes=0.003))
    process = start(*arguments, "--out", "killed")
    wait_until(lambda: any(Path("killed").glob("checkpoints/*/progress.json")))
    process.kill()
    process.communicate()
    write("killed/checkpoints/checkpoint-999/model.safetensors", "half written")
    assert "has not finished" in refusal(
        "run", "stepwise", "--benchmark", TREES, "--judge", "overlap", "--out", "r", *options(prover="killed")
    )
    assert "seed was 0, now 1" in refusal(*arguments, "--out", "killed", "--seed", 1)

    assert "Resuming at update" in cli(*arguments, "--out", "killed").stderr
    cli(*arguments, "--out", "unbroken")
    assert weights("killed") == weights("unbroken")
    assert "already trained" in cli(*arguments, "--out", "killed").stderr


def test_a_full_disk_is_one_message_and_training_goes_on_afterwards():
    arguments = ("train", "verifier", *SMOKE, "--out", "model")
    cli("train", "verifier", *SMOKE, "--out", "unbroken")
    process = start(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    errors = process.communicate()[1]
    assert (process.returncode, "Free some space" in errors, "Traceback" in errors) == (2, True, False)
    cli(*arguments)
    assert weights("model") == weights("unbroken")


def test_two_processes_under_accelerate_launch():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    launch = [sys.executable, "-m", "accelerate.commands.launch", "--multi_gpu", "--num_processes", 2]
    launch += ["--main_process_ip", "127.0.0.1", "--main_process_port", port, "--no_python", COMMAND]
    words = [
        "env",
        "GLOO_SOCKET_IFNAME=lo",
        *launch,
        "train",
        "verifier",
        *SMOKE,
        "--out",
        "model",
        *options(epochs=8, dev_checks=2, checkpoint_minutes=0.0001),
    ]
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert record("model")["processes"] == 2
    assert done.stdout.count("examples in") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("prover", "--benchmark", "entailmentbank-task3"), "uses the models of entailmentbank-task2"),
        (("prover", *SMOKE, "--input-format", "entailmentwriter"), "--mode single-shot"),
        (("prover", *SMOKE, *options(learning_rat=1)), "Did you mean 'learning_rate'"),
        (("prover", *SMOKE, "--from", "/no/such/model"), "no such model folder"),
        (("prover", *SMOKE), "holds other files"),
    ],
)
def test_a_wrong_request_is_refused(words, message):
    write("model/notes.txt", "mine")
    assert message in refusal("train", *words, "--out", "model")
