"""Decide whether the predictions in a folder are those that the system would make now."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..errors import InputError, log
from .changes.fingerprint import OPTIONS, SELF
from .changes.settings import changed_settings
from .record import RunRecord

_REMEDY = "add --overwrite to discard the folder's predictions, or use another --out"
_MOST_NAMED = 6


@dataclass(frozen=True)
class Resumption:
    """The record of a folder, beside the record that a new run would start with."""

    earlier: RunRecord
    now: RunRecord
    out: Path
    system_folder: Path
    """Where the paths in a fingerprint start from."""

    def require_same_settings(self, *, benchmark_is_file: bool) -> None:
        """Refuse another system, benchmark, seed, setting or argument."""
        before, now = asdict(self.earlier.identity), asdict(self.now.identity)
        compared = ["split", "data", "seed"]
        if not benchmark_is_file:  # A user's file is known by its content, whatever it is called now.
            compared.insert(0, "benchmark")
        if not self._names_the_same_class():
            compared.insert(0, "system")
        changes = [f"{key} was {before[key]!r}, now {now[key]!r}" for key in compared if before[key] != now[key]]
        if self._names_the_same_class():
            changes += self._changed_settings()
        if changes:
            raise InputError(
                f"The folder was started with other settings: {_listed(changes, '; ')}. "
                f"Repeat the first command to resume, {_REMEDY}.",
                path=self.out,
            )

    def record(self, *, retry_failed: bool, has_work_left: bool) -> RunRecord:
        """Return the record to go on with. Changed code is refused, unless it is the fix for what failed."""
        changes = self._changed_code()
        if not changes:
            return self._unchanged_record()
        what = f"The code of {self.now.identity.system} has changed since this run was started: {_listed(changes)}."
        if not has_work_left:
            raise InputError(f"{what} To run the new code, {_REMEDY}.", path=self.out)
        if not retry_failed:
            raise InputError(
                f"{what} To run the new code, {_REMEDY}. If the change only fixes what failed, add --retry-failed "
                "to keep the predictions made so far.",
                path=self.out,
            )
        log.warning("%s The predictions of the earlier code are kept.", what)
        return replace(self.earlier, source=self.now.source, fingerprint=self.now.fingerprint, code_changed=True)

    def _unchanged_record(self) -> RunRecord:
        earlier, now = self.earlier, self.now
        if now.fingerprint is None:
            return earlier
        if earlier.fingerprint is None:
            log.warning(
                "%s: an earlier release started this run, and recorded too little to tell every change to %s. "
                "If it has changed, add --overwrite.",
                self.out,
                now.identity.system,
            )
            return replace(earlier, identity=now.identity, source=now.source, fingerprint=now.fingerprint)
        if earlier.fingerprint.python != now.fingerprint.python:
            log.warning(
                "%s: this run was started with Python %s, so code that is in no module cannot be compared.",
                self.out,
                earlier.fingerprint.python,
            )
        return replace(earlier, fingerprint=earlier.fingerprint.updated(now.fingerprint))

    def _names_the_same_class(self) -> bool:
        """Tell `mine:Mine` and `./mine.py:Mine` for one system, where fingerprints can show if they are not."""
        before, now = self.earlier.identity.system, self.now.identity.system
        if self.earlier.fingerprint and self.now.fingerprint and ":" in before and ":" in now:
            return before.rpartition(":")[2] == now.rpartition(":")[2]
        return before == now

    def _changed_settings(self) -> list[str]:
        """Describe the settings that differ by their values, and any other argument by its name."""
        changes = changed_settings(self.earlier.identity.settings, self.now.identity.settings)
        before, now = self.earlier.fingerprint, self.now.fingerprint
        if before is None or now is None:
            return list(changes.values())

        descriptions = []
        for key, description in changes.items():
            attribute = f"{SELF}.{key}"
            is_changed_by_running = attribute in now.parts and now.parts[attribute] == before.parts.get(attribute)
            if not is_changed_by_running:
                descriptions.append(description)
        described = {key.partition(".")[0] for key in changes}
        for part in before.changed_arguments(now):
            holder, _, name = part.partition(".")
            if name.partition(".")[0] not in described:
                kind = "option" if holder == OPTIONS else "attribute"
                descriptions.append(f"the {kind} {name} has changed" if name else f"the {kind}s have changed")
        return descriptions

    def _changed_code(self) -> list[str]:
        earlier, now = self.earlier, self.now
        if earlier.fingerprint and now.fingerprint:
            return earlier.fingerprint.changed_code(now.fingerprint, self.system_folder)
        return [] if earlier.source == now.source else ["the file that defines it"]


def _listed(changes: list[str], separator: str = ", ") -> str:
    shown = separator.join(changes[:_MOST_NAMED])
    return shown if len(changes) <= _MOST_NAMED else f"{shown} and {len(changes) - _MOST_NAMED} more"
