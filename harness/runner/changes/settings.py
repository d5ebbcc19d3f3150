"""The settings of a system as a run's record shows them, and how two sets of them are compared."""

import ast
import json
import re
from collections.abc import Mapping
from contextlib import suppress

from ...options import keyword_parameters, parse_value
from ...secrets import HIDDEN, without_secrets
from ...storage import flatten
from ...system import SystemSpec
from ..record import Settings

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def settings_of(spec: SystemSpec, system: object) -> Settings:
    """Collect what decides a system's output: its own account of that, its plain arguments, or its options."""
    settings: Mapping[str, object]
    if hasattr(system, "describe"):
        settings = system.describe()
    elif system is spec.target:
        arguments = {name: getattr(system, name, None) for name in keyword_parameters(type(system))}
        settings = {name: value for name, value in arguments.items() if isinstance(value, str | int | float)}
    else:
        settings = {name: _parsed_if_it_has_secrets(value) for name, value in spec.options.items()}
    return without_secrets(json.loads(json.dumps(dict(settings), default=_as_text)))


def changed_settings(before: Settings, now: Settings) -> dict[str, str]:
    """Describe each setting that differs, by its name. A credential may be changed, added or left out."""
    old, new = _comparable(before), _comparable(now)
    shown_old, shown_new = flatten(without_secrets(before)), flatten(now)
    changes = {}
    for key in old | new:
        pair = (old.get(key), new.get(key))
        is_credential = pair[0] == HIDDEN or pair == (None, HIDDEN)
        if pair[0] != pair[1] and not is_credential:
            changes[key] = f"settings.{key} was {shown_old.get(key)!r}, now {shown_new.get(key)!r}"
    return changes


def _as_text(value: object) -> str:
    """Spell an object that is not JSON in the same way in every process."""
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(repr, value))) + "}"
    return _ADDRESS.sub("", str(value))


def _parsed_if_it_has_secrets(value: object) -> object:
    """Turn an option like `headers={"api_key": "…"}` from text into the object, in which a key can be hidden."""
    parsed = parse_value(value)
    if isinstance(value, str) and isinstance(parsed, dict | list) and without_secrets({"": parsed}) != {"": parsed}:
        return parsed
    return value


def _comparable(settings: Settings) -> dict[str, object]:
    """Flatten settings, and undo what differs between two spellings of one value, such as 3 and '3'."""
    parsed = {name: parse_value(value) for name, value in without_secrets(settings).items()}
    comparable = {}
    for key, value in flatten(without_secrets(parsed)).items():
        if isinstance(value, str):
            comparable[key] = _comparable_text(value)
        elif isinstance(value, list) or value != value:  # NaN equals nothing, but its text does.
            comparable[key] = _ADDRESS.sub("", json.dumps(value, sort_keys=True))
        else:
            comparable[key] = value
    return comparable


def _comparable_text(text: str) -> object:
    """Undo what early records kept of the process that wrote them: addresses, and the order within sets."""
    if text.startswith(("{", "frozenset({", "set()")):
        with suppress(ValueError, SyntaxError, TypeError):
            literal = text.removeprefix("frozenset(").removesuffix(")") if text.startswith("frozenset") else text
            return ast.literal_eval(literal) or None
    return _ADDRESS.sub("", text)
