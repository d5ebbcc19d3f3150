"""Moved to `models`."""

from .models.batching import CUT_PROMPTS, length_batches
from .models.devices import best_device
from .models.files import model_folder, public_name, require_hub, weights_digest
from .models.loading import load_whole, loading

__all__ = [
    "CUT_PROMPTS",
    "best_device",
    "length_batches",
    "load_whole",
    "loading",
    "model_folder",
    "public_name",
    "require_hub",
    "weights_digest",
]
