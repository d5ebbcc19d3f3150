"""`--option key=value`, checked against the keyword arguments of a class."""

import inspect
import json
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .errors import InputError, excerpt, unknown_name


def parse_options(pairs: Iterable[str]) -> dict[str, str]:
    options = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"The option {excerpt(key)} is not of the form KEY=VALUE. Write --option key=value.")
        options[key.strip().replace("-", "_")] = value
    return options


def keyword_parameters(target: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        signature = inspect.signature(target, eval_str=True)
    except NameError:  # An annotation that is imported only for type checkers.
        signature = inspect.signature(target)
    return {name: p for name, p in signature.parameters.items() if p.kind not in (p.VAR_POSITIONAL, p.POSITIONAL_ONLY)}


def bind_options(
    target: Callable[..., Any], options: Mapping[str, Any], *, reserved: Iterable[str] = ()
) -> dict[str, Any]:
    """Give each value the type of its parameter. `reserved` parameters are not the user's to set."""
    parameters = keyword_parameters(target)
    takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters.values())
    named = {name: p for name, p in parameters.items() if p.kind != p.VAR_KEYWORD and name not in reserved}
    for key in options:
        if key not in named and (not takes_any or key in reserved):
            raise (
                unknown_name("option", key, named)
                if named
                else InputError(f"Leave out '{key}': this takes no options.")
            )
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in options:
            raise InputError(f"The option '{name}' is required. Add --option {name}=VALUE.")
    return {key: _convert(key, value, named.get(key)) for key, value in options.items()}


def _convert(key: str, value: Any, parameter: inspect.Parameter | None) -> Any:
    wanted: Any = None
    if parameter and parameter.annotation is not parameter.empty and not isinstance(parameter.annotation, str):
        wanted = parameter.annotation
    elif parameter and parameter.default not in (parameter.empty, None):
        wanted = type(parameter.default)
    if wanted is None or wanted is Any:
        return _guess(value)
    if isinstance(value, str) and value.lower() == "none" and type(None) in typing.get_args(wanted):
        return None

    from pydantic import ConfigDict, TypeAdapter, ValidationError

    adapter: TypeAdapter[Any] = TypeAdapter(wanted, config=ConfigDict(arbitrary_types_allowed=True))
    problem = ""
    for candidate in (_guess(value), value, str(value)):
        try:
            return adapter.validate_python(candidate)
        except ValidationError as error:
            problem = problem or error.errors()[0]["msg"]
    raise InputError(f"The option {key}={excerpt(value)} does not fit. {problem}.")


def _guess(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return json.loads(value.lower() if value in ("True", "False") else value)
    except ValueError:
        return value
