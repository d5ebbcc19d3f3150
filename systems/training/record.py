"""`proofarena.json`, the record in a trained model's folder. Written last, it also marks the model as whole."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from ...harness.errors import InputError
from ...harness.inputs.records import read_versioned
from ...harness.models.files import public_name, weights_digest
from ...harness.storage import digest, write_json

FORMAT_VERSION = 1
RECORD_FILE = "proofarena.json"
CHECKPOINTS = "checkpoints"
SETTINGS_FILE = f"{CHECKPOINTS}/settings.json"
"""Holds the settings while the training is unfinished."""


class Settings(TypedDict):
    """All that decides a training's result."""

    role: str
    """The name of its kind."""
    input_format: NotRequired[str]
    benchmark: str
    data: str
    """The checksum of the train split."""
    seed: int
    start_weights: NotRequired[str]
    recipe: dict[str, Any]


class ModelRecord(TypedDict):
    """A kind may add keys of its own."""

    format_version: int
    settings: Settings
    started_from: "ModelRecord | None"
    parameters: int
    examples_seen: int
    minutes: float
    dev_checks: list[dict[str, float]]
    versions: dict[str, str]
    hardware: Mapping[str, object]


def write_record(folder: Path, record: ModelRecord, details: Mapping[str, object]) -> None:
    extra = {key: value for key, value in details.items() if key not in record}
    write_json(folder / RECORD_FILE, {**record, **extra})


def read_record(folder: Path, *, allow_unfinished: bool = False) -> ModelRecord | None:
    """Read a model's record. A model that was made elsewhere has none."""
    path = folder / RECORD_FILE
    if path.exists():
        record = read_versioned(path, FORMAT_VERSION)
        require_settings(record.get("settings"), path)
        return cast(ModelRecord, record)
    if (folder / SETTINGS_FILE).exists() and not allow_unfinished:
        raise InputError("This model's training has not finished. Repeat its train command to resume.", path=folder)
    return None


def require_settings(settings: object, path: Path) -> Settings:
    if not isinstance(settings, dict) or not isinstance(settings.get("recipe"), dict):
        raise InputError("The record has lost its settings. Restore the file, or delete it.", path=path)
    return cast(Settings, settings)


def base_model_of(name: str, folder: Path) -> str:
    """Name the pretrained model at the start of a chain of trainings."""
    record = read_record(folder)
    earlier = record["settings"]["recipe"].get("base_model") if record else None
    return earlier or public_name(name)


def describe_training(record: ModelRecord) -> dict[str, object]:
    """Say how a model was trained, for the record of a run."""
    figures = {key: record.get(key) for key in ("parameters", "examples_seen", "minutes")}
    return {**figures, "trained_on": record["settings"].get("benchmark")}


@dataclass(frozen=True)
class TrainedModel:
    """A folder that `proofarena train` has finished, as a system loads it.

    Example:
        class Picker:
            def __init__(self, model: str):
                self.model = TrainedModel.open(model, kind="picker")
                self.weights = load_file(self.model.folder / "picker.safetensors")

            def describe(self):
                return {"picker": self.model.describe()}
    """

    folder: Path
    record: ModelRecord

    @classmethod
    def open(cls, path: str | PathLike[str], *, kind: str) -> "TrainedModel":
        """Open a model, and refuse one that is missing, unfinished or of another kind.

        Args:
            path: The `--out` of its training.
            kind: The name of its `ModelKind`.
        """
        folder = Path(path).expanduser()
        remedy = f"Give the --out of `proofarena train {kind}`."
        record = read_record(folder)
        if record is None:
            problem = f"The folder has no {RECORD_FILE}." if folder.is_dir() else "There is no such model folder."
            raise InputError(f"{problem} {remedy}", path=folder)
        if (trained_as := record["settings"].get("role")) != kind:
            raise InputError(f"This is a {trained_as} model, and a {kind} model is needed. {remedy}", path=folder)
        return cls(folder, record)

    @property
    def recipe(self) -> dict[str, Any]:
        return self.record["settings"]["recipe"]

    @cached_property
    def digest(self) -> str:
        """Names the model by the content of all its files but the record, wherever it is kept."""
        digests = {}
        for file in self.folder.rglob("*"):
            name = file.relative_to(self.folder)
            is_bookkeeping = name.parts[0] in (RECORD_FILE, CHECKPOINTS) or file.name.startswith(".")
            if file.is_file() and not is_bookkeeping:
                digests[name.as_posix()] = weights_digest(file)
        return digest(digests)[:16]

    def describe(self) -> dict[str, object]:
        """For a system's `describe`, so that a run is known by these weights. It holds no local path."""
        name = self.recipe.get("base_model") or self.record["settings"]["role"]
        return {"model": name, "weights": self.digest, **describe_training(self.record)}
