"""Find code that is not ours: an installed package's entry point, `module:Class` or `path/to/file.py:Class`."""

import importlib
import sys
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError, first_line


@dataclass(frozen=True)
class Reference:
    """Where to import an object from. It holds only text, so it can be sent to a cluster's worker."""

    module: str
    attribute: str
    folder: str | None = None
    """Goes on the import path first. None for an installed package."""
    other_folder: str | None = None
    """Goes on the import path last, so that a file can import both its neighbours and the current folder's modules."""

    def __str__(self) -> str:
        return f"{self.module}:{self.attribute}"

    def load(self) -> object:
        """Import the object. An error that the module's own code raises is left for the caller to explain."""
        if self.folder and self.folder not in sys.path:
            sys.path.insert(0, self.folder)
        if self.other_folder and self.other_folder not in sys.path:
            sys.path.append(self.other_folder)
        importlib.invalidate_caches()
        try:
            found: object = importlib.import_module(self.module)
        except ModuleNotFoundError as error:
            is_the_module_itself = f"{self.module}.".startswith(f"{error.name}.")
            if not is_the_module_itself:
                raise
            raise InputError(f"There is no module '{self.module}'. Run from the folder that holds it.") from None
        self._refuse_namesake(getattr(found, "__file__", None))
        for name in self.attribute.split("."):
            if not hasattr(found, name):
                raise InputError(
                    f"The module '{self.module}' has no '{self.attribute}'. Check the name after the colon."
                )
            found = getattr(found, name)
        return found

    def _refuse_namesake(self, imported_file: str | None) -> None:
        """Refuse a module that only shares the wanted file's name, since Python imports each name once."""
        if self.folder is None:
            return
        wanted = Path(self.folder, *self.module.split(".")).with_suffix(".py")
        if wanted.is_file() and (imported_file is None or Path(imported_file).resolve() != wanted.resolve()):
            raise InputError(f"Another module named '{self.module}' is already loaded. Rename the file.", path=wanted)


def installed(group: str) -> dict[str, Reference]:
    """List the entry points that installed packages declare in a group, such as `proofarena.systems`."""
    from importlib.metadata import entry_points

    return {point.name: Reference(point.module, point.attr or "") for point in entry_points(group=group)}


def parse_reference(text: str) -> Reference:
    """Read `module:Class` or `path/to/file.py:Class`.

    A file below the current folder is imported as Python would from there. Any other is imported from its own folder.
    """
    location, _, attribute = text.rpartition(":")
    if not location.strip(".") or not attribute:
        raise InputError(f"'{text}' names no class. Write module:Class, or path/to/file.py:Class.")
    here = Path.cwd()
    path = Path(location.removesuffix(".py")).expanduser()
    is_module_name = len(path.parts) == 1 and not location.endswith(".py") and not location.startswith(".")
    if is_module_name:
        return Reference(location, attribute, str(here))

    file = path.with_name(f"{path.name}.py")
    if not file.is_file() and not path.is_dir():
        raise InputError("There is no such file. Check the path before the colon.", path=file)
    if "." in path.name:
        raise InputError("Python cannot import a file with a second dot in its name. Rename it.", path=file)
    own_folder = str(path.parent.resolve())
    if not path.is_absolute() and not any("." in part for part in path.parts):
        return Reference(".".join(path.parts), attribute, str(here), own_folder)
    return Reference(path.name, attribute, own_folder, str(here))


def find_plugin(name: str, group: str) -> Reference | None:
    """Resolve a name that is not built in. None where it is neither a reference nor an entry point of the group."""
    if ":" in name:
        return parse_reference(name)
    return installed(group).get(name)


def load_plugin(reference: Reference, kind: str) -> object:
    """Import a judge, benchmark or the like, and report any error in its module in one line."""
    try:
        return reference.load()
    except InputError:
        raise
    except Exception as error:  # Importing runs the module, which may raise anything.
        raise InputError(f"The {kind} {reference} does not load ({first_line(error)}). Fix its module.") from error
