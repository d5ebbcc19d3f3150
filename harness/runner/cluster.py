"""Spread a run's batches over Dask workers. Only this process writes to the run folder."""

from __future__ import annotations

import itertools
import os
import queue
import random
import sys
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from types import MethodType, SimpleNamespace
from typing import TYPE_CHECKING, cast

from ..entry import Entry
from ..errors import InputError, first_line, log
from ..system import SystemSpec
from .batch import Batch, Outcome, Traits
from .local_cluster import local_cluster, visible_gpus
from .worker import Worker

if TYPE_CHECKING:
    from distributed import Client, Future

POLL_SECONDS = 1.0
REMINDER_SECONDS = 60.0
_BATCHES_PER_WORKER = 2
_SCHEDULER_GONE = "The cluster's scheduler is gone. Run the same command again to resume."

# These live in each worker process: one copy of the system, used by one of its threads at a time.
_built: dict[str, Worker] = {}
_turn = threading.Lock()


def _on_worker(run_id: str, spec: SystemSpec, gpus: list[str], batch: Batch | None) -> Outcome | Traits | InputError:
    """Run a batch, building the system first if this worker has not yet. Without a batch, return its traits."""
    from distributed import get_worker

    with _turn:
        try:
            if run_id not in _built:
                if gpus:
                    os.environ["CUDA_VISIBLE_DEVICES"] = gpus[int(get_worker().name) % len(gpus)]
                _keep_dask_off_the_shared_generator()
                _built.clear()
                _built[run_id] = Worker(spec)
            return _built[run_id].run_batch(batch) if batch else _built[run_id].traits
        except InputError as error:
            return error  # Raised here, Dask would log a traceback, with the system's options in it.


def _keep_dask_off_the_shared_generator() -> None:
    """Give Dask a generator of its own. It draws in another thread, which would shift a seeded system's draws."""
    generator = random.Random()
    own_functions = {name: getattr(generator, name) for name in random.__all__ if hasattr(generator, name)}
    own_module = SimpleNamespace(**(vars(random) | own_functions))
    for name, module in list(sys.modules.items()):
        if not name.startswith(("dask", "distributed", "tornado")):
            continue
        for attribute, value in list(vars(module).items()):
            if value is random:
                setattr(module, attribute, own_module)
            elif isinstance(value, MethodType) and isinstance(value.__self__, random.Random):
                setattr(module, attribute, getattr(generator, value.__name__))


class ClusterExecutor:
    def __init__(self, client: Client, spec: SystemSpec, gpus: list[str]) -> None:
        self._client = client
        self._task = partial(_on_worker, uuid.uuid4().hex, spec, gpus)
        self._finished: queue.SimpleQueue[Future[object]] = queue.SimpleQueue()
        self._without_workers_since: float | None = None
        self._reminded_at = 0.0

    @cached_property
    def traits(self) -> Traits:
        self._count_workers()
        future = self._submit(None)  # Dask drops a task once nothing refers to its future.
        self._next_finished()
        return cast(Traits, _result(future))

    def run(self, batches: Iterable[Batch]) -> Iterator[Outcome]:
        """Dask gives a dead worker's batches to another. Only a batch that kills worker after worker fails."""
        from distributed import KilledWorker

        waiting = iter(batches)
        running: dict[Future[object], Batch] = {}
        while True:
            room = _BATCHES_PER_WORKER * max(1, self._count_workers()) - len(running)
            for batch in itertools.islice(waiting, max(0, room)):
                running[self._submit(batch)] = batch
            if not running:
                return
            future = self._next_finished()
            batch = running.pop(future)
            try:
                yield cast(Outcome, _result(future))
            except KilledWorker:
                failure = Entry.failed("Each worker that took this example's batch died, perhaps for lack of memory.")
                yield Outcome(batch.positions, (failure,) * len(batch.positions))

    def last_news(self) -> None:
        """Each worker has reported its own with its first batch, and their copies of the system end with the run."""

    def _submit(self, batch: Batch | None) -> Future[object]:
        future: Future[object] = self._client.submit(partial(self._task, batch), key=f"prove-{uuid.uuid4().hex}")
        future.add_done_callback(self._finished.put)
        return future

    def _next_finished(self) -> Future[object]:
        while True:
            try:
                return self._finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                self._count_workers()

    def _count_workers(self) -> int:
        """Count the workers. If there are none, say so at once and every minute after, as Dask would wait forever."""
        try:
            count = len(self._client.nthreads())
        except (OSError, RuntimeError):  # The connection is lost, or the client has closed on noticing that.
            raise InputError(_SCHEDULER_GONE) from None
        now = time.monotonic()
        if count:
            if self._without_workers_since is not None:
                log.info("A worker has joined, and the run goes on.")
            self._without_workers_since = None
        elif self._without_workers_since is None:
            self._without_workers_since = self._reminded_at = now
            log.warning(
                "The cluster has no workers, so the run waits. Their jobs may be queued, or past their walltime. "
                "Start more, or stop the run: the same command resumes it."
            )
        elif now - self._reminded_at >= REMINDER_SECONDS:
            self._reminded_at = now
            log.warning("The cluster still has no workers, after %.0f min.", (now - self._without_workers_since) / 60)
        return count


def _result(future: Future[object]) -> object:
    try:
        result = future.result()
    except CancelledError:
        raise InputError(_SCHEDULER_GONE) from None
    if isinstance(result, InputError):
        raise result
    return result


@contextmanager
def cluster_executor(spec: SystemSpec, *, workers: int, scheduler: str | None) -> Iterator[ClusterExecutor]:
    """Join the cluster at `scheduler`, or else start one of so many workers here."""
    try:
        import distributed
    except ImportError:
        raise InputError('Running on several workers needs Dask. In the checkout: pip install ".[cluster]"') from None
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(local_cluster(workers))
        try:
            client = stack.enter_context(distributed.Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({first_line(error)}). Check --scheduler."
            ) from None
        yield ClusterExecutor(client, spec, [] if scheduler else visible_gpus())
