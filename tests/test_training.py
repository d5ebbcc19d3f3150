import json
import re
import resource
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from proofarena.harness.benchmarks import find_benchmark
from proofarena.systems.training import trainer
from proofarena.systems.training.budget import Budget
from proofarena.systems.training.kinds import find_kind
from proofarena.systems.training.options import as_json, choose_recipe, with_options
from support.helpers import COMMAND, QUESTIONS, TREES, cli, options, refusal, start, wait_until, write
from support.models import assert_one_gradient_for_every_split, recipe_for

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
    cli(
        "train",
        "selector",
        *SMOKE,
        "--minutes",
        1e9,
        "--out",
        "model",
        "--seed",
        1,
        *options(epochs=100, learning_rate=0.005),
    )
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
    arguments = ("train", "prover", *SMOKE, "--minutes", 1e9, *options(epochs=150, checkpoint_minutes=0.001))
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
    arguments = ("train", "verifier", *SMOKE, "--minutes", 1e9, "--out", "model")
    cli(*arguments[:-1], "unbroken")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (9000, limits[1]))
    try:
        message = refusal(*arguments)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Free some space" in message
    cli(*arguments)
    assert weights("model") == weights("unbroken")


def stop_after_a_checkpoint(monkeypatch, error, *arguments, status):
    save = Budget.on_save

    def save_and_stop(*given, **named):
        save(*given, **named)
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(Budget, "on_save", save_and_stop)
        return cli(*arguments, status=status)


SHORT = ("--preset", "smoke", "--minutes", 1e9, *options(examples_to_see=24, epochs=99, checkpoint_minutes=1e-9))


def test_after_running_out_of_memory_training_resumes_with_smaller_device_batches(monkeypatch):
    arguments = ("train", "verifier", "--benchmark", TREES, *SHORT, "--out", "model")
    stopped = stop_after_a_checkpoint(monkeypatch, torch.OutOfMemoryError("CUDA out of memory."), *arguments, status=2)
    assert "Lower --option device_batch_size" in stopped.stderr
    assert "Resuming at update 1" in cli(*arguments, *options(device_batch_size=2)).stderr
    assert record("model")["examples_seen"] == 24


def test_a_training_that_the_first_release_began_ends_by_its_recipe(monkeypatch):
    """That release gave this file Task 2's recipe, for its name, and lacked three options."""
    newer = {"length_group": None, "drop_duplicates": False, "remove_not": False}
    arguments = ("train", "verifier", "--benchmark", QUESTIONS, *SHORT, "--out")
    stop_after_a_checkpoint(monkeypatch, KeyboardInterrupt, *arguments, "old", *options(**newer), status=130)
    path = Path("old/checkpoints/settings.json")
    settings = json.loads(path.read_text())
    settings["recipe"] = {name: value for name, value in settings["recipe"].items() if name not in newer}
    write(path, json.dumps(settings))

    assert "remove_not was False, now True" in refusal(*arguments, "old", *options(remove_not=True))
    assert "Resuming at update 1" in cli(*arguments, "old").stderr
    cli(*arguments, "unbroken", *options(**newer))
    assert weights("old") == weights("unbroken")


def test_a_file_keeps_the_recipe_that_it_was_trained_with():
    kind = find_kind("stepwise")[1]
    stored = as_json(recipe_for("cpu", "stepwise", "task2"))
    file = find_benchmark(QUESTIONS)
    assert choose_recipe(kind, "cpu", file, {}, None) == recipe_for("cpu", "stepwise", "ruletaker")
    assert choose_recipe(kind, "cpu", file, {}, stored) == recipe_for("cpu", "stepwise", "task2")


@pytest.mark.parametrize(("content", "recipes"), [(TREES, "task2"), (QUESTIONS, "ruletaker")])
def test_a_files_content_and_not_its_path_chooses_the_recipe_and_the_weights(content, recipes, host, monkeypatch):
    write("ruletaker_mine.jsonl", content.read_bytes())
    monkeypatch.setattr("proofarena.api.training.run_training", lambda _kind, job, _data: chosen.append(job.recipe))
    for path in ("ruletaker_mine.jsonl", "./ruletaker_mine.jsonl"):
        chosen = []
        cli("train", "prover", "--benchmark", path, "--out", "model")
        assert chosen == [recipe_for("cpu", "stepwise", recipes)]
        host.requests.clear()
        refusal("run", "stepwise", "--benchmark", path, "--judge", "overlap", "--out", "run")
        assert f"{recipes}/stepwise" in str(host.requests)


def test_several_gpus_without_a_launcher_do_not_multiply_the_batch(monkeypatch, caplog):
    monkeypatch.setattr(trainer, "best_device", lambda: "cuda")
    monkeypatch.setattr(trainer, "has_native_bf16", lambda _: False)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 4)
    monkeypatch.setattr(trainer.log, "handlers", [caplog.handler])
    assert trainer.transformers.TrainingArguments(per_device_train_batch_size=4).train_batch_size == 16
    arguments = trainer.training_arguments(recipe_for("paper", "stepwise", "task2"), Path("out"), seed=0, updates=1)
    assert (arguments.n_gpu, arguments.train_batch_size * arguments.gradient_accumulation_steps) == (1, 64)
    assert "accelerate launch --multi_gpu --num_processes 4" in caplog.text


@pytest.mark.parametrize("kind", [["prover"], ["prover", "--mode", "single-shot"], ["verifier"], ["selector"]])
def test_an_update_is_the_same_however_its_batch_is_split(kind, monkeypatch):
    assert_one_gradient_for_every_split(monkeypatch, *kind)


def test_two_processes_under_accelerate_launch():
    same = ("--minutes", 1e9, *options(examples_to_see=16, epochs=99))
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
        *same,
        *options(dev_checks=2, checkpoint_minutes=0.0001),
    ]
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert record("model")["processes"] == 2
    assert done.stdout.count("examples in") == 1
    alone = cli("train", "verifier", *SMOKE, *same, "--out", "alone")
    losses = [float(re.search(r"loss (\S+)", log)[1]) for log in (done.stderr, alone.stderr)]
    assert losses[0] == pytest.approx(losses[1], rel=0.02)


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
