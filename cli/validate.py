import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..api.terminal import Column, draw_table, printable
from .shared import (
    PATH,
    benchmark_option,
    combine,
    fit_file_option,
    fit_on_option,
    format_option,
    options_option,
    reading_options,
    split_option,
)

if TYPE_CHECKING:
    from ..api.validating import Validation

_LONGEST_SENTENCE = 200
_MOST_PREMISES = 4

checker_options = combine(
    click.option(
        "--checker",
        metavar="CHECKER",
        show_default="logic for RuleTaker's templates, else entailment",
        help="Judges steps: entailment, logic, hosted, or your own as module:Class.",
    ),
    options_option("A setting of the checker, such as model=NAME. May be repeated."),
)


@click.command()
@click.argument("file", type=PATH)
@benchmark_option(required=False)
@split_option
@checker_options
@format_option()
@reading_options
@click.option("--allow-missing", is_flag=True, help="Count missing examples as having no proof, and say so.")
@fit_file_option
@fit_on_option
def validate(file: Path, output_format: str, **settings: Any) -> None:
    """Check each step of each proof from its own text, with no gold.

    A file needs --benchmark and --split. A run folder needs no other flag.
    """
    from ..api.validating import validate as validate_file

    found = validate_file(file, **settings)
    if output_format == "json":
        click.echo(json.dumps(found.to_dict()))
        return
    sections = [_heading(found), _figures(found), _reasons(found), "\n".join(_worst_steps(found)), _notes(found)]
    click.echo(printable("\n\n".join(filter(None, sections))))


def interval_text(interval: tuple[float, float]) -> str:
    return f"{interval[0]:.1f} to {interval[1]:.1f}"


def _heading(found: "Validation") -> str:
    counts = found.counts
    return f"{found.benchmark} {found.split}, {counts['examples']:,} examples, {counts['steps']:,} steps"


def _figures(found: "Validation") -> str:
    from ..api.validating import VALIDITY_LABELS

    columns = [Column(), Column("%", is_number=True), Column("95% interval", is_number=True)]
    rows = []
    for name, label in VALIDITY_LABELS.items():
        rows.append([label, f"{found.metrics[name]:.2f}", interval_text(found.intervals[name])])
    return draw_table(columns, rows)


def _reasons(found: "Validation") -> str:
    from ..api.validating import REASON_MEANINGS

    rows = []
    for reason, count in found.verdicts.reasons.items():
        if count:
            rows.append([f"{count:,}", f"steps {reason}", REASON_MEANINGS[reason]])
    counts = found.counts
    if counts["unfinished"]:
        rows.append([f"{counts['unfinished']:,}", "proofs unfinished", "no step concludes the hypothesis"])
    if counts["no_proof"]:
        rows.append([f"{counts['no_proof']:,}", "examples without a proof", ""])
    if not rows:
        return ""
    return "Not valid:\n" + draw_table([Column(is_number=True), Column(), Column()], rows, indent=2)


def _worst_steps(found: "Validation") -> Iterator[str]:
    worst = found.worst_steps()
    if worst:
        yield "Worst steps:"
    for step in worst:
        score = "" if step.score is None else f", score {step.score:.2f}"
        yield f"  {_shortened(step.id)}, step {step.number}: {step.reason}{score}"
        for premise in step.premises[:_MOST_PREMISES]:
            yield f"       {_shortened(premise)}"
        if len(step.premises) > _MOST_PREMISES:
            yield f"       and {len(step.premises) - _MOST_PREMISES:,} more"
        yield f"    -> {_shortened(step.conclusion)}"


def _shortened(sentence: str) -> str:
    line = " ".join(sentence.split()) or "(nothing)"
    return line if len(line) <= _LONGEST_SENTENCE else line[: _LONGEST_SENTENCE - 1] + "…"


def _notes(found: "Validation") -> str:
    checker = found.verdicts.checker
    judged = "" if checker.is_exact else "model-judged, and "
    notes = [*found.caveats, f"These figures are {judged}not official metrics."]
    lines = [f"Note: {note}" for note in notes]
    return "\n".join([*lines, f"Agreement: {checker.agreement}", f"Signature: {found.signature}"])
