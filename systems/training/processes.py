"""The processes of one training, of which `accelerate launch` starts several."""

import os
from contextlib import AbstractContextManager, nullcontext

from ...harness.models.devices import best_device


def process_count() -> int:
    # A scheduler may set WORLD_SIZE alone. accelerate goes by it only beside a launcher's own variables.
    return int(os.environ.get("WORLD_SIZE", 1)) if "LOCAL_RANK" in os.environ else 1


def is_main_process() -> bool:
    return process_count() == 1 or int(os.environ.get("RANK", 0)) == 0


def main_process_first() -> AbstractContextManager[None]:
    """Hold the other processes back until the main one has left the block."""
    if process_count() == 1:
        return nullcontext()
    from accelerate import PartialState

    return PartialState(cpu=best_device() == "cpu").main_process_first()
