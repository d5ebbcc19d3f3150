"""Print a result."""

import json
from typing import TYPE_CHECKING, Any

import click

from ..harness.outline import printable
from ..metrics.names import JUDGED_METRICS, LABELS, SECONDS

if TYPE_CHECKING:
    from ..metrics.result import Result

_COUNT_LABELS = {
    "ill_formed": "ill-formed proofs",
    "no_proof": "without a proof",
    "failed": "failed",
    "missing": "missing",
}


def print_json(value: Any) -> None:
    click.echo(json.dumps(value))


def print_result(result: "Result", output_format: str) -> None:
    if output_format == "json":
        print_json(result.to_dict())
    else:
        click.echo(printable("\n".join([*_figures(result), *_depths(result), "", *_notes(result)])))


def _figures(result: "Result") -> list[str]:
    judge = dict(part.partition(":")[::2] for part in result.signature.split("|")).get("judge", "")
    mark = "  (estimate)" if "estimate" in judge else "  (not official)" if "unofficial" in judge else ""
    lines = [f"{result.benchmark} {result.split}, {result.counts['examples']} examples", ""]
    for name, value in (result.metrics | result.measures).items():
        digits = 4 if name == SECONDS and value < 0.1 else 2
        lines.append(f"{LABELS[name]:<26}{value:7.{digits}f}{mark if name in JUDGED_METRICS else ''}")
    return lines


def _depths(result: "Result") -> list[str]:
    if not result.by_depth:
        return []
    lines = ["", f"{'Depth':<18}" + "".join(f"{depth:>8}" for depth in result.by_depth)]
    for name in ("examples", *result.metrics):
        cells = (f"{figures[name]:>8.{0 if name == 'examples' else 1}f}" for figures in result.by_depth.values())
        lines.append(f"{LABELS.get(name, 'Examples'):<18}" + "".join(cells))
    return lines


def _notes(result: "Result") -> list[str]:
    lines = []
    for name, count in result.counts.items():
        if count and name not in ("examples", "not_run"):
            lines.append(f"{count:,} {_COUNT_LABELS.get(name, name)}")
            if name == "ill_formed":
                lines += [_reason(result, reason, times) for reason, times in result.ill_formed_reasons.items()]
    return [*lines, *(f"Note: {caveat}" for caveat in result.caveats), f"Signature: {result.signature}"]


def _reason(result: "Result", reason: str, times: int) -> str:
    cases = (
        (row["id"], fault) for row in result.examples for fault in row.get("faults", ()) if fault.startswith(reason)
    )
    example_id, fault = next(cases)
    return f"  {times:,} {reason} (first in {example_id}: {fault.removeprefix(reason + ': ')})"
