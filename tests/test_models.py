"""`harness.models` on tiny models. GPUs are stand-ins that fail as the libraries' sources say."""

import json
import logging
import subprocess
import sys
import weakref
from pathlib import Path
from types import SimpleNamespace

import ctranslate2
import numpy as np
import pytest
import torch
import transformers

from proofarena.harness.errors import InputError, log
from proofarena.harness.models import devices, seq2seq
from proofarena.harness.models.backends import Runtime
from proofarena.harness.models.batching import BatchRunner, in_order
from proofarena.harness.models.files import downloaded_folder
from proofarena.harness.models.pairs import load_pair_classifier
from proofarena.harness.models.seq2seq import Seq2Seq, Shape, load_seq2seq
from proofarena.harness.models.vectors import SentenceEncoder
from support.helpers import TREES, cli, options, write

TEXTS = ["bob is red", "if something is big then the cat sees the café's dog", "kind"]
PAIRS = list(zip(TEXTS, reversed(TEXTS), strict=True))
PLAIN = Runtime(backend="transformers")
T5_LARGE = {"num_layers": 24, "num_heads": 16, "d_kv": 64, "d_model": 1024}
T5_SMALL = {"num_layers": 6, "num_heads": 8, "d_kv": 64, "d_model": 512}


@pytest.fixture
def warnings(monkeypatch):
    seen = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: seen.append(record.getMessage())
    monkeypatch.setattr(log, "handlers", [handler])
    return seen


@pytest.fixture
def bert(models):
    """Its weights are large enough for the two forms of GELU to differ."""
    transformers.set_seed(0)
    config = transformers.AutoConfig.from_pretrained(models["verifier"], initializer_range=0.3, num_labels=2)
    transformers.BertForSequenceClassification(config).save_pretrained("bert")
    transformers.AutoTokenizer.from_pretrained(models["verifier"]).save_pretrained("bert")
    return Path("bert")


@pytest.fixture
def adapter(models):
    import peft

    transformers.set_seed(0)
    base = transformers.AutoModelForSeq2SeqLM.from_pretrained(models["prover"])
    settings = peft.LoraConfig(r=1, target_modules=["q", "v"], init_lora_weights=False)
    peft.get_peft_model(base, settings).save_pretrained("adapter")
    return Path("adapter")


def first_tokens(model):
    return np.array(in_order(model.first_token_log_probs(model.tokenizer.encode(TEXTS), [1, 5, 80])))


def logits(folder, runtime):
    return np.array(in_order(load_pair_classifier(folder, runtime, remedy="").logits(PAIRS, 12)))


def test_berts_gelu_is_exact_on_ctranslate2(bert):
    fast, exact = logits(bert, Runtime()), logits(bert, PLAIN)
    write(bert / "config.json", (bert / "config.json").read_text().replace('"gelu"', '"gelu_new"'))
    with_tanh = logits(bert, PLAIN)
    assert abs(fast - exact).max() < abs(with_tanh - exact).max() / 20


def test_sentence_vectors_are_the_mean_of_the_tokens_on_both_backends(bert):
    tokens = transformers.AutoTokenizer.from_pretrained(bert)(TEXTS[0], return_tensors="pt")
    mean = transformers.AutoModel.from_pretrained(bert)(**tokens).last_hidden_state[0].mean(dim=0).detach()
    fast, plain = (SentenceEncoder(bert, runtime, remedy="") for runtime in (Runtime(), PLAIN))
    assert (fast.engine, plain.engine) == ("ctranslate2 fp32", "transformers fp32")
    assert fast.encode(TEXTS)[0] == pytest.approx((mean / mean.norm()).numpy(), abs=1e-5)
    assert fast.encode(TEXTS) == pytest.approx(plain.encode(TEXTS), abs=1e-5)
    assert fast.encode([]).shape == plain.encode([]).shape == (0, 32)


