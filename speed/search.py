"""NLProofS against the same models in plain transformers. The times are the runs' own, without loading the models."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from proofarena.harness.proof import INVALID_PROOF

from .measure import Bench, Finding

_EXAMPLES = 40
_PLAIN = ("backend=transformers", "batch_size=1", "cache=false")
_FAST = ("precision=int8", "beams=5")
_SEARCH_ONLY = ("max_iterations", "verifier")
_OTHER_ROWS = ("stepwise", "nlproofs-no-prover-score", "nlproofs-no-verifier-score")
_COMPARED_METRICS = ("leaves_f1", "steps_f1", "overall_all_correct")


class _Run(NamedTuple):
    seconds: float
    megabytes: float
    proofs: list[str]
    metrics: dict[str, float]


def search(bench: Bench) -> Iterator[Finding]:
    """Time the search at its default and its fast settings, its ablations from the cache, and `chart` beside it."""
    if not (bench.prover and bench.verifier):
        raise SystemExit("`search` needs --prover and --verifier. docs/training.md shows how to train them.")
    default = _run_with_models(bench, "nlproofs", "default")
    plain = _run_with_models(bench, "nlproofs", "plain", *_PLAIN)
    yield _default_against_plain(default, plain, bench.task)

    fast = _run_with_models(bench, "nlproofs", "fast", *_FAST, "cache=false")
    yield _fast_against_plain(fast, plain)

    others = [_run_with_models(bench, system, system) for system in _OTHER_ROWS]
    ratio = 1 + sum(run.seconds for run in others) / default.seconds
    figure = f"{ratio:.2f} times nlproofs alone, {max(run.megabytes for run in others):.0f} MB"
    yield Finding("the four stepwise rows, sharing the cache", figure, "2 times", ratio <= 2)

    chart = _run(bench, "chart", "chart", [])
    ratio = default.seconds / chart.seconds
    figure = f"{ratio:.1f} times faster ({default.seconds:.0f} s, {chart.seconds:.1f} s)"
    yield Finding("chart against nlproofs", figure, "10 times", ratio >= 10)


def _default_against_plain(default: _Run, plain: _Run, task: int) -> Finding:
    ratio = plain.seconds / default.seconds
    same = _share_alike(default, plain)
    found = sum(proof != INVALID_PROOF for proof in plain.proofs)
    figures = [
        f"{ratio:.1f} times faster ({plain.seconds:.0f} s, {default.seconds:.0f} s)",
        f"{same:.0%} the same proof ({found} found one)",
        f"{default.megabytes:.0f} MB",
    ]
    is_met = ratio >= 4 and same >= 0.95 and default.megabytes < 3000
    return Finding(f"nlproofs on {_EXAMPLES} of Task {task} dev", ", ".join(figures), "4 times, 95%, 3000 MB", is_met)


def _fast_against_plain(fast: _Run, plain: _Run) -> Finding:
    ratio = plain.seconds / fast.seconds
    changes = [f"{name} {fast.metrics[name] - plain.metrics[name]:+.1f}" for name in _COMPARED_METRICS]
    figures = [
        f"{ratio:.1f} times faster",
        f"{_share_alike(fast, plain):.0%} the same proof",
        *changes,
        f"{fast.megabytes:.0f} MB",
    ]
    return Finding(f"the same with {' and '.join(_FAST)}", ", ".join(figures), "8 times", ratio >= 8)


def _run_with_models(bench: Bench, system: str, name: str, *settings: str) -> _Run:
    options = [f"prover={bench.prover}", f"verifier={bench.verifier}", *settings, *bench.options]
    if system == "stepwise":
        options = [option for option in options if not option.startswith(_SEARCH_ONLY)]
    return _run(bench, system, name, options)


def _run(bench: Bench, system: str, name: str, options: list[str]) -> _Run:
    words = ["run", system, "--benchmark", f"entailmentbank-task{bench.task}", "--split", "dev", "--judge", "overlap"]
    words += ["--limit", str(_EXAMPLES), "--out", name, "--format", "json"]
    for option in options:
        words += ["--option", option]
    usage = bench.proofarena(*words)
    return _Run(
        seconds=sum(_column(bench.folder / name / "timings.jsonl", "seconds")),
        megabytes=usage.megabytes,
        proofs=_column(bench.folder / name / "predictions.jsonl", "proof"),
        metrics=json.loads(usage.output)["metrics"],
    )


def _column(file: Path, key: str) -> list[Any]:
    return [json.loads(line)[key] for line in file.read_text().splitlines()]


def _share_alike(first: _Run, second: _Run) -> float:
    alike = [one == other for one, other in zip(first.proofs, second.proofs, strict=True)]
    return sum(alike) / len(alike)
