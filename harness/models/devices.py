"""The machine's devices: which are there, what they compute natively, and how much memory they have left."""

import gc
import re
import sys
from pathlib import Path
from typing import Literal

from ..errors import InputError

Device = Literal["auto", "cpu", "cuda", "mps"]

_AMD_GPU = Path("/dev/kfd")
_CONTAINER_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
# torch on each of its devices, CTranslate2 and cuBLAS all raise a RuntimeError, each in its own words.
_OUT_OF_MEMORY = re.compile("out of memory|allocate memory|not enough memory|ALLOC_FAILED|bad_alloc")


def best_device(choice: str = "auto") -> str:
    """Resolve `auto` to the fastest device present, and refuse a device that is not."""
    if choice == "cpu" or (choice == "auto" and not _may_have_gpu()):
        return "cpu"
    import torch

    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if choice == "auto":
        return next(name for name, is_present in present.items() if is_present)
    if not present.get(choice):
        raise InputError(f"There is no {choice} device here. Leave out the device option to use the best one present.")
    return choice


def _may_have_gpu() -> bool:
    """Whether it is worth asking torch, whose import takes seconds."""
    if "torch" in sys.modules or sys.platform == "darwin" or _AMD_GPU.exists():
        return True
    import ctranslate2

    return ctranslate2.get_cuda_device_count() > 0


def has_native_bf16(device: str) -> bool:
    """Whether the device computes in bf16 itself. Where it is emulated, as on a T4 or V100, fp32 is faster."""
    import torch

    if device == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device == "cpu" and torch.cpu._is_avx512_bf16_supported()


def free_memory(device: str) -> int:
    """Count the bytes that this process could still take on the device."""
    if device == "cpu":
        return _free_main_memory()
    import torch

    if device == "mps":
        return torch.mps.recommended_max_memory() - torch.mps.current_allocated_memory()
    unclaimed, _ = torch.cuda.mem_get_info()
    kept_for_reuse = torch.cuda.memory_reserved() - torch.cuda.memory_allocated()
    return unclaimed + kept_for_reuse


def _free_main_memory() -> int:
    import psutil

    free = psutil.virtual_memory().available
    # In a container, psutil reports the whole machine's memory.
    for file in _CONTAINER_LIMITS:
        if file.exists() and (limit := file.read_text().strip()).isdecimal():
            free = min(free, int(limit) - psutil.Process().memory_info().rss)
    return max(free, 0)


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or (
        isinstance(error, RuntimeError) and bool(_OUT_OF_MEMORY.search(str(error)))
    )


def release_memory() -> None:
    """Give back what tensors that are no longer used still hold."""
    gc.collect()
    torch = sys.modules.get("torch")
    if torch and torch.cuda.is_initialized():
        torch.cuda.empty_cache()
