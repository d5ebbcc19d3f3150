"""Digest a system as it is in memory: its attributes, its classes, and the functions and globals that they use.

Each part gets a digest of its own, under a name such as `self.client.model`, `Mine.prove` or `PROMPT`. So a refusal
can name what changed, and a counter that the system keeps does not hide the setting beside it.
"""

import functools
import os
from collections.abc import Mapping
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from ...secrets import is_secret
from . import bytecode
from .attributes import unrepeatable_attributes, working_attributes
from .fingerprint import CODE, SELF, Parts, is_within
from .modules import UserCode, imported_modules, module_file, repeatable_names, with_parents
from .values import (
    code_digest,
    is_collection,
    library_content,
    own_attributes,
    plain_text,
    short_digest,
    type_name,
    wrapped_functions,
)

_MOST_NAMED_ITEMS = 40
_DEEPEST_NAME = 4
_DEEPEST_VALUE = 16
# Objects that refer to each other, as in a graph, have too many paths to follow. So one part may hold only so many
# values, and once a part has had more, the later ones get less.
_MOST_VALUES, _MOST_VALUES_AFTER_THAT = 200_000, 2_000


class _TooLargeError(Exception):
    pass


class Snapshot:
    """The digests of the parts that have been added, and the modules that their code comes from or imports."""

    def __init__(self, user_code: UserCode) -> None:
        self.parts: Parts = {}
        self.modules: list[str] = []
        self._user_code = user_code
        self._definitions: dict[int, str] = {}
        self._open_values: set[int] = set()
        self._allowance = self._values_left = _MOST_VALUES
        self._assigned_globals: set[str] = set()
        self._repeatable_names = functools.cache(repeatable_names)

    def add(self, name: str, value: object) -> None:
        self._visit(name, value, self.parts)

    def add_attributes(self, system: object) -> None:
        """Add what a built system holds, but for what it assigns while it proves, such as a model that it loads."""
        skipped = working_attributes(type(system))
        attributes = {name: value for name, value in self._attributes(system).items() if name not in skipped}
        self._visit_named(SELF, type_name(system), attributes, self.parts)

    def add_code_of(self, value: object) -> None:
        """Add the classes and functions that a value holds, and nothing of its data."""
        self._visit_within_allowance("", value, {})

    def settled_parts(self) -> Parts:
        """Return the parts without the globals that the code itself assigns."""
        return {name: part for name, part in self.parts.items() if not is_within(name, self._assigned_globals)}

    def _visit(self, name: str, value: object, parts: Parts) -> None:
        if parts is self.parts:
            self._visit_within_allowance(name, value, parts)
            return
        self._values_left -= 1
        if self._values_left < 0:
            raise _TooLargeError
        self._visit_value(name, value, parts)

    def _visit_within_allowance(self, name: str, value: Any, parts: Parts) -> None:
        """Visit a part that has a name. One that is too large is known by its type and length alone."""
        values_left, self._values_left = self._values_left, self._allowance
        try:
            self._visit_value(name, value, parts)
        except _TooLargeError:
            self._allowance = _MOST_VALUES_AFTER_THAT
            parts[name] = f"{type_name(value)} of {len(value)}" if is_collection(value) else type_name(value)
        self._values_left = values_left

    def _visit_value(self, name: str, value: object, parts: Parts) -> None:
        if (text := plain_text(value)) is not None:
            parts[name] = short_digest(text)
        elif id(value) in self._open_values or len(self._open_values) > _DEEPEST_VALUE:
            parts[name] = type_name(value)
        else:
            self._open_values.add(id(value))
            try:
                self._visit_compound(name, value, parts)
            except _TooLargeError:
                raise
            except Exception:  # Reading an unknown object's attributes may raise anything.
                parts[name] = type_name(value)
            finally:
                self._open_values.remove(id(value))

    def _visit_compound(self, name: str, value: Any, parts: Parts) -> None:
        if isinstance(value, ModuleType):
            self.modules += with_parents(value.__name__)
            parts[name] = short_digest(value.__name__)
        elif isinstance(value, FunctionType) and self._is_users_function(value):
            self._visit_function(name, value, parts)
        elif isinstance(value, type) and self._is_users_class(value):
            parts[name] = self._add_class(value)
        elif is_collection(value):
            self._add_classes(type(value))
            self._visit_collection(name, value, parts)
        elif self._is_users_class(type(value)):
            self._add_classes(type(value))
            self._visit_named(name, type_name(value), self._attributes(value), parts)
        elif (wrapped := wrapped_functions(value)) is not None:
            self._visit_named(name, type_name(value), wrapped, parts)
        else:
            parts[name] = self._digest_of_mapping(type_name(value), library_content(value))

    def _visit_named(self, name: str, kind: str, items: Mapping[str, object], parts: Parts) -> None:
        """Give each item a part of its own. The holder's part covers only which items there are."""
        items = {key: item for key, item in items.items() if not _is_irrelevant(key, item)}
        if name.count(".") >= _DEEPEST_NAME:
            parts[name] = self._digest_of_mapping(kind, items)
            return
        parts[name] = short_digest(kind, *sorted(items))
        for key, item in items.items():
            self._visit(f"{name}.{key}", item, parts)

    def _visit_collection(self, name: str, items: Any, parts: Parts) -> None:
        is_small = len(items) <= _MOST_NAMED_ITEMS
        if items is os.environ:
            parts[name] = "environment"
        elif isinstance(items, Mapping) and is_small and all(map(_is_name, items)):
            self._visit_named(name, "mapping", items, parts)
        elif isinstance(items, Mapping):
            parts[name] = self._digest_of_mapping("mapping", items)
        elif isinstance(items, set | frozenset):
            parts[name] = short_digest("set", *sorted(map(self._digest, items)))
        elif is_small and any(map(_is_object, items)):
            self._visit_named(name, "list", {str(index): item for index, item in enumerate(items)}, parts)
        else:
            parts[name] = short_digest("list", *map(self._digest, items))

    def _visit_function(self, name: str, function: FunctionType, parts: Parts) -> None:
        code = function.__code__
        parts[name] = CODE + code_digest(code)
        for key, value in _bound_values(function).items():
            if not _is_irrelevant(key, value):
                self._visit(f"{name}.{key}", value, parts)

        namespace = function.__globals__
        module = namespace.get("__name__", "__main__")
        self.modules += [*with_parents(module), *imported_modules(code, namespace.get("__package__"))]
        self._assigned_globals |= {_global_name(module, key) for key in bytecode.names_used(code, "STORE_GLOBAL")}
        attributes = bytecode.names_used(code, "LOAD_ATTR", "LOAD_METHOD")
        for key in bytecode.names_used(code, "LOAD_GLOBAL", "LOAD_NAME"):
            self._add_global(module, key, namespace)
            used = namespace.get(key)
            if type(used) is ModuleType and self._user_code.has_module(used.__name__):
                for attribute in attributes:  # As in `config.TEMPERATURE`.
                    self._add_global(used.__name__, attribute, vars(used))

    def _add_global(self, module: str, key: str, namespace: Mapping[str, object]) -> None:
        name = _global_name(module, key)
        if key not in namespace or key.startswith("__") or name in self.parts or _is_irrelevant(key, namespace[key]):
            return
        self.parts[name] = ""  # Marks it as begun, for functions that call each other.
        self._add_member(name, namespace[key], is_repeatable=self._is_repeatable(module, key))

    def _add_member(self, name: str, value: object, *, is_repeatable: bool) -> None:
        """Add a global or a class's member. Of one that its file computes, only the code counts."""
        open_values, self._open_values = self._open_values, set()  # Its digest must not depend on who used it first.
        if is_repeatable or callable(value) or isinstance(value, classmethod | property):
            self.add(name, value)
        else:
            self.add_code_of(value)
        self._open_values = open_values

    def _is_repeatable(self, module: str, key: str) -> bool:
        """Tell whether a name has the same value in every process, unless the user has changed something."""
        file = module_file(module)
        return module == "__main__" or file is None or key in self._repeatable_names(file)

    def _add_classes(self, kind: type) -> None:
        if self._is_users_class(kind):
            self._add_class(kind)

    def _add_class(self, kind: type) -> str:
        """Add a class and its bases, once each, and return its name."""
        if id(kind) in self._definitions:
            return self._definitions[id(kind)]
        name = f"class {kind.__name__}"
        while name in self._definitions.values():  # An object that was made before its class was redefined.
            name += "'"
        self._definitions[id(kind)] = name
        self.modules += with_parents(kind.__module__)

        members = {key: value for key, value in vars(kind).items() if _is_written_by_user(key, value)}
        self.parts[name] = short_digest(*(base.__name__ for base in kind.__bases__), *sorted(members))
        for key, value in members.items():
            self._add_member(f"{name}.{key}", value, is_repeatable=self._is_repeatable(kind.__module__, key))
        for base in kind.__bases__:
            self._add_classes(base)
        return name

    def _attributes(self, value: object) -> dict[str, object]:
        attributes = own_attributes(value)
        if hasattr(type(value), "state_dict"):  # A torch module keeps its layers and much else in private attributes.
            attributes = {name: item for name, item in attributes.items() if not name.startswith("_")}
            attributes.pop("training", None)
            attributes["weights"] = self._digest(library_content(value))
        kind: type = type(value)
        for name in unrepeatable_attributes(kind):
            attributes.pop(name, None)
        return attributes

    def _digest(self, value: object) -> str:
        """Digest a value whole, where its parts are too many or too deep to be named."""
        if (text := plain_text(value)) is not None:
            return text
        parts: Parts = {}
        self._visit("", value, parts)
        return short_digest(*(f"{name}={part}" for name, part in sorted(parts.items())))

    def _digest_of_mapping(self, kind: str, items: Mapping[Any, object]) -> str:
        pairs = []
        for key, item in items.items():
            if not (isinstance(key, str) and is_secret(key, item)):
                pairs.append(f"{self._digest(key)}={self._digest(item)}")
        return short_digest(kind, *sorted(pairs))

    def _is_users_function(self, function: FunctionType) -> bool:
        return self._user_code.has_module(function.__globals__.get("__name__", "__main__"))

    def _is_users_class(self, kind: type) -> bool:
        if kind.__module__ == "builtins":  # Also the module of a class that `exec` made in a bare namespace.
            return any(isinstance(member, FunctionType) for member in vars(kind).values())
        return self._user_code.has_module(kind.__module__)


