"""Model outputs, kept by weights, settings and input, so that each is computed once."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, ClassVar

from .errors import InputError
from .storage import cache_folder, digest


class OutputCache:
    disk_hits: ClassVar[int] = 0
    """Over all caches of this process. A run that raises it was not cold, so its time is not reported."""

    def __init__(self, identity: Any, *, on_disk: bool = True) -> None:
        self._path = cache_folder() / "outputs" / f"{digest(identity)[:32]}.sqlite" if on_disk else None
        self._known: dict[str, Any] = {}

    def get(
        self, inputs: Sequence[Any], compute: Callable[[list[Any]], Iterable[tuple[Sequence[int], Sequence[Any]]]]
    ) -> list[Any]:
        """`compute` yields (indexes, outputs) batch by batch, and each batch is stored as it comes."""
        keys = [digest(value) for value in inputs]
        missing = {key: value for key, value in zip(keys, inputs, strict=True) if key not in self._known}
        if missing and self._path:
            with self._database() as database:
                for key in list(missing):
                    if row := database.execute("SELECT value FROM outputs WHERE key = ?", (key,)).fetchone():
                        self._known[key] = json.loads(row[0])
                        OutputCache.disk_hits += 1
                        del missing[key]
        if missing:
            missing_keys = list(missing)
            for indexes, outputs in compute(list(missing.values())):
                self._store({missing_keys[index]: output for index, output in zip(indexes, outputs, strict=True)})
        return [self._known[key] for key in keys]

    def _store(self, outputs: dict[str, Any]) -> None:
        self._known.update(outputs)
        if self._path:
            with self._database() as database:
                rows = [(key, json.dumps(value)) for key, value in outputs.items()]
                database.executemany("INSERT OR REPLACE INTO outputs VALUES (?, ?)", rows)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """One transaction, so an entry is whole or absent."""
        assert self._path
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(sqlite3.connect(self._path, timeout=120)) as database, database:
                database.execute("CREATE TABLE IF NOT EXISTS outputs (key TEXT PRIMARY KEY, value TEXT NOT NULL)")
                yield database
        except sqlite3.Error as error:
            remedy = "Free some space if the disk is full; otherwise delete this file, which is only a cache."
            raise InputError(f"The cache cannot be used ({error}). {remedy}", path=self._path) from None
