"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import log

_LOG_SECONDS = 30


@contextmanager
def progress_bar(label: str, total: int, done: int = 0) -> Iterator[Callable[[int], object]]:
    """Show a job's progress. It yields a function to call with the number of items just finished."""
    if sys.stderr.isatty():
        from tqdm import tqdm

        with tqdm(desc=label, total=total, initial=done, leave=False, delay=0.5) as bar:
            yield bar.update
        return
    logged_at = time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, logged_at
        done += count
        if time.monotonic() - logged_at >= _LOG_SECONDS:
            log.info("%s: %d of %d", label, done, total)
            logged_at = time.monotonic()

    yield advance
