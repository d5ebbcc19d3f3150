"""What a reader must know about a result: its signature, and why it is not official."""

from collections.abc import Mapping

from ..harness.benchmarks.split import Split
from .ceiling import ceiling_note
from .judge_protocol import Judge
from .overlap import OVERLAP, UNCALIBRATED

SCORING_VERSION = 1
"""Raised by any change that can alter a score."""


def signature(split: Split, counts: Mapping[str, int], judge: Judge | None, signed: Mapping[str, str]) -> str:
    """Name all that decides a result's figures, so that results with equal signatures are comparable."""
    parts: dict[str, object] = {
        "benchmark": split.benchmark,
        "data": split.checksum,
        "split": split.name,
        "judge": judge.label.signature if judge else "none",
        "scoring": SCORING_VERSION,
    }
    if counts["not_run"]:
        parts["limit"] = counts["examples"]
    if counts["missing"]:
        parts["missing"] = counts["missing"]
    parts.update(signed)
    return "|".join(f"{name}:{value}" for name, value in parts.items() if value)


def reasons_not_official(split: Split, counts: Mapping[str, int], judge: Judge | None) -> list[str]:
    """List what keeps a result from standing beside published ones."""
    reasons = []
    if judge and judge.label.caveat:
        reasons.append(judge.label.caveat)
    if counts["not_run"]:
        reasons.append(f"Only the first {counts['examples']} of {len(split.examples)} examples were run.")
    if counts["missing"]:
        reasons.append(f"{counts['missing']} missing examples are scored as 0.")
    return reasons + data_caveats(split)


def data_caveats(split: Split) -> list[str]:
    """List why no score on this data is official, whatever the predictions."""
    record = split.record
    caveats = [record.caveat] if record.caveat else []
    if split.is_as_published is False:
        caveats.append("The data differs from the release that the leaderboards use. Delete its files to fetch that.")
    elif split.is_as_published is None and not record.is_file and not record.caveat:
        caveats.append(f"No checksum of {split} is known, so this data cannot be shown to be the published release.")
    if split.metric_set is None:
        caveats.append("The benchmark has neither proofs nor answers, so there is nothing to score.")
    return caveats


def benchmark_notes(split: Split, judge_name: str | None) -> list[str]:
    """List what every score of this benchmark should carry, though it leaves the score official."""
    notes = []
    if split.record.is_file and split.record.note:
        notes.append(split.record.note)
    if judge_name == OVERLAP and not split.record.overlap_is_calibrated:
        notes.append(UNCALIBRATED)
    if low_ceiling := ceiling_note(split):
        notes.append(low_ceiling)
    return notes
