"""The two files that the official scorer writes, for scripts that read them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from ..harness.entry import Entry
from ..harness.storage import write_text
from .result import Result
from .trees import Match, TreeScore

_ANGLE = "QAHC->P"


def write_official_files(folder: Path, result: Result, entries: Sequence[Entry], scores: Sequence[TreeScore]) -> None:
    figures = list(map(_figures, scores))
    # The keys say BLEURT whichever judge was used, so each file names the judge itself.
    label = {"signature": result.signature, "caveats": result.caveats}
    lines = [
        {"id": row["id"], "prediction": entry.prediction.proof, "angle_str": _ANGLE, "metrics": metrics, **label}
        for row, entry, metrics in zip(result.examples, entries, figures, strict=True)
    ]
    means = {group: {key: fmean(f[group][key] for f in figures) for key in keys} for group, keys in figures[0].items()}
    stem = folder / f"scores-{result.split}"
    write_text(Path(f"{stem}.json"), "".join(json.dumps(line) + "\n" for line in lines))
    write_text(
        Path(f"{stem}.metrics.json"), json.dumps({str(stem): {_ANGLE: {"counter": len(lines), **means, **label}}})
    )


def _figures(score: TreeScore) -> Mapping[str, Mapping[str, Any]]:
    def keys(match: Match, prefix: str = "") -> dict[str, float]:
        figures = {"acc": match.all_correct, "F1": match.f1, "P": match.precision, "R": match.recall}
        return {prefix + key: value for key, value in figures.items()}

    return {
        "proof-leaves": keys(score.leaves),
        "proof-steps": keys(score.steps),
        "proof-intermediates": keys(score.intermediates, "BLEURT_"),
        "proof-overall": {"acc": score.metrics()["overall_all_correct"]},
    }
