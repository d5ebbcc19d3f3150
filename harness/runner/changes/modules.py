"""Tell the user's modules from libraries, and find those that a system can import."""

import ast
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType

from . import bytecode

OUR_PACKAGE = __name__.partition(".")[0]

# Reached only by a large library that is installed from its checkout. The nearest modules come first.
_MOST_MODULES = 300
_FILE_READERS = {"read", "read_text", "readlines", "load", "safe_load"}


@cache
def _library_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    return tuple(Path(folder).resolve() for folder in (*folders, site.getusersitepackages()))


def is_library_file(path: Path) -> bool:
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    return any(map(path.is_relative_to, _library_folders()))


def module_file(name: str) -> Path | None:
    """Find the file that a loaded module came from."""
    file = getattr(sys.modules.get(name), "__file__", None)
    return Path(file).resolve() if isinstance(file, str) else None


@dataclass(frozen=True)
class UserCode:
    """The user's code: all that is not installed, and the package of the system itself even where that is."""

    package: str

    def has_module(self, name: str) -> bool:
        """Tell whether a loaded module is the user's. A notebook's is, although it has no file."""
        return self._has(name, module_file(name))

    def imported_files(self, modules: Iterable[str]) -> dict[str, Path]:
        """Follow imports from these modules through the user's code, without running any of it."""
        files = {}
        queue = list(dict.fromkeys(modules))
        for name in queue:
            spec = _find_spec(name)
            if spec is None or spec.origin is None or not spec.has_location:
                continue
            file = Path(spec.origin).resolve()
            if not self._has(name, file):
                continue
            files[name] = file
            if len(files) == _MOST_MODULES:
                break
            for imported in _imports_of_file(file, spec.parent):
                if imported not in queue:
                    queue.append(imported)
        return files

    def _has(self, name: str, file: Path | None) -> bool:
        package = name.partition(".")[0]
        if package in (OUR_PACKAGE, "builtins"):
            return False
        if package in ("__main__", self.package):
            return True
        if file is None:
            return package not in sys.stdlib_module_names
        return not is_library_file(file)


def imported_modules(code: CodeType, package: str | None) -> Iterator[str]:
    """Yield the full name of each module that some code may import, and of the packages above it."""
    for found in bytecode.imports(code):
        try:
            module = importlib.util.resolve_name("." * found.level + found.module, package)
        except ImportError:  # A relative import outside any package.
            continue
        yield from with_parents(module)
        yield from (f"{module}.{name}" for name in found.names)


def with_parents(module: str) -> list[str]:
    parts = module.split(".")
    return [".".join(parts[:length]) for length in range(1, len(parts) + 1)]


def repeatable_names(file: Path) -> set[str]:
    """List the names that a file assigns a literal or a file's content, which are the same in every process."""
    names = set()
    with suppress(OSError, SyntaxError, ValueError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Assign | ast.AnnAssign) and node.value and _is_repeatable(node.value):
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                names |= {target.id for target in targets if isinstance(target, ast.Name)}
    return names


def _is_repeatable(value: ast.expr) -> bool:
    nodes = list(ast.walk(value))
    reads_a_file = any(isinstance(node, ast.Attribute) and node.attr in _FILE_READERS for node in nodes)
    return reads_a_file or not any(isinstance(node, ast.Name) for node in nodes)


def _imports_of_file(file: Path, package: str | None) -> list[str]:
    try:
        code = compile(file.read_bytes(), file, "exec", dont_inherit=True)
    except (OSError, SyntaxError, ValueError):  # An extension module, or code that would not import anyway.
        return []
    return list(imported_modules(code, package))


def _find_spec(name: str) -> ModuleSpec | None:
    """Find a module as `importlib.util.find_spec` does, but without importing the packages above it."""
    parent, _, own_name = name.rpartition(".")
    if name == "__main__" or not own_name.isidentifier():
        return None
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    if not parent:
        return importlib.util.find_spec(name)
    package = _find_spec(parent)
    if package is None or not package.submodule_search_locations:
        return None
    spec = PathFinder.find_spec(own_name, list(package.submodule_search_locations))
    if spec is not None and spec.has_location:
        spec.name = name
    return spec
