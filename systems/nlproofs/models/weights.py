"""From an option such as `prover=PATH` to a Hugging Face folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import cast

from ....harness.errors import InputError
from ....harness.models.files import model_folder, weights_digest
from ...training.record import ModelRecord, base_model_of, describe_training, read_record
from ..prompts import InputFormat
from .released import RELEASED, import_checkpoint, released_folder, train_command


@dataclass(frozen=True)
class Weights:
    role: str
    name: str
    folder: Path
    digest: str
    record: ModelRecord | None

    def token_limit(self, option: str) -> int | None:
        """Look up a limit that the model was trained with, if it has a record."""
        return self.record["settings"]["recipe"].get(option) if self.record else None

    @property
    def input_format(self) -> InputFormat:
        trained_with = self.record["settings"].get("input_format") if self.record else None
        return cast(InputFormat, trained_with or "nlproofs")

    def describe(self) -> dict[str, object]:
        """Describe the model for a run's record, which gets published, so without a local path."""
        training = describe_training(self.record) if self.record else {}
        return {"model": self.name, "weights": self.digest, **training}


def find_weights(role: str, given: str | None, benchmark: str) -> Weights:
    """Find a model given as a folder, a hub name or a Lightning checkpoint, or else the authors' released one."""
    if given is None or given == RELEASED:
        folder, name = released_folder(role, benchmark)
    elif (path := Path(given).expanduser()).is_file():
        folder, name = import_checkpoint(path, role), path.name
    else:
        read_record(path)  # An unfinished training is told as such, not as a missing config.json.
        folder = model_folder(given, remedy=f"Check the path, or train one: {train_command(role, benchmark)}")
        name = base_model_of(given, folder)
    record = read_record(folder)
    if record and (trained_as := record["settings"].get("role", role)) != role:
        remedy = f"Train one: {train_command(role, benchmark)}"
        raise InputError(f"This is a {trained_as} model, and a {role} model is needed. {remedy}", path=given)
    return Weights(role, name, folder, weights_digest(folder), record)
