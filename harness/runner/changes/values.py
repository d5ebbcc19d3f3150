"""Reduce the values and library objects that a system holds to what is the same in every process."""

import argparse
import dataclasses
import enum
import functools
import hashlib
import numbers
import os
import re
from collections import deque
from collections.abc import Mapping
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any

from ...secrets import hide_issued_keys
from .modules import OUR_PACKAGE

_ARRAY_SAMPLE = 100_000
_CLOCK_READINGS = (1.5e9, 4e9)  # What `time.time()` returns in this century.

# Most attributes of a library's client or pipeline are its working state. These say which model it is.
_MODEL_ATTRIBUTES = ("model", "model_name", "name_or_path", "kwargs", "generation_config", "template")


def short_digest(*texts: str) -> str:
    return hashlib.sha256("\x1f".join(texts).encode(errors="backslashreplace")).hexdigest()[:12]


def type_name(value: object) -> str:
    return type(value).__qualname__


def plain_text(value: object) -> str | None:
    """Spell a value that has no parts. None for any other."""
    kind = type(value)  # Unlike `isinstance`, this wakes no lazy proxy.
    if issubclass(kind, enum.Enum):
        return repr(value)
    if issubclass(kind, str):
        return f"text {hide_issued_keys(str(value))}"
    if isinstance(value, float) and _CLOCK_READINGS[0] < value < _CLOCK_READINGS[1] and not value.is_integer():
        return "a time"
    if value is None or issubclass(kind, numbers.Number | bytes | bytearray | range | slice):
        return str(value)
    if issubclass(kind, os.PathLike):
        return f"text {value}"
    if isinstance(value, re.Pattern):
        return f"pattern {value.pattern} {value.flags}"
    return None


def code_digest(code: CodeType) -> str:
    """Digest what some code does, leaving out its file, its line numbers and its comments."""
    constants = map(_constant_text, code.co_consts)
    return short_digest(code.co_code.hex(), code.co_exceptiontable.hex(), *code.co_names, *code.co_varnames, *constants)


def _constant_text(constant: object) -> str:
    if isinstance(constant, CodeType):
        return code_digest(constant)
    if isinstance(constant, frozenset):
        return str(sorted(map(repr, constant)))
    return hide_issued_keys(repr(constant))


def own_attributes(value: object) -> dict[str, object]:
    """List what an object holds in its `__dict__` and its slots."""
    attributes = dict(getattr(value, "__dict__", {}))
    for kind in type(value).__mro__:
        slots = vars(kind).get("__slots__", ())
        for name in [slots] if isinstance(slots, str) else slots:
            if not name.startswith("__") and hasattr(value, name):
                attributes[name] = getattr(value, name)
    return attributes


def wrapped_functions(value: Any) -> dict[str, object] | None:
    """List what a wrapper of a function holds. None for anything else."""
    if isinstance(value, MethodType):
        return {"function": value.__func__, "object": value.__self__}
    if isinstance(value, functools.partial | functools.partialmethod):
        return {"function": value.func, "arguments": value.args, **value.keywords}
    if isinstance(value, functools.cached_property):
        return {"function": value.func}
    if isinstance(value, property):
        return {"function": value.fget}
    if isinstance(value, staticmethod | classmethod):
        return {"function": value.__func__}
    if "__wrapped__" in getattr(value, "__dict__", ()):
        return {"function": value.__wrapped__}
    return None


def library_content(value: Any) -> dict[str, object]:
    """List what decides how a library's object behaves. Locks, files and connections have nothing."""
    kind = type(value)
    library = str(kind.__module__).partition(".")[0]
    if isinstance(value, type | FunctionType | BuiltinFunctionType):
        return {"name": value.__qualname__}
    if library == "operator" or kind.__name__.lower().endswith(("dtype", "timedelta")):
        return {"text": repr(value)}
    if isinstance(value, SimpleNamespace | argparse.Namespace):
        return vars(value)
    if library == "pandas" and hasattr(kind, "to_csv"):
        return {"table": value.to_csv()}
    if hasattr(kind, "shape") and hasattr(kind, "tolist"):
        return _array_content(value)
    if hasattr(kind, "state_dict"):
        return {"weights": value.state_dict()}
    if library == OUR_PACKAGE and hasattr(kind, "describe"):
        return {"settings": value.describe()}
    if hasattr(kind, "get_params"):  # scikit-learn's, whose fitted attributes end in an underscore.
        return value.get_params(deep=False) | {name: item for name, item in vars(value).items() if name.endswith("_")}
    if dataclasses.is_dataclass(value) or hasattr(kind, "model_fields"):
        return {name: item for name, item in own_attributes(value).items() if not name.startswith("_")}
    attributes = getattr(value, "__dict__", {})
    return {name: attributes[name] for name in _MODEL_ATTRIBUTES if name in attributes}


def _array_content(array: Any) -> dict[str, object]:
    """Sample a NumPy array or a tensor evenly, since a model's may be gigabytes."""
    flat = array.reshape(-1)
    step = len(flat) // _ARRAY_SAMPLE + 1
    sample = flat[::step]
    if hasattr(sample, "detach"):
        sample = sample.detach().cpu().double().numpy()
    values = sample.tolist() if sample.dtype.hasobject else short_digest(sample.tobytes().hex())
    return {"shape": str(tuple(array.shape)), "values": values}


def is_collection(value: object) -> bool:
    return issubclass(type(value), Mapping | list | tuple | set | frozenset | deque)