def _is_irrelevant(name: str, value: object) -> bool:
    """Tell whether a value is a credential or a cache, neither of which decides a system's output."""
    return is_secret(name, value) or ("cache" in name.lower() and is_collection(value))


def _is_object(value: object) -> bool:
    return plain_text(value) is None and not is_collection(value)


def _is_name(key: object) -> bool:
    """Tell whether a dictionary's key reads like a setting's name, and so is safe to store."""
    return isinstance(key, str) and len(key) <= 30 and key.replace("-", "_").isidentifier()


def _global_name(module: str, key: str) -> str:
    """Name a global by its module's last name only, which is the same however the module was imported."""
    return key if module in ("__main__", "builtins") else f"{module.rpartition('.')[2]}:{key}"


def _is_written_by_user(key: str, member: object) -> bool:
    """Tell a class's own members from those that Python and its libraries add."""
    if key.startswith(("__", "_abc_")):
        return isinstance(member, FunctionType) and key in ("__init__", "__post_init__", "__call__", "__getattr__")
    return not _is_irrelevant(key, member)


def _bound_values(function: FunctionType) -> dict[str, object]:
    """List a function's default arguments, and the variables that it closes over."""
    code = function.__code__
    parameters = code.co_varnames[: code.co_argcount]
    values = dict(zip(reversed(parameters), reversed(function.__defaults__ or ()), strict=False))
    values |= function.__kwdefaults__ or {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # A variable that has no value yet.
            values[name] = cell.cell_contents
    return values
