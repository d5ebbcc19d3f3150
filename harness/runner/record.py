"""`run.json`: what a run was started with, and what is known of it once it has finished."""

from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs.predictions import PREDICTIONS_FILE
from ..inputs.records import read_versioned
from ..storage import write_json
from .changes.fingerprint import Fingerprint

FORMAT_VERSION = 1
RECORD_FILE = "run.json"
_STORED_AS_NULL = ("source", "seconds_per_example")

Settings = dict[str, Any]
"""JSON that a system chooses itself: its options, or what its `describe` returns."""


@dataclass(frozen=True)
class RunIdentity:
    """What must stay the same for a run to be resumed."""

    system: str
    benchmark: str
    split: str
    data: str
    """The split's checksum."""
    seed: int
    settings: Settings


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    identity: RunIdentity
    source: str | None = None
    """A digest of the file that defines a user's system."""
    oracle: bool = False
    started: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    hardware: dict[str, object] = field(default_factory=dict)
    name: str | None = None
    """What the user called the run, for its row in a table."""
    benchmark_file: str | None = None
    examples: int | None = None
    """How many predictions the folder held when the run last finished. None until it has."""
    seconds_per_example: float | None = None
    judge: str | None = None
    """The one that the run was last scored with."""
    answers_fitted_on: str | None = None
    code_changed: bool = False
    """Whether `--retry-failed` kept predictions that an earlier version of the system made."""
    fingerprint: Fingerprint | None = None
    """Of a user's system. None for a built-in one, and in the folders of the first release."""

    @property
    def caveats(self) -> list[str]:
        """Say why scores of this run are not official, where its predictions alone cannot show it."""
        caveats = []
        if self.oracle:
            caveats.append("This is an oracle: it saw the gold proofs.")
        if self.code_changed:
            caveats.append("The system's code changed during the run: some predictions are the earlier code's.")
        return caveats

    def write(self, folder: Path) -> None:
        stored = {key: value for key, value in asdict(self).items() if value is not None or key in _STORED_AS_NULL}
        write_json(folder / RECORD_FILE, {"format_version": FORMAT_VERSION, **stored})


def read_record(folder: Path) -> RunRecord | None:
    """Read a run folder's record. None where the folder has none."""
    path = folder / RECORD_FILE
    if not path.is_file():
        return None
    stored = read_versioned(path, FORMAT_VERSION)
    known = {field.name: stored[field.name] for field in fields(RunRecord) if field.name in stored}
    try:
        identity = RunIdentity(**known.pop("identity"))
        if known.get("fingerprint"):
            known["fingerprint"] = Fingerprint(**known["fingerprint"])
        if not isinstance(identity.settings, dict):
            raise TypeError("settings must be an object")
        return RunRecord(identity=identity, **known)
    except (KeyError, TypeError):
        raise InputError("The record is damaged. Restore it, or run again into another folder.", path=path) from None


def record_beside(path: Path) -> RunRecord | None:
    """Read the record of a run that is given as its folder or as its prediction file."""
    return read_record(path.parent if path.name == PREDICTIONS_FILE else path)
