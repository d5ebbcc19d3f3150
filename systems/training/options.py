"""A training's recipe: the preset's, changed by the user's options, or as an unfinished training began it."""

import json
from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields, is_dataclass, replace
from typing import Any, get_args

from ...harness.benchmarks import Benchmark
from ...harness.benchmarks.record import Recipes
from ...harness.errors import InputError
from ...harness.options import bind_options
from .kind import ModelKind, Preset, RecipeT

_LENGTHS = ("minutes", "epochs")


def choose_recipe(
    kind: ModelKind[RecipeT],
    preset: Preset,
    benchmark: Benchmark,
    options: Mapping[str, object],
    stored: Mapping[str, object] | None,
) -> RecipeT:
    """Make the recipe that a command asks for. `stored` is that of the training in its folder, if one has begun."""

    def recipe_on(record: Benchmark) -> RecipeT:
        recipe = with_options(_preset_recipe(kind, preset, record), options)
        return recipe if stored is None else _as_begun(recipe, stored, options)

    if stored is not None and benchmark.is_file:
        # Release 0.1.0 chose a file's recipes by its path. Such a training ends with the recipe that it began with.
        for recipes in get_args(Recipes):
            recipe = recipe_on(replace(benchmark, recipes=recipes))
            if _is_stored(recipe, stored):
                return recipe
    return recipe_on(benchmark)


def with_options(recipe: Any, options: Mapping[str, object]) -> Any:
    """Change a recipe. A length that is asked for is not cut short by the preset's count of examples."""
    changes = bind_options(type(recipe), options)
    has_own_length = any(changes.get(name) for name in _LENGTHS)
    if has_own_length and hasattr(recipe, "examples_to_see"):
        changes.setdefault("examples_to_see", None)
    return replace(recipe, **changes)


def as_json(recipe: Any) -> dict[str, Any]:
    try:
        return json.loads(json.dumps(asdict(recipe)))
    except TypeError as error:
        raise InputError(f"The recipe cannot be stored ({error}). Give its fields JSON values.") from None


def for_comparing(stored: Mapping[str, object], recipe: Any) -> dict[str, object]:
    """Keep what decides the result. A recipe stored before an option existed had that option's default."""
    values = as_json(type(recipe)()) | dict(stored)
    free_to_change = {field.name for field in fields(recipe) if not field.compare}
    return {name: value for name, value in values.items() if name not in free_to_change}


def _preset_recipe(kind: ModelKind[RecipeT], preset: Preset, benchmark: Benchmark) -> RecipeT:
    recipe = kind.recipes(preset, benchmark)
    if isinstance(recipe, type) or not is_dataclass(recipe):
        raise InputError(f"The recipe of {kind.name} is not a dataclass. Have its `recipes` return one.")
    for field in fields(recipe):
        if field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f"In the recipe of {kind.name}, '{field.name}' has no default. Give it one.")
    return recipe


def _as_begun(recipe: Any, stored: Mapping[str, object], options: Mapping[str, object]) -> Any:
    """Put options that did not exist when the training began at their defaults, so that it goes on unchanged."""
    defaults = type(recipe)()
    newer = [field.name for field in fields(recipe) if field.name not in stored and field.name not in options]
    return replace(recipe, **{name: getattr(defaults, name) for name in newer})


def _is_stored(recipe: Any, stored: Mapping[str, object]) -> bool:
    # The stored base model is a public name, where the recipe's may be a path. The settings compare its weights.
    unnamed = {"base_model": None}
    return for_comparing(as_json(recipe), recipe) | unnamed == for_comparing(stored, recipe) | unnamed
