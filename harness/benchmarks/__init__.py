"""Benchmarks by name, from an installed package, or from a user's file."""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from ..errors import InputError, log, unknown_name
from ..plugins import installed
from . import entailmentbank, generated, ruletaker, validity
from .downloads import DataFile as DataFile
from .entailmentbank import TASK_1 as TASK_1
from .entailmentbank import TASK_2 as TASK_2
from .entailmentbank import TASK_3 as TASK_3
from .generated import GENERATED as GENERATED
from .outside import ENTRY_POINT_GROUP, load_installed, read_installed
from .record import SPLITS as SPLITS
from .record import WHOLE_FILE as WHOLE_FILE
from .record import Benchmark as Benchmark
from .ruletaker import RULETAKER as RULETAKER
from .split import Split
from .user_file import load_user_file

_BUILT_IN = (
    *entailmentbank.BENCHMARKS,
    *validity.BENCHMARKS,
    *ruletaker.BENCHMARKS,
    *generated.BENCHMARKS,
)
BENCHMARKS: Mapping[str, Benchmark] = {record.name: record for record in _BUILT_IN}

_carried: ContextVar[tuple[str, Benchmark] | None] = ContextVar("carried", default=None)


def find_benchmark(benchmark: str | Path) -> Benchmark:
    """Return the record of whatever `--benchmark` accepts. A file is read, since its content decides its record.

    The empty name, which a system has when it is built outside a run, gets the defaults.
    """
    name = str(benchmark)
    if not name:
        return Benchmark(name="", splits=(), trained_on=TASK_2)
    carried = _carried.get()
    if carried and carried[0] == name:
        return carried[1]
    return named_benchmark(name) or _load_file(name).record


def named_benchmark(name: str) -> Benchmark | None:
    """Return the built-in or installed benchmark of this name, if there is one. No data is read."""
    if name in BENCHMARKS:
        return BENCHMARKS[name]
    reference = installed(ENTRY_POINT_GROUP).get(name)
    return load_installed(name, reference) if reference else None


def all_benchmarks() -> dict[str, Benchmark]:
    """List the built-in benchmarks and then the installed ones. One that does not load is left out, with a warning."""
    records = dict(BENCHMARKS)
    for name, reference in installed(ENTRY_POINT_GROUP).items():
        try:
            if name not in records:
                records[name] = load_installed(name, reference)
        except InputError as error:
            log.warning("%s", error)
    return records


@contextmanager
def known_as(name: str, record: Benchmark) -> Iterator[None]:
    """Have `find_benchmark(name)` return `record`, for a worker that cannot see the user's file or package."""
    token = _carried.set((name, record))
    try:
        yield
    finally:
        _carried.reset(token)


def few_shot_source(record: Benchmark) -> str:
    """Name the benchmark whose train split gives a prompt its worked examples."""
    if "train" in record.splits and not record.trained_on:
        return record.name
    return GENERATED if record.recipes == "ruletaker" else TASK_2


def splits_of(benchmark: str) -> tuple[str, ...]:
    """List a benchmark's splits. A file has none."""
    record = named_benchmark(benchmark)
    return record.splits if record else ()


def split_name(split: str) -> str:
    """Read a split's name as users write it."""
    name = "dev" if split.lower() == "val" else split.lower()
    if name not in SPLITS:
        raise unknown_name("split", split, SPLITS)
    return name


def load_split(benchmark: str | Path, split: str | None = None, *, size: int | None = None) -> Split:
    """Load a split of a named benchmark, or the whole of a file.

    `size` keeps the first examples. It is also how many of an endless split are made.
    """
    record = named_benchmark(str(benchmark))
    if record is None:
        whole = _load_file(str(benchmark))
        return replace(whole, examples=whole.examples[:size])

    name = None if split is None else split_name(split)
    if name is None or name not in record.splits:
        raise InputError(f"{record.name} needs --split, one of: {', '.join(record.splits)}.")
    if name in record.endless_splits:
        size = size or record.sizes[name]
    if record.name not in BENCHMARKS or record.read is None:
        return read_installed(record, name, size)
    return Split(record.name, name, tuple(itertools.islice(record.read(name), size)), record)


def _load_file(name: str) -> Split:
    path = Path(name)
    if not path.exists():
        known = [*BENCHMARKS, *installed(ENTRY_POINT_GROUP)]
        raise unknown_name("benchmark or file", name, known, ", or the path of a JSONL file")
    split = load_user_file(path)
    if named_benchmark(split.benchmark):
        # Results and boards go by the name, so a file must not pass for the benchmark that it is named after.
        name = f"{split.benchmark} (file)"
        return replace(split, benchmark=name, record=replace(split.record, name=name))
    return split
