"""Lay out a comparison: the official figures, and apart from them those of a step checker."""

from string import ascii_lowercase

from ..metrics.names import JUDGED_METRICS
from ..metrics.scoring import mean_metrics
from ..metrics.validity.verdicts import VALID_PROOFS, VALIDITY_LABELS
from .comparison import Comparison, Contestant, have_one_judge
from .rows import OFFICIAL_JUDGE, intervals_of
from .table import Cell, Column, Line, Section, Table


def comparison_tables(comparison: Comparison) -> list[Table]:
    tables = []
    official_metrics = [metric for metric in comparison.metrics if metric != VALID_PROOFS]
    if official_metrics:
        tables.append(_official_table(comparison, official_metrics))
    if any(contestant.verdicts for contestant in comparison.contestants):
        tables.append(_validity_table(comparison))
    return tables


def _official_table(comparison: Comparison, metrics: list[str]) -> Table:
    lines = []
    for contestant in comparison.contestants:
        means, intervals = mean_metrics(contestant.examples), intervals_of(contestant.examples)
        cells = {}
        for metric in metrics:
            beats = _letters_beaten(comparison, contestant, metric)
            is_estimate = metric in JUDGED_METRICS and _has_unofficial_judge(contestant)
            cells[metric] = Cell(means[metric], interval=intervals[metric], beats=beats, is_estimate=is_estimate)
        judge = contestant.judge.name if contestant.judge else ""
        lines.append(Line(contestant.name, judge, cells, _letter(comparison, contestant.name)))

    columns = [Column(metric) for metric in metrics]
    notes = [_note_on_letters(comparison), *_notes_on_judges(comparison), *_notes_on_contestants(comparison)]
    return Table("comparison", comparison.contestants[0].board, columns, [Section("", lines)], notes=notes)


def _validity_table(comparison: Comparison) -> Table:
    """Give each checker a section of its own, since the figures of two cannot be set against each other."""
    lines_by_checker: dict[str, list[Line]] = {}
    notes = []
    for contestant in comparison.contestants:
        verdicts = contestant.verdicts
        if verdicts is None:
            continue
        cells = {}
        for metric in VALIDITY_LABELS:
            beats = _letters_beaten(comparison, contestant, metric)
            cells[metric] = Cell(verdicts.metrics[metric], interval=verdicts.intervals[metric], beats=beats)
        kind = "exact" if verdicts.checker.is_exact else "model-judged"
        line = Line(contestant.name, kind, cells, _letter(comparison, contestant.name))
        lines_by_checker.setdefault(verdicts.checker.signature, []).append(line)
        notes.append(verdicts.checker.agreement)

    if unchecked := [contestant.name for contestant in comparison.contestants if contestant.verdicts is None]:
        notes.append(f"Not validated: {', '.join(unchecked)}. Add --validate.")
    if VALID_PROOFS in comparison.metrics:
        notes.append(_note_on_letters(comparison))
    else:
        notes.append(f"These figures are not tested unless asked: --metric {VALID_PROOFS}.")
    sections = [Section(f"checker: {signature}", lines) for signature, lines in lines_by_checker.items()]
    columns = [Column(metric) for metric in VALIDITY_LABELS]
    title = "Validity, which is not an official metric"
    return Table("comparison-validity", title, columns, sections, notes=list(dict.fromkeys(notes)))


def _has_unofficial_judge(contestant: Contestant) -> bool:
    return contestant.judge is not None and contestant.judge.signature != OFFICIAL_JUDGE


def _letter(comparison: Comparison, name: str) -> str:
    names = [contestant.name for contestant in comparison.contestants]
    return ascii_lowercase[names.index(name)]


def _letters_beaten(comparison: Comparison, contestant: Contestant, metric: str) -> str:
    return "".join(sorted(_letter(comparison, name) for name in comparison.beaten_by(contestant, metric)))


def _note_on_letters(comparison: Comparison) -> str:
    return (
        "Letters name the systems that a figure is significantly above: paired sign-flip tests at "
        f"{comparison.alpha}, with Holm's correction over all {len(comparison.tests)}."
    )


def _notes_on_judges(comparison: Comparison) -> list[str]:
    if not have_one_judge(comparison.contestants):
        return ["The judges differ, so Intermediates and Overall are not compared."]
    judge = comparison.contestants[0].judge
    return [judge.caveat] if judge and judge.caveat else []


def _notes_on_contestants(comparison: Comparison) -> list[str]:
    """Say each thing once, after the letters of the systems that it is true of."""
    letters_by_note: dict[str, list[str]] = {}
    for contestant in comparison.contestants:
        for note in contestant.notes:
            letters_by_note.setdefault(note, []).append(_letter(comparison, contestant.name))
    return [f"{', '.join(letters)}: {note}" for note, letters in letters_by_note.items()]
