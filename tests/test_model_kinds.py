"""Kinds of model from another package, with loops of their own."""

import json
from pathlib import Path

import pytest

from proofarena.systems.training import loop
from support.helpers import TREES, cli, cli_json, options, refusal, write
from support.packages import install

OUTSIDE = """
import os
import random
from dataclasses import dataclass

from proofarena import Prediction
from proofarena.systems.training.kind import ModelKind, Trained
from proofarena.systems.training.record import TrainedModel


@dataclass(frozen=True)
class Recipe:
    epochs: int = 6
    base_model: str = ""
    minutes: float | None = None
    sizes: tuple[int, ...] = (1, 2)


def learn(job, name, network, loss_of):
    import torch

    optimizer = torch.optim.Adam([weights for weights in network.parameters() if weights.requires_grad], lr=0.1)
    loop = job.loop(name, steps=job.recipe.epochs, state=[network, optimizer], minutes=job.recipe.minutes)
    for epoch in loop:
        if os.environ.get("STOP_AT") == f"{name} {epoch}":
            raise KeyboardInterrupt
        loss = loss_of(network) * random.random()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        loop.report(loss=loss.item(), examples=len(job.examples))


def fit_two_networks(job):
    import torch
    from safetensors.torch import save_file

    torch.manual_seed(job.seed)
    networks = torch.nn.ModuleDict({name: torch.nn.Linear(2, 1) for name in ("first", "second")})
    for name, network in networks.items():
        learn(job, name, network, lambda network: network(torch.rand(2)).square().sum())
    save_file(networks.state_dict(), job.out / "networks.safetensors")
    figures = job.score(job.dev, [Prediction(str(example.proofs[0])) for example in job.dev])
    return Trained(parameters=6, dev_checks=[figures], details={"credit": "Doe 2025", "settings": "mine"})


def fit_adapter(job):
    import peft
    import torch
    import transformers

    torch.manual_seed(job.seed)
    base = transformers.AutoModelForSeq2SeqLM.from_pretrained(job.recipe.base_model)
    model = peft.get_peft_model(base, peft.LoraConfig(r=1, target_modules=["q", "v"]))
    ids = torch.tensor([[5, 6, 1]])
    learn(job, "adapter", model, lambda model: model(input_ids=ids, labels=ids).loss)
    model.save_pretrained(job.out)
    return Trained(parameters=model.num_parameters(only_trainable=True))


def kind(name, fit):
    return ModelKind(name=name, summary=f"Train the {name}.", recipes=lambda preset, benchmark: Recipe(), fit=fit)


NETWORKS, ADAPTER, SILENT = kind("networks", fit_two_networks), kind("adapter", fit_adapter), kind("silent", print)


class System:
    def __init__(self, model: str):
        self.model = TrainedModel.open(model, kind="networks")

    def describe(self):
        return self.model.describe()

    def prove(self, problem):
        return "sent1 & sent3 -> hypothesis;"
"""
DATA = ("--benchmark", TREES, "--dev", TREES)
RUN = ("run", "trained", "--benchmark", TREES, "--judge", "overlap", "--out", "run")


@pytest.fixture(autouse=True)
def outside(own_folder, monkeypatch):
    kinds = {"networks": "NETWORKS", "adapter": "ADAPTER", "silent": "SILENT", "misnamed": "ADAPTER", "odd": "Recipe"}
    install(monkeypatch, OUTSIDE, models=kinds, systems={"trained": "System"})
    monkeypatch.setattr(loop, "CHECKPOINT_SECONDS", 0)


def record(folder):
    return json.loads(Path(folder, "proofarena.json").read_text())


def interrupted(monkeypatch, step, *arguments):
    with monkeypatch.context() as patch:
        patch.setenv("STOP_AT", step)
        cli(*arguments, status=130)


