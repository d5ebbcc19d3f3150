"""Tell how far a checker can be trusted."""

from itertools import chain
from pathlib import Path

from ..harness.benchmarks import load_split, named_benchmark
from ..harness.errors import InputError
from ..metrics.validity.agreement import AGREEMENT_LABELS, Agreement, measure_agreement
from ..metrics.validity.checkers import load_checker
from ..metrics.validity.labels import EOBQA, EOBQA_FILE, EOBQA_SECOND_HALF_CHECKSUM, Half, Labels, read_labels
from ..metrics.validity.swaps import Swap, gold_and_swapped
from ..metrics.validity.trust import remember_agreement
from .validating import Options

__all__ = ["AGREEMENT_LABELS", "Agreement", "agreement"]


def agreement(
    source: str,
    *,
    checker: str | None = None,
    options: Options | None = None,
    half: Half | None = None,
    split: str | None = None,
    swap: Swap | None = None,
    sample: int | None = None,
) -> Agreement:
    """Measure a checker against labelled steps. Its result on eOBQA's second half is kept, for `validate` to repeat.

    Args:
        source: `eobqa`, the path of a marked `audit` sheet or of a table, or a benchmark's name.
        checker: As in `validate`.
        options: The checker's settings.
        half: Which of eOBQA's questions to use; by default the second half.
        split: For a benchmark, the split whose gold steps are set against the same steps with one premise swapped.
        swap: For a benchmark, what is swapped in: a `random` fact of the split, or a `distractor` of the problem.
        sample: For a benchmark, how many of its examples to use, drawn with a fixed seed.

    Example:
        >>> agreement("eobqa", checker="hosted", options={"model": "my-model"}).metrics["auroc"]
    """
    labels = _load_labels(source, half, split, swap, sample)
    premises = chain.from_iterable(labelled.step.premises for labelled in labels.steps)
    loaded = load_checker(checker, options or {}, premises)
    found = measure_agreement(labels, loaded)
    if labels.checksum == EOBQA_SECOND_HALF_CHECKSUM:
        remember_agreement(loaded.label.signature, found.line())
    return found


def _load_labels(source: str, half: Half | None, split: str | None, swap: Swap | None, sample: int | None) -> Labels:
    if named_benchmark(source):
        if half:
            raise InputError("Only eOBQA has halves. Leave out --half.")
        return gold_and_swapped(load_split(source, split), swap or "random", sample=sample)
    if split or swap or sample:
        raise InputError(f"--split, --swap and --sample are for a benchmark, which {source} is not. Remove them.")
    path = EOBQA_FILE.fetch() if source.lower() == EOBQA else Path(source)
    return read_labels(path, half)
