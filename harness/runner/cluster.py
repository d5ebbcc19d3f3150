"""Spread a run's batches over Dask workers. Only this process writes to the run folder."""

import itertools
import logging
import os
import random
import shutil
import subprocess
import sys
import threading
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from types import MethodType
from typing import Any

from ..entry import Entry
from ..environment import cores
from ..errors import InputError, first_line, log
from ..system import SystemSpec
from .batch import Batch, Outcome, Traits
from .worker import Worker

_LOOPBACK = "127.0.0.1"
_BATCHES_PER_WORKER = 2

# These live in each worker process: one copy of the system, used by one of its threads at a time.
_built: dict[str, Worker] = {}
_turn = threading.Lock()


def _on_worker(run_id: str, spec: SystemSpec, gpus: list[str], batch: Batch | None) -> Outcome | Traits | InputError:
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
    """Dask draws from `random` in another thread, which would shift a seeded system's draws."""
    own = random.Random()
    for name, module in list(sys.modules.items()):
        if name.startswith(("dask", "distributed", "tornado")):
            for attribute, value in list(vars(module).items()):
                if value is random:
                    setattr(module, attribute, own)
                elif isinstance(value, MethodType) and isinstance(value.__self__, random.Random):
                    setattr(module, attribute, getattr(own, value.__name__))


class ClusterExecutor:
    def __init__(self, client: Any, spec: SystemSpec, gpus: list[str]) -> None:
        self._client = client
        self._task = (uuid.uuid4().hex, spec, gpus)

    @cached_property
    def traits(self) -> Traits:
        if not self._client.nthreads():
            log.info("Waiting for a worker to join the cluster.")
        return self._result(self._submit(None))

    def run(self, batches: Iterable[Batch]) -> Iterator[Outcome]:
        """Dask gives a dead worker's batches to another. Only a batch that kills worker after worker fails."""
        from distributed import KilledWorker, as_completed

        waiting, finished = iter(batches), as_completed(loop=self._client.loop)
        running: dict[Any, Batch] = {}
        while True:
            room = _BATCHES_PER_WORKER * max(1, len(self._client.nthreads())) - len(running)
            for batch in itertools.islice(waiting, max(0, room)):
                running[future := self._submit(batch)] = batch
                finished.add(future)
            if not running:
                return
            batch = running.pop(future := next(finished))
            try:
                yield self._result(future)
            except KilledWorker:
                failure = Entry.failed("Each worker that took this example's batch died, perhaps for lack of memory.")
                yield Outcome(batch.positions, (failure,) * len(batch.positions))

    def last_news(self) -> None:
        """Each worker has reported its own with its first batch, and their copies of the system end with the run."""

    def _submit(self, batch: Batch | None) -> Any:
        return self._client.submit(partial(_on_worker, *self._task, batch), key=f"prove-{uuid.uuid4().hex}")

    @staticmethod
    def _result(future: Any) -> Any:
        try:
            result = future.result()
        except CancelledError:
            raise InputError("The cluster's scheduler is gone. Run the same command again to resume.") from None
        if isinstance(result, InputError):
            raise result
        return result


@contextmanager
def cluster_executor(spec: SystemSpec, *, workers: int, scheduler: str | None) -> Iterator[ClusterExecutor]:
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


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    import dask
    import distributed

    threads = str(max(1, cores() // workers))
    shares = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), threads)
    settings = {
        "distributed.nanny.pre-spawn-environ": shares,
        "distributed.worker.daemon": False,  # A user's system may start processes of its own.
        "distributed.worker.profile.enabled": False,
        "distributed.scheduler.worker-ttl": None,  # A long model call can hold the interpreter's lock.
    }
    environment = dict(os.environ)
    try:
        with (
            dask.config.set(settings),
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=f"{_LOOPBACK}:0",
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            ) as cluster,
        ):
            log.info("Started %d workers. Status: %s", workers, cluster.dashboard_link)
            yield cluster
    finally:
        # Dask hands its workers their settings through this process's own environment.
        for name in shares:
            os.environ.pop(name, None)
        os.environ.update(environment)


def visible_gpus() -> list[str]:
    if (chosen := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [gpu for gpu in chosen.split(",") if gpu]
    if not shutil.which("nvidia-smi"):
        return []
    listing = subprocess.run(
        ["nvidia-smi", "--query-gpu=uuid", "--format=csv,noheader"], capture_output=True, text=True
    )
    return listing.stdout.split() if listing.returncode == 0 else []
