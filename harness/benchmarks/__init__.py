"""Benchmarks by name, or from a user's file."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, unknown_name
from ..problem import Example
from .split import Split

SPLITS = ("train", "dev", "test")
ENTAILMENTBANK_TASKS = {f"entailmentbank-task{task}": task for task in (1, 2, 3)}
TASK_3 = "entailmentbank-task3"
GENERATED = "ruletaker-generated"
RULETAKER_FOLDERS = {
    "ruletaker": "depth-3ext",
    **{f"ruletaker-depth-{depth}": f"depth-{depth}" for depth in (0, 1, 2, 3, 5)},
    "ruletaker-natlang": "NatLang",
    "ruletaker-birds-electricity": "birds-electricity",
}
GENERATED_DEPTHS = {GENERATED: 3, **{f"{GENERATED}-depth-{depth}": depth for depth in (1, 2, 4, 5)}}
VALIDITY_TASKS = {f"entailmentbank-task{task}-validity": task for task in (1, 2)}
BENCHMARKS = (*ENTAILMENTBANK_TASKS, *VALIDITY_TASKS, *RULETAKER_FOLDERS, *GENERATED_DEPTHS)
WHOLE_FILE = "all"
"""The split's name for a user's file, which has no splits."""


def splits_of(benchmark: str) -> tuple[str, ...]:
    if benchmark not in BENCHMARKS:
        return ()
    if benchmark in VALIDITY_TASKS:
        return ("dev",)
    return ("test",) if benchmark == "ruletaker-birds-electricity" else SPLITS


def split_name(split: str) -> str:
    name = {"val": "dev"}.get(split.lower(), split.lower())
    if name not in SPLITS:
        raise unknown_name("split", split, SPLITS)
    return name


def load_split(benchmark: str | Path, split: str | None = None, *, size: int | None = None) -> Split:
    """`size` keeps the first examples. It is also how many of a generated train split are made."""
    name = str(benchmark)
    if name not in BENCHMARKS:
        if not Path(name).exists():
            raise unknown_name("benchmark or file", name, BENCHMARKS, ", or the path of a JSONL file")
        from .user_file import load_user_file

        return Split(Path(name).name, WHOLE_FILE, tuple(load_user_file(Path(name))[:size]))

    if split is None or (split := split_name(split)) not in splits_of(name):
        raise InputError(f"{name} needs --split, one of: {', '.join(splits_of(name))}.")
    examples: Sequence[Example]
    if name in ENTAILMENTBANK_TASKS:
        from .entailmentbank import load_entailmentbank

        examples = load_entailmentbank(ENTAILMENTBANK_TASKS[name], split)
    elif name in VALIDITY_TASKS:
        from .validity import pair_with_invalid

        examples = pair_with_invalid(load_split(name.removesuffix("-validity"), split).examples)
    elif name in RULETAKER_FOLDERS:
        from .ruletaker import load_ruletaker

        examples = load_ruletaker(RULETAKER_FOLDERS[name], split, size)
    else:
        from .generated import load_generated

        examples = load_generated(split, GENERATED_DEPTHS[name], size)
    return Split(name, split, tuple(examples[:size]))