def test_an_adapter_is_merged_and_first_tokens_agree_on_both_backends(models, adapter):
    base = first_tokens(load_seq2seq(models["prover"], remedy=""))
    fast, plain = (
        first_tokens(load_seq2seq(models["prover"], runtime, adapter=adapter, remedy=""))
        for runtime in (Runtime(), PLAIN)
    )
    assert fast == pytest.approx(plain, abs=1e-4)
    assert abs(fast - base).max() > 0.01
    (adapter / "adapter_config.json").unlink()
    with pytest.raises(InputError, match="its adapter has no"):
        load_seq2seq(models["prover"], PLAIN, adapter=adapter, remedy="")


def test_a_converted_model_needs_neither_torch_nor_transformers(models, adapter, bert):
    script = f"""
from pathlib import Path
from proofarena.harness.models.backends import Runtime
from proofarena.harness.models.pairs import load_pair_classifier
from proofarena.harness.models.seq2seq import load_seq2seq
from proofarena.harness.models.vectors import SentenceEncoder
on_cpu = Runtime(device="cpu")
model = load_seq2seq(Path({str(models["prover"])!r}), on_cpu, adapter=Path("adapter"), remedy="")
list(model.search(model.tokenizer.encode(["bob"]), beams=2, max_new_tokens=2))
list(load_pair_classifier(Path("bert"), on_cpu, remedy="").logits([("bob", "red")], 8))
SentenceEncoder(Path("bert"), on_cpu, remedy="").encode(["bob"])
"""
    exec(script, {})
    script += "import sys; print(sorted({'torch', 'transformers', 'ctranslate2'} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "['ctranslate2']", done.stderr


def test_a_sharded_model_is_found_offline_only_when_whole(monkeypatch):
    monkeypatch.setattr("huggingface_hub.try_to_load_from_cache", lambda *_: "hub/config.json")
    write("hub/model.safetensors.index.json", json.dumps({"weight_map": {"a": "one", "b": "two"}}))
    write("hub/tokenizer.json", "{}")
    write("hub/one", "")
    assert downloaded_folder("some/model") is None
    write("hub/two", "")
    assert downloaded_folder("some/model") == Path("hub")


@pytest.fixture
def gpu_without_cublas(monkeypatch):
    """CTranslate2 loads a model on such a GPU, and fails only at the first batch. Gives the devices that torch used."""
    real_translator, moves = ctranslate2.Translator, []

    def fail(*_, **__):
        raise RuntimeError("Library libcublas.so.12 is not found or cannot be loaded")

    def translator(path, device, **settings):
        return SimpleNamespace(translate_batch=fail) if device == "cuda" else real_translator(path, **settings)

    monkeypatch.setattr(ctranslate2, "Translator", translator)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(transformers.PreTrainedModel, "to", lambda model, device: moves.append(device) or model)
    return moves


def test_a_gpu_that_ctranslate2_cannot_use_is_left_to_transformers(models, gpu_without_cublas, warnings):
    assert load_seq2seq(models["prover"], remedy="").backend == "transformers"
    assert gpu_without_cublas == ["cuda"]
    [line] = warnings
    assert "libcublas.so.12" in line


def test_int8_on_such_a_gpu_runs_on_the_cpu_unless_the_gpu_was_asked_for(models, gpu_without_cublas, warnings):
    model = load_seq2seq(models["prover"], Runtime(precision="int8"), remedy="")
    assert (model.backend, model.device, len(warnings)) == ("ctranslate2", "cpu", 1)
    with pytest.raises(InputError, match=r"libcublas.*backend=transformers"):
        load_seq2seq(models["prover"], Runtime(precision="int8", device="cuda"), remedy="")


