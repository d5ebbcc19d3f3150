"""Small files with the layout of the authors' Lightning checkpoints, served on loopback."""

import io
import sys
from pathlib import Path

import pytest

from proofarena.harness.models.backends import Runtime
from proofarena.systems.nlproofs.models.released import FILES, REPOSITORY
from proofarena.systems.nlproofs.models.weights import find_weights
from proofarena.systems.parts.pair_scorer import load_pair_scorer
from support.helpers import TREES, cli, options, read_jsonl, refusal, write

RUN = (
    "--benchmark",
    TREES,
    "--judge",
    "overlap",
    *options(beams=2, max_steps=2, max_input_tokens=64, max_output_tokens=16),
)


def lightning(base, **modules):
    import torch

    state = {
        f"{prefix}.{name}": value for prefix, module in modules.items() for name, value in module.state_dict().items()
    }
    state |= {
        "metrics_train.accuracy.tp": torch.zeros(1),
        f"{next(iter(modules))}.embeddings.position_ids": torch.zeros(1),
    }
    file = io.BytesIO()
    torch.save({"state_dict": state, "hyper_parameters": {"model_name": str(base)}, "epoch": 49}, file)
    return file.getvalue()


@pytest.fixture
def prover(models):
    from transformers import AutoModelForSeq2SeqLM

    return lightning(models["prover"], seq2seq=AutoModelForSeq2SeqLM.from_pretrained(models["prover"]))


@pytest.fixture
def verifier(models, tmp_path):
    import torch
    import transformers

    tokenizer = transformers.AutoTokenizer.from_pretrained(
        models["verifier"], model_input_names=["input_ids", "attention_mask"]
    )
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2}
    config = transformers.RobertaConfig(vocab_size=len(tokenizer), pad_token_id=0, initializer_range=0.5, **sizes)
    for part in (config, tokenizer):
        part.save_pretrained(tmp_path / "base")
    encoder, head = transformers.RobertaModel(config).eval(), torch.nn.Linear(16, 1)

    def score(pair):
        return head(encoder(**tokenizer(*pair, return_tensors="pt")).pooler_output).sigmoid().item()

    return lightning(tmp_path / "base", encoder=encoder, fc=head), score


def test_an_imported_verifier_scores_as_the_authors_formula(verifier):
    checkpoint, authors_score = verifier
    weights = find_weights("verifier", str(write("v.ckpt", checkpoint)), "")
    pairs = [("bob is red. red people are big.", "bob is big"), ("the cat is kind.", "the dog sees the cat")]
    ours = load_pair_scorer(weights, Runtime(), default_tokens=256, cache=False).score(pairs)
    assert ours == pytest.approx(list(map(authors_score, pairs)), abs=1e-5)
    assert abs(ours[0] - ours[1]) > 1e-3
    assert not {"lightning", "pytorch_lightning", "torchmetrics"} & set(sys.modules)


def test_an_imported_prover_writes_what_the_original_does(prover, models):
    cli("run", "stepwise", *RUN, "--out", "imported", *options(prover=write("p.ckpt", prover)))
    cli("run", "stepwise", *RUN, "--out", "original", *options(prover=models["prover"]))
    assert read_jsonl("imported/predictions.jsonl") == read_jsonl("original/predictions.jsonl")


def test_they_are_the_default_and_their_size_is_stated(prover, verifier, host):
    for role, content in (("stepwise", prover), ("verifier", verifier[0])):
        host.files[f"{REPOSITORY}/resolve/main/{FILES[role, 'task2']}"] = content
    errors = cli("run", "nlproofs", *RUN, "--out", "run").stderr
    assert f"Downloading the authors' stepwise model, {len(prover) / 1e6:.1f} MB" in errors
    assert "--system chart" in errors
    assert REPOSITORY in Path("run/run.json").read_text()
    host.requests.clear()
    cli("run", "nlproofs", *RUN, "--out", "again")
    assert host.requests == []


def test_without_them_the_error_gives_the_train_commands():
    message = refusal("run", "nlproofs", "--benchmark", "ruletaker-generated", "--split", "dev", "--out", "run")
    assert "proofarena train prover --benchmark ruletaker-generated" in message
    assert "--system chart" in message
    assert "proofarena train verifier --benchmark ruletaker-generated" in message


class Mischief:
    def __reduce__(self):
        return Path("ran").touch, ()


def test_a_checkpoint_with_code_in_it_is_refused_and_not_run(verifier, models):
    import torch

    torch.save({"state_dict": {}, "hyper_parameters": {"model_name": Mischief()}}, "bad.ckpt")
    assert "pickled code" in refusal("run", "stepwise", *RUN, "--out", "run", *options(prover="bad.ckpt"))
    folder = Path("folder")
    for file in models["prover"].glob("*.json"):
        write(folder / file.name, file.read_bytes())
    torch.save({"weight": Mischief()}, folder / "pytorch_model.bin")
    assert "does not load" in refusal("run", "stepwise", *RUN, "--out", "run", *options(prover=folder))
    assert not Path("ran").exists()
    assert "does not load" in refusal(
        "run", "stepwise", *RUN, "--out", "run", *options(prover=write("v.ckpt", verifier[0]))
    )
