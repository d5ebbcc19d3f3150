"""The default checker's speed, on EntailmentWriter's predictions for Task 2 test."""

import json
import random
import shutil
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from proofarena.harness.storage import cache_folder, data_folder

from .commands import WRITER_FILE
from .measure import Bench, Finding, within

if TYPE_CHECKING:
    from proofarena.metrics.validity.protocol import Inference
    from proofarena.metrics.validity.result import Validation

_BASELINE_SAMPLE = 200
_MODEL_LIBRARIES = ("torch", "transformers", "ctranslate2")


def validate(bench: Bench) -> Iterator[Finding]:
    bench.call(_download)
    command = ("validate", data_folder() / WRITER_FILE, "--benchmark", "entailmentbank-task2", "--split", "test")
    yield within("validate Task 2 test, converting the model first", bench.proofarena(*command), 180, 3000)
    yield within("the same again", bench.proofarena(*command), 2)
    loaded = json.loads(bench.call(_validate_again).output)
    yield Finding("models loaded for that", ", ".join(loaded) or "none", "none", not loaded)

    found = json.loads(bench.call(_time_both_ways).output)
    ratio = found["plain"] / found["ours"]
    figure = f"{ratio:.1f} times faster ({found['plain']:.0f} s, {found['ours']:.0f} s), {found['same']:.1%} the same"
    is_met = ratio >= 2 and found["same"] >= 0.98
    yield Finding(f"{_BASELINE_SAMPLE} of its steps against plain transformers", figure, "2 times, 98%", is_met)


def _download() -> None:
    from proofarena.harness.models.files import model_folder
    from proofarena.metrics.validity.entailment import MODEL

    model_folder(MODEL, remedy="The benchmark needs it.")


def _validation() -> "Validation":
    import proofarena

    return proofarena.validate(data_folder() / WRITER_FILE, benchmark="entailmentbank-task2", split="test")


def _validate_again() -> None:
    _validation()
    print(json.dumps([name for name in _MODEL_LIBRARIES if name in sys.modules]))


def _time_both_ways() -> None:
    from proofarena.metrics.validity.entailment import EntailmentChecker
    from proofarena.metrics.validity.protocol import Inference

    scored = {Inference(step.premises, step.conclusion) for step in _validation().steps() if step.score is not None}
    warm_up, *steps = random.Random(0).sample(sorted(scored), _BASELINE_SAMPLE + 1)
    shutil.rmtree(cache_folder() / "outputs")

    checker = EntailmentChecker(device="cpu")
    checker.scores([warm_up])
    started = time.perf_counter()
    verdicts = [score >= checker.threshold for score in checker.scores(steps)]
    ours = time.perf_counter() - started

    plain, plain_scores = _on_transformers(warm_up, steps)
    same = [verdict == (score >= checker.threshold) for verdict, score in zip(verdicts, plain_scores, strict=True)]
    print(json.dumps({"ours": ours, "plain": plain, "same": sum(same) / len(same)}))


def _on_transformers(warm_up: "Inference", steps: list["Inference"]) -> tuple[float, list[float]]:
    """Time the model as published, in fp32. One planner makes the batches for both backends."""
    from scipy.special import expit

    from proofarena.harness.models.backends import Runtime
    from proofarena.harness.models.batching import in_order
    from proofarena.harness.models.files import model_folder
    from proofarena.harness.models.seq2seq import load_seq2seq
    from proofarena.metrics.validity.entailment import MODEL, prompt_for

    model = load_seq2seq(model_folder(MODEL, remedy=""), Runtime("transformers", device="cpu"), remedy="")
    answers = [ids[0] for ids in model.tokenizer.encode(["yes", "no"], special_tokens=False)]

    def scores(steps: list["Inference"]) -> list[float]:
        inputs = model.tokenizer.encode(list(map(prompt_for, steps)))
        return [float(expit(yes - no)) for yes, no in in_order(model.first_token_log_probs(inputs, answers))]

    scores([warm_up])
    started = time.perf_counter()
    found = scores(steps)
    return time.perf_counter() - started, found
