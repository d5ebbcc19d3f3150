"""From an option such as `prover=PATH` to a Hugging Face folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....harness.errors import InputError
from ....harness.neural import model_folder, weights_digest
from .record import base_model_of, read_record
from .released import RELEASED, import_checkpoint, released_folder, train_command


@dataclass(frozen=True)
class Weights:
    role: str
    name: str
    folder: Path
    digest: str
    record: dict[str, Any] | None

    def trained_with(self, setting: str, default: Any) -> Any:
        settings = self.record["settings"] if self.record else {}
        return settings.get(setting) or settings.get("recipe", {}).get(setting) or default

    def describe(self) -> dict[str, Any]:
        """For the run's record, which gets published: no local path."""
        description: dict[str, Any] = {"model": self.name, "weights": self.digest}
        if self.record:
            description |= {key: self.record.get(key) for key in ("parameters", "examples_seen", "minutes")}
            description["trained_on"] = self.trained_with("benchmark", None)
        return description


def find_weights(role: str, given: str | None, benchmark: str) -> Weights:
    """`given` is a folder, a hub model, a Lightning checkpoint, or nothing for the authors' released weights."""
    if given is None or given == RELEASED:
        folder, name = released_folder(role, benchmark)
    elif Path(given).expanduser().is_file():
        folder, name = import_checkpoint(Path(given).expanduser(), role), Path(given).name
    else:
        if Path(given).is_dir():
            read_record(Path(given))  # An unfinished training is told as such, not as a missing config.json.
        folder = model_folder(given, remedy=f"Check the path, or train one: {train_command(role, benchmark)}")
        name = base_model_of(given, folder)
    weights = Weights(role, name, folder, weights_digest(folder), read_record(folder))
    if (trained_as := weights.trained_with("role", role)) != role:
        remedy = f"Train one: {train_command(role, benchmark)}"
        raise InputError(f"This is a {trained_as} model, and a {role} model is needed. {remedy}", path=given)
    return weights
