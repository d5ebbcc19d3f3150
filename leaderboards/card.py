"""What a submitter says about a system. It holds no score."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..harness.errors import InputError, first_line
from ..harness.inputs.records import fold_keys, looks_like_json, read_object
from ..harness.inputs.tables import column_name
from ..harness.inputs.text import at_line, read_lines

CardFields = Mapping[str, object]
"""A card's fields as they were given, not yet checked."""


class Card(BaseModel):
    """The fields are explained in docs/submitting.md."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, str_strip_whitespace=True, coerce_numbers_to_str=True, str_max_length=2000
    )

    name: str = Field(min_length=1, max_length=120)
    system: str = ""
    paper: str = ""
    code: str = ""
    base_model: str = ""
    size: str = ""
    training_data: str = ""
    own_retrieval: bool = False
    oracle: bool = False
    seed: int | None = None
    notes: str = ""


def read_card_fields(path: Path) -> CardFields:
    """Read a card file: JSON by its content, TOML by its ending, and otherwise YAML."""
    fields = read_object(path) if looks_like_json(path) else _read_toml_or_yaml(path)
    with at_line(path, None):
        return {column_name(key): value for key, value in fold_keys(fields).items() if value not in (None, "")}


def make_card(fields: CardFields, path: Path | None) -> Card:
    """Check a card's fields. `path` is the file to name in an error."""
    try:
        return Card.model_validate(fields)
    except ValidationError as error:
        problem = error.errors()[0]
        key = problem["loc"][0] if problem["loc"] else "card"
        remedies = {
            "missing": "is missing. Add it, or give --name",
            "extra_forbidden": f"is not known, and a card holds no scores. Keep to: {', '.join(Card.model_fields)}",
        }
        remedy = remedies.get(problem["type"], f"is wrong: {problem['msg']}")
        raise InputError(f"The card's field '{key}' {remedy}.", path=path) from None


def _read_toml_or_yaml(path: Path) -> CardFields:
    import yaml

    text = "\n".join(line.text for line in read_lines(path))
    try:
        # The base loader builds only texts, lists and mappings, never an object.
        fields = tomllib.loads(text) if path.suffix.lower() == ".toml" else yaml.load(text, yaml.BaseLoader)
    except (tomllib.TOMLDecodeError, yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        message = f"The card cannot be read ({first_line(error)}). Quote values that hold colons."
        raise InputError(message, path=path, line=mark.line + 1 if mark else None) from None
    if not isinstance(fields, dict):
        raise InputError("A card is a set of fields, such as 'name: My prover'. See docs/submitting.md.", path=path)
    return fields
