"""Model outputs, kept by weights, settings and input, so that each is computed once."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from ..errors import InputError
from ..storage import cache_folder, digest

Input = TypeVar("Input")
Output = TypeVar("Output")


class OutputCache:
    """Remembers one model's outputs, in memory and on disk.

    `identity` is everything but the input that decides an output. It, the inputs and the outputs are JSON values, so
    a tuple that was stored comes back from disk as a list.
    """

    disk_hits: ClassVar[int] = 0
    """Over all caches of this process. A run that raises it was not cold, so its time is not reported."""

    def __init__(self, identity: object, *, on_disk: bool = True) -> None:
        self._path = cache_folder() / "outputs" / f"{digest(identity)[:32]}.sqlite" if on_disk else None
        self._known: dict[str, Any] = {}

    def get(
        self,
        inputs: Sequence[Input],
        compute: Callable[[list[Input]], Iterable[tuple[Sequence[int], Sequence[Output]]]],
    ) -> list[Output]:
        """Return each input's output, computing only those that are not known.

        `compute` yields (indexes, outputs) batch by batch. Each batch is stored as it comes, so a stopped job resumes.
        """
        keys = [digest(value) for value in inputs]
        self._read_from_disk(set(keys) - self._known.keys())
        missing = {key: value for key, value in zip(keys, inputs, strict=True) if key not in self._known}
        if missing:
            missing_keys = list(missing)
            for indexes, outputs in compute(list(missing.values())):
                self._store({missing_keys[index]: output for index, output in zip(indexes, outputs, strict=True)})
        return [self._known[key] for key in keys]

    def _read_from_disk(self, keys: set[str]) -> None:
        if not keys or not self._path:
            return
        with _transaction(self._path) as database:
            for key in keys:
                if row := database.execute("SELECT value FROM outputs WHERE key = ?", (key,)).fetchone():
                    self._known[key] = json.loads(row[0])
                    OutputCache.disk_hits += 1

    def _store(self, outputs: dict[str, Output]) -> None:
        self._known.update(outputs)
        if self._path:
            with _transaction(self._path) as database:
                rows = [(key, json.dumps(value)) for key, value in outputs.items()]
                database.executemany("INSERT OR REPLACE INTO outputs VALUES (?, ?)", rows)


@contextmanager
def _transaction(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the database for one transaction, so that an entry is whole or absent."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=120)) as database, database:
            database.execute("CREATE TABLE IF NOT EXISTS outputs (key TEXT PRIMARY KEY, value TEXT NOT NULL)")
            yield database
    except sqlite3.Error as error:
        remedy = "Free some space if the disk is full; otherwise delete this file, which is only a cache."
        raise InputError(f"The cache cannot be used ({error}). {remedy}", path=path) from None
