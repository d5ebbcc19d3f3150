"""Remember what this process has imported, since a notebook's modules outlive both a run and an edit."""

import sys
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from .files import content_digest
from .modules import UserCode, module_file, with_parents


@dataclass(frozen=True)
class _LoadedModule:
    spec: object
    """Python makes a new one whenever it loads the module again."""
    file: Path
    digest: str | None


_loaded: dict[str, _LoadedModule] = {}
_imported_by_system: defaultdict[str, set[str]] = defaultdict(set)


def remember_content(module: str, file: Path) -> None:
    """Note what a module's file holds, if this is the first time that the module is seen loaded."""
    spec = _spec_of(module)
    known = _loaded.get(module)
    if spec is not None and (known is None or known.spec is not spec):
        _loaded[module] = _LoadedModule(spec, file, content_digest(file))


def remember_importer(system: str, files: Collection[Path]) -> None:
    """Note the modules that a system was seen to import. In its next run they are loaded already, and show nothing."""
    stems = {file.parent.name if file.stem == "__init__" else file.stem for file in files}
    for module in list(sys.modules):
        if module.rpartition(".")[2] in stems and (file := module_file(module)) and file in files:
            _imported_by_system[system].add(module)
            remember_content(module, file)


def imported_by(system: str) -> list[str]:
    return sorted(module for module in _imported_by_system[system] if module in sys.modules)


def outdated_digest(module: str) -> str | None:
    """Return the digest of the code that is loaded, if the module's file has been edited since."""
    known = _loaded.get(module)
    if known is None or known.spec is not _spec_of(module):
        return None
    if "IPython.extensions.autoreload" in sys.modules:  # It updates modules in place.
        return None
    return None if content_digest(known.file) == known.digest else known.digest


def forget_if_edited(system: str, module: str) -> None:
    """Have `module:Class` imported afresh, with the modules that it uses, if any of their files was edited."""
    user_code = UserCode(package=module.partition(".")[0])
    used = user_code.imported_files([*with_parents(module), *imported_by(system)])
    if any(map(outdated_digest, used)):
        for name in used:
            sys.modules.pop(name, None)


def _spec_of(module: str) -> object:
    return getattr(sys.modules.get(module), "__spec__", None)