def test_the_cpu_presets_options_run_on_a_mac(models, monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    chosen = options(prover=models["prover"], verifier=models["verifier"], precision="int8", beams=2, max_steps=2)
    result = cli("run", "nlproofs", "--benchmark", TREES, "--judge", "overlap", "--out", "run", *chosen)
    assert "runs on the CPU" in result.stderr
    settings = json.loads(Path("run/run.json").read_text())["identity"]["settings"]
    assert (settings["backend"], settings["verifier_engine"]) == ("ctranslate2", "ctranslate2 int8")


@pytest.mark.parametrize(("major", "is_native"), [(7, False), (8, True)])
def test_bf16_that_is_only_emulated_is_not_used(monkeypatch, major, is_native):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "current_device", lambda: 0)
    monkeypatch.setattr(torch.cuda, "get_device_properties", lambda _: SimpleNamespace(major=major))
    monkeypatch.setattr(torch.cuda, "_check_bf16_tensor_supported", lambda _: True)
    assert torch.cuda.is_bf16_supported()
    assert devices.has_native_bf16("cuda") is is_native


class Counting:
    """An engine that only notes the sizes of its batches."""

    backend, tokenizer = "stand-in", None

    def __init__(self, device, workers):
        self.device, self.workers, self.sizes = device, workers, []

    def search(self, inputs, beams, max_new_tokens):
        self.sizes.append(len(inputs))
        return [[] for _ in inputs]


@pytest.mark.parametrize(
    ("config", "device", "gigabytes", "largest", "workers"),
    [
        (T5_SMALL, "cpu", 16, 8, 2),
        (T5_LARGE, "cpu", 16, 1, 2),
        (T5_LARGE, "cpu", 3, 1, 1),
        (T5_LARGE, "cuda", 12, 5, 1),
        (T5_LARGE, "cuda", 78, 32, 1),
    ],
)
def test_batches_are_sized_by_the_model_and_the_free_memory(monkeypatch, config, device, gigabytes, largest, workers):
    monkeypatch.setattr(seq2seq, "free_memory", lambda _: gigabytes * 10**9)
    engine = Counting(device, workers=2 if device == "cpu" else 1)
    model = Seq2Seq(engine, Shape.of(config))
    assert len(in_order(model.search([[5] * 500] * 48, beams=10, max_new_tokens=64))) == 48
    assert (max(engine.sizes), model._plan([500] * 48, 10, 64)[1]) == (largest, workers)


@pytest.mark.parametrize(
    "error",
    [
        lambda: torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 2.00 GiB."),
        lambda: RuntimeError("CUDA failed with error out of memory"),
        lambda: RuntimeError("MPS backend out of memory (MPS allocated: 8.9 GB)"),
        lambda: MemoryError("std::bad_alloc"),
    ],
)
def test_a_batch_that_runs_out_of_memory_is_halved_once_its_tensors_are_free(error, warnings, monkeypatch):
    monkeypatch.setattr(devices.gc, "collect", lambda: None)
    tensors, tried = [], []

    def compute(batch):
        assert not any(alive() is not None for alive in tensors)
        tensor = torch.zeros(1)
        tensors.append(weakref.ref(tensor))
        tried.append(len(batch))
        if len(batch) > room:
            raise error()
        return [10 * index for index in batch]

    room, runner = 2, BatchRunner()
    assert in_order(runner.run(compute, [[0, 1, 2, 3], [4, 5, 6, 7]], [9] * 8)) == list(range(0, 80, 10))
    assert (tried, len(warnings)) == ([4, 2, 2, 2, 2], 1)
    room = 0
    with pytest.raises(InputError, match="a single input of 9 tokens"):
        list(runner.run(compute, [[0, 1]], [9] * 2))


def test_another_error_is_not_taken_for_a_lack_of_memory():
    with pytest.raises(RuntimeError, match="size of tensor"):
        list(BatchRunner().run(lambda _: torch.zeros(2) + torch.zeros(3), [[0, 1]], [1, 1]))


def test_a_containers_limit_bounds_the_free_memory(monkeypatch):
    monkeypatch.setattr(devices, "_CONTAINER_LIMITS", [write("memory.max", "1000\n")])
    assert devices.free_memory("cpu") == 0
    write("memory.max", "max\n")
    assert devices.free_memory("cpu") > 0
