"""NLProofS's models may also be its authors' checkpoints."""

from pathlib import Path

from ....harness.models.files import weights_digest
from ...parts.weights import Weights
from .released import RELEASED, import_checkpoint, released_folder


def find_weights(role: str, given: str | None, benchmark: str) -> Weights:
    """Find a model given as a folder, a hub name or a Lightning checkpoint, or else the authors' released one."""
    if given is None or given == RELEASED:
        folder, name = released_folder(role, benchmark)
    elif (path := Path(given).expanduser()).is_file():
        folder, name = import_checkpoint(path, role), path.name
    else:
        return Weights.open(role, given, benchmark)
    return Weights(role, name, folder, weights_digest(folder), record=None)
