"""Benchmarks from other packages. Their records and examples are checked, so that a fault gets one clear message."""

import itertools
from dataclasses import replace
from typing import get_args

from ..errors import InputError, excerpt, first_line
from ..plugins import Reference, load_plugin
from ..problem import UNKNOWN, Example
from ..proof import Proof
from .record import SPLITS, Benchmark, MetricSet, Recipes
from .split import Split
from .user_file import load_user_file

ENTRY_POINT_GROUP = "proofarena.benchmarks"


def load_installed(name: str, reference: Reference) -> Benchmark:
    """Import the record that an entry point names."""
    record = load_plugin(reference, "benchmark")
    if not isinstance(record, Benchmark):
        raise InputError(f"The entry point '{name}' names {reference}, which is not a proofarena.Benchmark. Fix it.")
    if record.name != name:
        raise InputError(f"The entry point '{name}' names a benchmark called '{record.name}'. Give both one name.")
    if not record.splits or not set(record.splits) <= set(SPLITS):
        raise InputError(f"The benchmark {name} has the splits {record.splits}. Choose from: {', '.join(SPLITS)}.")
    for field, choices in (("metrics", get_args(MetricSet)), ("recipes", get_args(Recipes))):
        if (value := getattr(record, field)) not in (None, *choices):
            raise InputError(f"The benchmark {name} has {field}={excerpt(value)}. Choose from: {', '.join(choices)}.")
    unreadable = [split for split in record.splits if split not in record.files]
    if unreadable and record.read is None:
        raise InputError(f"The benchmark {name} has no file for {unreadable[0]}. Give it `files`, or `read`.")
    return record


def read_installed(record: Benchmark, split_name: str, size: int | None) -> Split:
    """Read a split by the record's own reader, or else from its file in one of the known layouts."""
    if record.read is None:
        file = load_user_file(record.files[split_name].fetch())
        record = replace(record, as_plain_proof=record.as_plain_proof or file.record.as_plain_proof)
        examples = file.examples[:size]
    else:
        try:
            examples = tuple(itertools.islice(record.read(split_name), size))
        except InputError:
            raise
        except Exception as error:  # Another package's code may raise anything.
            raise InputError(f"The reader of {record.name} failed ({first_line(error)}). Fix it.") from error
    if not examples or not all(isinstance(example, Example) for example in examples):
        raise InputError(
            f"The reader of {record.name} gave no examples for {split_name}. Have it yield Example objects."
        )

    split = Split(record.name, split_name, examples, record)
    for example in examples:
        if lacking := _what_it_lacks(example, split):
            raise InputError(f"The example {excerpt(example.problem.id)} of {split} needs {lacking}. Fix its reader.")
    return split


def _what_it_lacks(example: Example, split: Split) -> str | None:
    """Name the gold that the split's metrics need and the example does not have."""
    if not all(isinstance(proof, Proof) for proof in example.proofs):
        return "its proofs as a tuple of read_proof(text)"
    if split.metric_set == "trees" and not example.proofs:
        return "a gold proof"
    if split.metric_set == "validity" and example.is_valid is None:
        return "is_valid"
    if split.metric_set == "answers":
        if not isinstance(example.answer, bool) and example.answer != UNKNOWN:
            return "an answer that is True, False or 'Unknown'"
        if not all(proof.reaches_hypothesis for proof in example.proofs):
            return "gold proofs that conclude the hypothesis"
    return None
