"""`--option key=value`, checked against the keyword arguments of a class."""

import inspect
import json
import typing
from collections.abc import Callable, Collection, Iterable, Mapping
from inspect import Parameter
from typing import Any

from .errors import InputError, excerpt, unknown_name
from .secrets import hide_secrets


def parse_options(pairs: Iterable[str]) -> dict[str, str]:
    """Split each `key=value`. The values stay text until `bind_options` knows their types."""
    options = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"The option {excerpt(key)} is not of the form KEY=VALUE. Write --option key=value.")
        options[key.strip().replace("-", "_")] = value
    return options


def parse_value(value: object) -> object:
    """Read text as JSON where it is that, as in `3`, `true` or `[1, 2]`. Anything else is returned as it is."""
    if not isinstance(value, str):
        return value
    try:
        return json.loads(value.lower() if value in ("True", "False") else value)
    except (ValueError, RecursionError):
        return value


def keyword_parameters(target: Callable[..., object]) -> dict[str, Parameter]:
    """List the parameters that can be given by name, `**kwargs` included."""
    try:
        signature = inspect.signature(target, eval_str=True)
    except NameError:  # An annotation that is imported only for type checkers.
        signature = inspect.signature(target)
    positional = (Parameter.VAR_POSITIONAL, Parameter.POSITIONAL_ONLY)
    return {name: parameter for name, parameter in signature.parameters.items() if parameter.kind not in positional}


def bind_options(
    target: Callable[..., object], options: Mapping[str, object], *, reserved: Collection[str] = ()
) -> dict[str, Any]:
    """Give each value the type of its parameter. `reserved` parameters are not the user's to set."""
    named = {}
    takes_any_name = False
    for name, parameter in keyword_parameters(target).items():
        if parameter.kind == Parameter.VAR_KEYWORD:
            takes_any_name = True
        elif name not in reserved:
            named[name] = parameter

    for key in options:
        if key in named or (takes_any_name and key not in reserved):
            continue
        if not named:
            raise InputError(f"Leave out '{key}': this takes no options.")
        raise unknown_name("option", key, named)
    for name, parameter in named.items():
        if parameter.default is Parameter.empty and name not in options:
            raise InputError(f"The option '{name}' is required. Add --option {name}=VALUE.")
    return {key: _convert(key, value, _wanted_type(named.get(key))) for key, value in options.items()}


def _wanted_type(parameter: Parameter | None) -> object:
    """Take a parameter's type from its annotation, or else from its default."""
    if parameter is None:
        return Any
    if parameter.annotation is not Parameter.empty and not isinstance(parameter.annotation, str):
        return parameter.annotation
    if parameter.default is not Parameter.empty and parameter.default is not None:
        return type(parameter.default)
    return Any


def _convert(key: str, value: object, wanted: Any) -> object:
    if wanted is Any or wanted is None:
        return parse_value(value)
    if isinstance(value, str) and value.lower() == "none" and type(None) in typing.get_args(wanted):
        return None

    from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

    adapter: TypeAdapter[object]
    try:
        adapter = TypeAdapter(wanted, config=ConfigDict(arbitrary_types_allowed=True))
    except PydanticUserError:  # A dataclass or a model, which brings its own configuration.
        adapter = TypeAdapter(wanted)
    problems = []
    for candidate in (parse_value(value), value, str(value)):
        try:
            return adapter.validate_python(candidate)
        except ValidationError as error:
            problems.append(error.errors()[0]["msg"])
    shown = excerpt(hide_secrets(value, {key: value}) if isinstance(value, str) else value)
    raise InputError(f"The option {key}={shown} does not fit. {problems[0]}.")
