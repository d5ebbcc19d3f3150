"""NLProofS against the same models in plain transformers. The times are the runs' own, without loading the models."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from proofarena.harness.proof import INVALID_PROOF

from .measure import Bench, Finding

_EXAMPLES = 40
_PLAIN = ("backend=transformers", "batch_size=1", "cache=false")
_FAST = ("precision=int8", "beams=5")
_SEARCH_ONLY = ("max_iterations", "verifier")
_OTHER_ROWS = ("stepwise", "nlproofs-no-prover-score", "nlproofs-no-verifier-score")


class _Run(NamedTuple):
    seconds: float
    megabytes: float
    proofs: list[str]
    metrics: dict[str, float]


def search(bench: Bench) -> Iterator[Finding]:
    if not (bench.prover and bench.verifier):
        raise SystemExit(
            "The search benchmark needs --prover and --verifier; docs/training.md shows how to train them."
        )
    default, plain, fast = (
        _run(bench, "nlproofs", "default"),
        _run(bench, "nlproofs", "plain", *_PLAIN),
        _run(bench, "nlproofs", "fast", *_FAST, "cache=false"),
    )

    ratio, same = plain.seconds / default.seconds, _share_alike(default, plain)
    found = sum(proof != INVALID_PROOF for proof in plain.proofs)
    times = f"{plain.seconds:.0f} s, {default.seconds:.0f} s"
    figure = (
        f"{ratio:.1f} times faster ({times}), {same:.0%} the same proof ({found} found one), {default.megabytes:.0f} MB"
    )
    yield Finding(
        f"nlproofs on {_EXAMPLES} of Task {bench.task} dev",
        figure,
        "4 times, 95%, 3000 MB",
        ratio >= 4 and same >= 0.95 and default.megabytes < 3000,
    )

    ratio = plain.seconds / fast.seconds
    changes = ", ".join(
        f"{name} {fast.metrics[name] - plain.metrics[name]:+.1f}"
        for name in ("leaves_f1", "steps_f1", "overall_all_correct")
    )
    figure = (
        f"{ratio:.1f} times faster, {_share_alike(fast, plain):.0%} the same proof, {changes}, {fast.megabytes:.0f} MB"
    )
    yield Finding(f"the same with {' and '.join(_FAST)}", figure, "8 times", ratio >= 8)

    others = [_run(bench, system, system) for system in _OTHER_ROWS]
    ratio = 1 + sum(run.seconds for run in others) / default.seconds
    figure = f"{ratio:.2f} times nlproofs alone, {max(run.megabytes for run in others):.0f} MB"
    yield Finding("the four stepwise rows, sharing the cache", figure, "2 times", ratio <= 2)


def _run(bench: Bench, system: str, name: str, *settings: str) -> _Run:
    options = [f"prover={bench.prover}", *([] if system == "stepwise" else [f"verifier={bench.verifier}"]), *settings]
    options += [option for option in bench.options if system != "stepwise" or not option.startswith(_SEARCH_ONLY)]
    usage = bench.proofarena(
        *("run", system, "--benchmark", f"entailmentbank-task{bench.task}", "--split", "dev", "--judge", "overlap"),
        *("--limit", _EXAMPLES, "--out", name, "--format", "json"),
        *(word for option in options for word in ("--option", option)),
    )
    timings, predictions = (
        list(map(json.loads, (bench.folder / name / file).read_text().splitlines()))
        for file in ("timings.jsonl", "predictions.jsonl")
    )
    seconds = sum(timing["seconds"] for timing in timings)
    return _Run(seconds, usage.megabytes, [line["proof"] for line in predictions], json.loads(usage.output)["metrics"])


def _share_alike(first: _Run, second: _Run) -> float:
    return sum(a == b for a, b in zip(first.proofs, second.proofs, strict=True)) / len(first.proofs)