def test_train_lists_installed_kinds_even_beside_broken_ones():
    listing = cli("train", "--help").stdout
    assert all(name in listing for name in ("prover", "verifier", "selector", "Train the networks."))
    assert "--mode" not in cli("train", "networks", "--help").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["misnamed"], "Give both one name"),
        (["odd"], "not a proofarena.ModelKind"),
        (["silent"], "returned no proofarena.Trained"),
        (["verifer"], "Did you mean 'verifier'"),
        (["networks", *options(epoch=1)], "Did you mean 'epochs'"),
    ],
)
def test_a_wrong_kind_is_one_message(words, message):
    assert message in cli("train", *words, *DATA, "--out", "model", status=2).stderr


def test_a_loop_of_ones_own_resumes_to_the_same_weights_and_gets_a_record(monkeypatch):
    arguments = ("train", "networks", *DATA, "--out")
    interrupted(monkeypatch, "second 4", *arguments, "model")
    assert "has not finished" in refusal(*RUN, *options(model="model"))
    assert "recipe.epochs was 6, now 7" in refusal(*arguments, "model", *options(epochs=7))
    assert "holds a networks model" in refusal("train", "adapter", *DATA, "--out", "model")

    progress = cli(*arguments, "model").stderr
    assert "Resuming second after step 4 of 6" in progress
    assert "second  100%" in progress
    cli(*arguments, "unbroken")
    assert Path("model/networks.safetensors").read_bytes() == Path("unbroken/networks.safetensors").read_bytes()

    made = record("model")
    assert (made["examples_seen"], made["credit"], made["settings"]["role"]) == (2 * 6 * 3, "Doe 2025", "networks")
    assert made["dev_checks"] == [{"leaves_f1": 100, "steps_f1": 100, "steps_all_correct": 100}]
    assert "already trained" in cli(*arguments, "model").stderr


def test_a_damaged_checkpoint_is_named(monkeypatch):
    arguments = ("train", "networks", *DATA, "--out", "model")
    interrupted(monkeypatch, "first 1", *arguments)
    [checkpoint] = Path("model/checkpoints").glob("*.pt")
    write(checkpoint, "half")
    assert f"{checkpoint}: The checkpoint does not load" in refusal(*arguments)


def test_minutes_end_a_loop():
    cli("train", "networks", *DATA, "--out", "model", "--minutes", 1e-9, *options(epochs=10**6))
    assert record("model")["examples_seen"] == 2 * 3


def test_an_adapter_resumes_from_checkpoints_without_its_base_model(monkeypatch, models):
    arguments = ("train", "adapter", *DATA, "--from", models["prover"], "--out")
    interrupted(monkeypatch, "adapter 3", *arguments, "model")
    [checkpoint] = Path("model/checkpoints").glob("*.pt")
    assert checkpoint.stat().st_size < (models["prover"] / "model.safetensors").stat().st_size / 2
    cli(*arguments, "model")
    cli(*arguments, "unbroken")
    resumed, unbroken = (Path(name, "adapter_model.safetensors").read_bytes() for name in ("model", "unbroken"))
    assert resumed == unbroken
    assert record("model")["settings"]["recipe"]["base_model"] == "prover"


def test_a_system_is_known_by_its_trained_weights(models):
    for seed in (0, 1):
        cli("train", "networks", *DATA, "--seed", seed, "--out", f"seed{seed}")
    assert cli_json(*RUN, *options(model="seed0"))["metrics"]["leaves_f1"] > 0
    write("seed0/networks.safetensors", Path("seed1/networks.safetensors").read_bytes())
    assert "weights was" in refusal(*RUN, *options(model="seed0"))
    assert "a networks model is needed" in refusal(*RUN, *options(model=models["verifier"]))
    assert "no such model folder" in refusal(*RUN, *options(model="nowhere"))


def test_a_loop_of_ones_own_is_not_run_in_several_processes(monkeypatch):
    monkeypatch.setenv("WORLD_SIZE", "2")
    monkeypatch.setenv("LOCAL_RANK", "0")
    assert "trains in one process" in refusal("train", "networks", *DATA, "--out", "model")
