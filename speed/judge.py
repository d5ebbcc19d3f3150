"""BLEURT's speed, on random weights of its real shape and with its real vocabulary."""

import json
import random
import sys
import time
from collections.abc import Iterator

from .commands import WRITER_FILE
from .measure import Bench, Finding

_BASELINE_SAMPLE = 8


def judge(bench: Bench) -> Iterator[Finding]:
    bench.call(_make_checkpoint)
    usage = bench.call(_time_both_ways)
    found = json.loads(usage.output)
    ratio = found["plain"] / found["ours"]
    figure = (
        f"{ratio:.1f} times faster ({found['plain']:.0f} s projected, {found['ours']:.0f} s), "
        f"{found['pairs']} pairs, scores within {found['gap']:.0e}, {usage.megabytes:.0f} MB"
    )
    yield Finding("a model of BLEURT's shape", figure, "15 times, 1e-4", ratio >= 15 and found["gap"] <= 1e-4)
    again = bench.call(_score_again)
    loaded = json.loads(again.output)
    figure = f"{again.seconds:.1f} s, {again.megabytes:.0f} MB, {'a' if loaded else 'no'} model loaded"
    yield Finding("the same pairs again", figure, "no model loaded", not loaded)


def _make_checkpoint() -> None:
    import transformers

    from proofarena.harness.models.files import model_folder

    transformers.set_seed(0)
    config = transformers.BertConfig(
        hidden_size=1024, num_hidden_layers=24, num_attention_heads=16, intermediate_size=4096, num_labels=1
    )
    transformers.BertForSequenceClassification(config).save_pretrained("bleurt")
    # This small model has BERT's uncased vocabulary, as BLEURT does.
    vocabulary = model_folder("cross-encoder/ms-marco-MiniLM-L6-v2", remedy="The benchmark needs its vocabulary.")
    transformers.AutoTokenizer.from_pretrained(vocabulary).save_pretrained("bleurt")


def _pairs_of_one_run() -> list[tuple[str, str]]:
    from proofarena.harness.benchmarks import load_split
    from proofarena.harness.inputs.predictions import read_predictions
    from proofarena.harness.storage import data_folder
    from proofarena.metrics.judges import OverlapJudge
    from proofarena.metrics.scoring import judge_trees

    split = load_split("entailmentbank-task2", "test")
    trees, _ = judge_trees(split, read_predictions(data_folder() / WRITER_FILE, split), OverlapJudge())
    return [pair for tree in trees for pair in tree.comparison.pairs]


def _time_both_ways() -> None:
    import torch

    from proofarena.metrics.bleurt import BleurtModel

    pairs, bleurt = _pairs_of_one_run(), BleurtModel("bleurt")
    model, tokenizer = bleurt.loaded

    def padded_score(pair: tuple[str, str]) -> float:
        with torch.inference_mode():
            inputs = tokenizer(*pair, padding="max_length", max_length=512, return_tensors="pt")
            return float(model(**inputs.to(model.device)).logits)

    padded_score(pairs[0])  # Brings the weights into memory, for both sides.
    started = time.perf_counter()
    scores = dict(zip(pairs, bleurt.scores(pairs), strict=True))
    ours = time.perf_counter() - started

    started = time.perf_counter()
    gap = max(abs(padded_score(pair) - scores[pair]) for pair in random.Random(0).sample(pairs, _BASELINE_SAMPLE))
    plain = (time.perf_counter() - started) / _BASELINE_SAMPLE * len(pairs)
    print(json.dumps({"pairs": len(pairs), "ours": ours, "plain": plain, "gap": gap}))


def _score_again() -> None:
    from proofarena.metrics.bleurt import BleurtModel

    BleurtModel("bleurt").scores(_pairs_of_one_run())
    print(json.dumps("torch" in sys.modules))
