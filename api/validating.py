"""Tell whether proofs are sound, with no gold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.inputs.reading import Reading
from ..harness.problem import Example, Problem
from ..metrics.validity.checkers import given_sentences, load_checker
from ..metrics.validity.protocol import Checker
from ..metrics.validity.result import Validation, validate_split
from ..metrics.validity.verdicts import REASON_MEANINGS, VALIDITY_LABELS, Verdicts
from .scoring import Location, Predictions, read_with_split

__all__ = ["REASON_MEANINGS", "VALIDITY_LABELS", "Validation", "validate", "validate_entries", "validate_proof"]

Options = Mapping[str, object]


def validate(
    predictions: Predictions,
    *,
    benchmark: Location | None = None,
    split: str | None = None,
    checker: str | None = None,
    options: Options | None = None,
    allow_missing: bool = False,
    extract: bool = False,
    column: str | None = None,
    answer_column: str | None = None,
    fit_file: Location | None = None,
    fit_on: Location | None = None,
) -> Validation:
    """Check each step of each proof from its own text. The benchmark needs no gold proofs.

    Args:
        predictions: Whatever `score` takes: a file, a run folder, or one prediction for each example.
        benchmark: A benchmark's name, or the path of your own JSONL file. A run folder knows its own.
        split: `train`, `dev` or `test`. Your own file needs none.
        checker: `entailment`, `logic`, `hosted`, `module:Class` or an entry point. By default `logic` where every
            fact and hypothesis is in RuleTaker's templates, and otherwise `entailment`.
        options: The checker's settings, such as `{"model": "google/flan-t5-base"}`.
        allow_missing: Count the examples that have no prediction as having no proof, rather than refuse the file.
        extract: Find each proof and answer inside a saved reply.
        column: The key or column that holds the proofs.
        answer_column: The key or column that holds the answers.
        fit_file: Dev predictions, for a file that has scores but no answers.
        fit_on: The benchmark whose dev split those are for.

    Example:
        >>> found = proofarena.validate("test.tsv", benchmark="entailmentbank-task1", split="test")
        >>> found.metrics["valid_steps"], found.intervals["valid_steps"], found.worst_steps()
    """
    reading = Reading(extract=extract, column=column, answer_column=answer_column, allow_missing=allow_missing)
    read = read_with_split(predictions, benchmark, split, reading, fit_file=fit_file, fit_on=fit_on)
    found = validate_entries(read.split, read.entries, checker, options, signed=read.signed)
    return replace(found, caveats=[*read.caveats, *found.caveats])


def validate_entries(
    split: Split,
    entries: Sequence[Entry],
    checker: str | None = None,
    options: Options | None = None,
    *,
    signed: Mapping[str, str] | None = None,
) -> Validation:
    """Validate predictions that are already read. `.verdicts` of the result is the part to store."""
    return validate_split(split, entries, checker_for(split, checker, options), signed=signed)


def validate_proof(
    problem: Problem, entry: Entry, checker: str | None = None, options: Options | None = None
) -> Verdicts:
    """Validate one proof of one's own problem. Its verdict is `.examples[0]`."""
    split = Split("own", "all", (Example(problem),))
    return validate_entries(split, [entry], checker, options).verdicts


def checker_for(split: Split, name: str | None, options: Options | None) -> Checker:
    problems = (example.problem for example in split.examples)
    return load_checker(name, options or {}, given_sentences(problems))
