"""From an option such as `prover=PATH` to a Hugging Face folder."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from ...harness.benchmarks import find_benchmark
from ...harness.errors import InputError
from ...harness.models.files import model_folder, weights_digest
from ..training.kinds import find_kind
from ..training.record import ModelRecord, base_model_of, describe_training, read_record


@dataclass(frozen=True)
class Weights:
    role: str
    """The name of its kind of model."""
    name: str
    folder: Path
    digest: str
    record: ModelRecord | None

    @classmethod
    def open(cls, role: str, given: str, benchmark: str) -> "Weights":
        """Open a model that is given as a folder or a hub name. `benchmark` is for the command in a message."""
        read_record(Path(given).expanduser())  # An unfinished training is told as such, not as a missing config.json.
        command = train_command(role, benchmark)
        folder = model_folder(given, remedy=f"Check the path, or train one: {command}")
        record = read_record(folder)
        if record and (trained_as := record["settings"].get("role", role)) != role:
            message = f"This is a {trained_as} model, and a {role} model is needed. Train one: {command}"
            raise InputError(message, path=given)
        return cls(role, base_model_of(given, folder), folder, weights_digest(folder), record)

    @property
    def remedy(self) -> str:
        """What to do if the model does not load."""
        command, _ = find_kind(self.role)
        return f"Give a folder from `proofarena train {command.name}`."

    def token_limit(self, option: str) -> int | None:
        """Look up a limit that the model was trained with, if it has a record."""
        return self.record["settings"]["recipe"].get(option) if self.record else None

    @property
    def input_format(self) -> str | None:
        return self.record["settings"].get("input_format") if self.record else None

    def describe(self) -> dict[str, object]:
        """Describe the model for a run's record, which gets published, so without a local path."""
        training = describe_training(self.record) if self.record else {}
        return {"model": self.name, "weights": self.digest, **training}


def train_command(role: str, benchmark: str) -> str:
    """Write the command that trains this model for this benchmark."""
    command, kind = find_kind(role)
    data = find_benchmark(benchmark).trained_on or benchmark
    return shlex.join(["proofarena", "train", *command.words_for(kind), "--benchmark", data, "--out", f"models/{role}"])
