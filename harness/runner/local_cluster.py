"""A Dask cluster on this machine, which shares out its cores and GPUs and listens on loopback only."""

from __future__ import annotations

import logging
import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..environment import cores
from ..errors import log

if TYPE_CHECKING:
    from distributed import LocalCluster

_LOOPBACK = "127.0.0.1"


@contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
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
    """List the GPUs as `CUDA_VISIBLE_DEVICES` names them, without starting CUDA in this process."""
    if (chosen := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [gpu for gpu in chosen.split(",") if gpu]
    if not shutil.which("nvidia-smi"):
        return []
    listing = subprocess.run(
        ["nvidia-smi", "--query-gpu=uuid", "--format=csv,noheader"], capture_output=True, text=True
    )
    return listing.stdout.split() if listing.returncode == 0 else []
