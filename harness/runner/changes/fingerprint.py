"""What a run's record keeps of a user's system, and how it is compared with the system as it is now."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from .files import content_digest

SELF = "self"
OPTIONS = "options"
CODE = "code:"
"""Starts a digest of bytecode, which only the same version of Python can compare."""

Parts = dict[str, str]


@dataclass(frozen=True)
class Fingerprint:
    """Digests only: no value, and so no key, is stored."""

    python: str
    parts: Parts
    """Of attributes, options, classes and globals, by name."""
    files: dict[str, str]
    """Of the user's modules and of the files that the system reads, by their paths from the system's folder."""
    state: list[str] = field(default_factory=list)
    """The parts and files that the system itself changes as it runs. They are not compared."""

    def updated(self, news: "Fingerprint") -> "Fingerprint":
        """Add the files and the state that the run has shown since. A file keeps the digest that it first had."""
        return replace(self, files=news.files | self.files, state=sorted({*self.state, *news.state}))

    def other_modules(self, news: "Fingerprint") -> list[str]:
        """Name the modules of which a worker has another version than the run began with."""
        modules = [name for name in news.files if name.endswith(".py") and name in self.files]
        return [name for name in modules if news.files[name] != self.files[name]]

    def changed_arguments(self, now: "Fingerprint") -> list[str]:
        """Name the attributes and options that differ."""
        return [name for name in self._changed_parts(now) if is_within(name, (SELF, OPTIONS))]

    def changed_code(self, now: "Fingerprint", folder: Path) -> list[str]:
        """Name the files, classes, functions and globals that differ."""
        parts = [name for name in self._changed_parts(now) if not is_within(name, (SELF, OPTIONS))]
        return self._changed_files(now, folder) + [name.removeprefix("class ") for name in parts]

    def _changed_files(self, now: "Fingerprint", folder: Path) -> list[str]:
        """A file that the system has yet to open is read from `folder`. One that is gone is not missed until then."""
        changed = []
        for name, digest in self.files.items():
            current = now.files.get(name) or content_digest(folder / name)
            if current not in (digest, None) and name not in self.state:
                changed.append(name)
        for name, digest in now.files.items():
            if name.endswith(".py") and name not in self.files and digest not in self.files.values():
                changed.append(name)
        return changed

    def _changed_parts(self, now: "Fingerprint") -> list[str]:
        """Compare the parts that both have. One that only one has shows in the part that holds or uses it."""
        state = {*self.state, *now.state}
        changed = []
        for name, digest in self.parts.items():
            is_comparable = self.python == now.python or not digest.startswith(CODE)
            if is_comparable and name not in state and now.parts.get(name, digest) != digest:
                changed.append(name)

        one_sided = sorted(self.parts.keys() ^ now.parts.keys())
        added_or_removed = [name for name in one_sided if _holder(name) in changed]
        explained = set(map(_holder, added_or_removed))
        return [name for name in changed if name not in explained] + added_or_removed


def is_within(name: str, holders: Collection[str]) -> bool:
    """Tell whether a part is one of these, or lies inside one."""
    return bool(name) and (name in holders or is_within(_holder(name), holders))


def _holder(name: str) -> str:
    return name.rpartition(".")[0]
