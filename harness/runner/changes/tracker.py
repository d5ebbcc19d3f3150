"""Take the fingerprint of a user's system, and complete it with what the system does as it runs."""

import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...errors import log
from ...options import keyword_parameters
from ...plugins import Reference
from ...storage import cache_folder, data_folder
from ...system import SystemSpec
from . import imports
from .files import FileLog, content_digest, is_input, weights_at
from .fingerprint import OPTIONS, SELF, Fingerprint
from .modules import OUR_PACKAGE, UserCode, is_library_file, module_file, with_parents
from .objects import Snapshot
from .state import own_changes_of
from .values import own_attributes

_MOST_FILES = 1000
_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


class Tracker:
    def __init__(self, spec: SystemSpec, system: object, file_log: FileLog) -> None:
        """`file_log` has been recording since before the system was built, as building it reads files too."""
        self._spec = spec
        self._system = system
        self._log = file_log
        self._target = spec.load()
        self._own_changes = own_changes_of(type(system))
        self._describes_itself = hasattr(system, "describe")
        self._named_paths = [] if self._describes_itself else list(self._paths_in_arguments())
        self._files: dict[str, str] = {}
        self._written: set[str] = set()

        is_factory = inspect.isclass(self._target) or inspect.isfunction(self._target)
        module = self._target.__module__ if is_factory else type(system).__module__
        self._user_code = UserCode(package=module.partition(".")[0])
        self.folder = _import_root(module)

        snapshot = self._snapshot()
        self._parts = self._own_changes.undone(snapshot.settled_parts())
        self._add_modules([*snapshot.modules, *imports.imported_by(spec.name)])
        for path in self._named_paths:
            self._add_files(weights_at(path))
        self._read_log()
        self.fingerprint = Fingerprint(_PYTHON, self._parts, dict(self._files), self._state())

    def news(self, *, look_for_state: bool) -> Fingerprint | None:
        """Report the files that the system has used, and the parts it has changed if those are looked for.

        Looking is slow for a large system. Without it, None is returned where there is nothing new.
        """
        known = (len(self._files), self._state())
        self._read_log()
        if look_for_state:
            self._own_changes.note(self._parts, self._snapshot().settled_parts(), self._argument_parts())
        elif (len(self._files), self._state()) == known:
            return None
        return Fingerprint(_PYTHON, {}, dict(self._files), self._state())

    def _state(self) -> list[str]:
        return sorted(self._own_changes.state | (self._written & self._files.keys()))

    def _snapshot(self) -> Snapshot:
        snapshot = Snapshot(self._user_code)
        snapshot.add_code_of(type(self._system))
        if self._target is not self._system:
            snapshot.add("factory", self._target)

        if self._describes_itself:
            for value in (*own_attributes(self._system).values(), *self._spec.options.values()):
                snapshot.add_code_of(value)
        elif self._target is self._system:
            snapshot.add_attributes(self._system)
        elif callable(self._target):
            snapshot.add(OPTIONS, self._spec.typed_options(self._target))
        return snapshot

    def _argument_parts(self) -> list[str]:
        if self._target is self._system:
            return [f"{SELF}.{name}" for name in keyword_parameters(type(self._system))]
        return [f"{OPTIONS}.{name}" for name in self._spec.options]

    def _paths_in_arguments(self) -> Iterator[Path]:
        """Yield the files and folders that the options, or a built system's attributes, name."""
        arguments = own_attributes(self._system) if self._target is self._system else self._spec.options
        for value in arguments.values():
            if isinstance(value, str | Path) and os.path.exists(value):
                yield Path(value).resolve()

    def _add_modules(self, modules: list[str]) -> None:
        """Digest the files of these modules, and of all that they can import."""
        if isinstance(self._spec.target, Reference):
            modules = [*with_parents(self._spec.target.module), *modules]
        for module, file in self._user_code.imported_files(modules).items():
            imports.remember_content(module, file)
            digest = content_digest(file) or ""
            if loaded := imports.outdated_digest(module):
                log.warning("%s was edited after it was imported, so its old code runs. Reload it, or restart.", file)
                digest = f"{loaded}, edited to {digest}"
            self._files[self._name_of(file)] = digest

    def _read_log(self) -> None:
        """Digest the user's files that the system has run or read since the last call."""
        self._written.update(map(self._name_of, self._log.written.take_new()))
        if scripts := _users_scripts(self._log.executed.take_new()):
            imports.remember_importer(self._spec.name, scripts)
            self._add_files(scripts)
        for path in filter(self._is_input, self._log.read.take_new()):
            self._add_files([path])
            if path.name == "config.json":  # A Hugging Face model's.
                self._add_files(weights_at(path.parent))

    def _is_input(self, path: Path) -> bool:
        if self._describes_itself or path.suffix in (".py", ".pyc") or is_library_file(path):
            return False
        if any(path.is_relative_to(folder.resolve()) for folder in (cache_folder(), data_folder())):
            return False
        folders = [self.folder, Path.cwd(), *self._named_paths]
        return any(is_input(path, folder) for folder in folders if folder != folder.parent)

    def _add_files(self, paths: Iterable[Path]) -> None:
        for path in paths:
            name = self._name_of(path)
            is_new = name not in self._files and name not in self._written
            if is_new and len(self._files) < _MOST_FILES and (digest := content_digest(path)):
                self._files[name] = digest

    def _name_of(self, path: Path) -> str:
        """Name a file from the system's folder, so that the two may be moved together."""
        try:
            return Path(os.path.relpath(path, self.folder)).as_posix()
        except ValueError:  # On another drive.
            return path.as_posix()


def _import_root(module: str) -> Path:
    """Find the folder that a module's top package is in. For a notebook or a script, that is the current one."""
    file = module_file(module)
    if file is None or module == "__main__" or module.startswith(f"{OUR_PACKAGE}."):
        return Path.cwd()
    depth = module.count(".") + 1 if file.stem == "__init__" else module.count(".")
    return file.parents[min(depth, len(file.parents) - 1)]


def _users_scripts(executed: list[Path]) -> list[Path]:
    """Leave out libraries, generated code, and proofarena's own modules where it is installed from its checkout."""
    scripts = [path for path in executed if path.suffix == ".py" and not is_library_file(path)]
    if not scripts:
        return []
    ours = {module_file(name) for name in list(sys.modules) if name.partition(".")[0] == OUR_PACKAGE}
    return [path for path in scripts if path not in ours]
