"""The software and hardware that a run or a training used."""

import os
import platform
import sys
from importlib import metadata
from pathlib import Path

from .. import __version__

_LIBRARIES = ("torch", "transformers", "ctranslate2", "bm25s", "openai", "numpy")


def versions() -> dict[str, str]:
    """List the versions of proofarena, Python, and those libraries that are in use."""
    loaded = {name: metadata.version(name) for name in _LIBRARIES if name in sys.modules}
    return {"proofarena": __version__, "python": platform.python_version(), **loaded}


def hardware() -> dict[str, object]:
    """Describe this machine. Its GPUs are listed only where torch is in use."""
    torch = sys.modules.get("torch")
    gpus = [] if torch is None else list(map(torch.cuda.get_device_name, range(torch.cuda.device_count())))
    return {"system": platform.system(), "processor": _processor(), "cores": _machine_cores(), "gpus": gpus}


def cores() -> int:
    """Count the cores that this process should use, which on a cluster's worker is its share."""
    if (threads := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(threads):
        return int(threads)
    return _machine_cores()


def _machine_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    for line in lines:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
