"""The two files that the official scorer writes, for scripts that read them."""

import json
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from ..harness.entry import Entry
from ..harness.storage import write_text
from .result import Result
from .trees import Match, TreeScore

_ANGLE = "QAHC->P"

Figures = dict[str, dict[str, float]]
"""The official names of the groups of metrics, and of the metrics in each."""


def write_official_files(folder: Path, result: Result, entries: Sequence[Entry], scores: Sequence[TreeScore]) -> None:
    """Write `scores-SPLIT.json`, with a line for each example, and `scores-SPLIT.metrics.json`, with the means."""
    figures = [_figures(score) for score in scores]
    # The keys say BLEURT whichever judge was used, so each file names the judge itself.
    label = {"signature": result.signature, "caveats": result.caveats}
    lines = []
    for row, entry, metrics in zip(result.examples, entries, figures, strict=True):
        line = {"id": row["id"], **_prediction(entry), "angle_str": _ANGLE, "metrics": metrics, **label}
        lines.append(json.dumps(line) + "\n")

    stem = folder / f"scores-{result.split}"
    summary = {"counter": len(lines), **_means(figures), **label}
    write_text(Path(f"{stem}.json"), "".join(lines))
    write_text(Path(f"{stem}.metrics.json"), json.dumps({str(stem): {_ANGLE: summary}}))


def _prediction(entry: Entry) -> dict[str, object]:
    """A system's own facts stay with its proof, whose ids mean nothing without them."""
    fields: dict[str, object] = {"prediction": entry.prediction.proof}
    if (facts := entry.prediction.facts) is not None:
        fields["worldtree_provenance"] = {name: {"original_text": text} for name, text in facts.items()}
    return fields


def _figures(score: TreeScore) -> Figures:
    return {
        "proof-leaves": _match_figures(score.leaves),
        "proof-steps": _match_figures(score.steps),
        "proof-intermediates": _match_figures(score.intermediates, prefix="BLEURT_"),
        "proof-overall": {"acc": score.metrics()["overall_all_correct"]},
    }


def _match_figures(match: Match, prefix: str = "") -> dict[str, float]:
    figures = {"acc": match.all_correct, "F1": match.f1, "P": match.precision, "R": match.recall}
    return {prefix + name: value for name, value in figures.items()}


def _means(figures: Sequence[Figures]) -> Figures:
    means: Figures = {}
    for group, names in figures[0].items():
        means[group] = {}
        for name in names:
            means[group][name] = fmean(example[group][name] for example in figures)
    return means
