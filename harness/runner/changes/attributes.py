"""Find, from a class's code, the attributes that say nothing of how its instances were set up."""

import functools
from collections.abc import Iterable
from types import FunctionType

from . import bytecode
from .values import wrapped_functions

_PROVING_METHODS = ("prove", "prove_batch", "prove_with_gold")


def _methods(kind: type, names: Iterable[str]) -> list[FunctionType]:
    """Find these methods and properties in a class and its bases, beneath any decorators."""
    methods = []
    for base in kind.__mro__:
        for name in names:
            member = vars(base).get(name)
            while (wrapped := wrapped_functions(member)) is not None:
                member = wrapped["function"]
            if isinstance(member, FunctionType):
                methods.append(member)
    return methods


@functools.lru_cache(maxsize=256)
def unrepeatable_attributes(kind: type) -> set[str]:
    """Find the attributes that a constructor sets to what differs in every process, such as the time."""
    names = set()
    for method in _methods(kind, ["__init__", "__post_init__"]):
        names |= bytecode.unrepeatable_attributes(method.__code__)
    return names


def working_attributes(kind: type) -> set[str]:
    """Find the attributes that a system assigns while it proves, other than its constructor's arguments."""
    assigned: set[str] = set()
    reached = list(_PROVING_METHODS)
    for name in reached:
        if isinstance(getattr(kind, name, None), functools.cached_property):
            assigned.add(name)
        for method in _methods(kind, [name]):
            assigned.update(bytecode.names_used(method.__code__, "STORE_ATTR"))
            used = bytecode.names_used(method.__code__, "LOAD_ATTR", "LOAD_METHOD")
            reached += [attribute for attribute in used if attribute not in reached]
    for constructor in _methods(kind, ["__init__"]):
        assigned -= set(constructor.__code__.co_varnames)
    return assigned
