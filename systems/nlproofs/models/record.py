"""`proofarena.json`, the record in a trained model's folder. Written last, it also marks the model as whole."""

from pathlib import Path
from typing import Any

from ....harness.errors import InputError
from ....harness.inputs.records import read_versioned
from ....harness.neural import public_name
from ....harness.storage import write_json

FORMAT_VERSION = 1
CHECKPOINTS = "checkpoints"
_FILE = "proofarena.json"


def write_record(folder: Path, **fields: Any) -> dict[str, Any]:
    record = {"format_version": FORMAT_VERSION, **fields}
    write_json(folder / _FILE, record)
    return record


def read_record(folder: Path, *, allow_unfinished: bool = False) -> dict[str, Any] | None:
    """None for a model that was made elsewhere."""
    if (folder / _FILE).exists():
        record = read_versioned(folder / _FILE, FORMAT_VERSION)
        if not isinstance(record.get("settings"), dict) or not isinstance(record["settings"].get("recipe"), dict):
            raise InputError("The record has lost its settings. Restore the file, or delete it.", path=folder / _FILE)
        return record
    if (folder / CHECKPOINTS / "settings.json").exists() and not allow_unfinished:
        raise InputError("This model's training has not finished. Repeat its train command to resume.", path=folder)
    return None


def base_model_of(name: str, folder: Path) -> str:
    """The pretrained model at the start of a chain of trainings."""
    if record := read_record(folder):
        return record["settings"]["recipe"]["base_model"]
    return public_name(name)
