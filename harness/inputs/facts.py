"""A problem's facts, from a list, a mapping or `sent1: … sent2: …`."""

import re
from collections.abc import Mapping

from ..errors import InputError, excerpt
from ..limits import MAX_FACTS
from ..problem import number_facts

_LABEL = re.compile(r"(?<!\S)(sent\d+)\s*:", re.IGNORECASE)
_FACT_ID = re.compile(r"sent\d+")
_FORMS = "Give a list of sentences, or one text of the form 'sent1: … sent2: …'."


def is_labelled(text: str) -> bool:
    """Whether the text starts with an id, such as `sent1:`."""
    return bool(_LABEL.match(text.lstrip()))


def require_fact_limit(count: int) -> None:
    if count > MAX_FACTS:
        raise InputError(f"There are more than {MAX_FACTS:,} facts, the limit for one problem. Keep the relevant ones.")


def read_facts(context: object) -> dict[str, str]:
    """Read facts in any of the three forms, by their ids. A list is numbered from `sent1`."""
    if isinstance(context, str):
        if context.strip() and not is_labelled(context):
            raise InputError(f"The facts {excerpt(context)} are not numbered. {_FORMS}")
        parts = _LABEL.split(context, maxsplit=MAX_FACTS + 1)
        labels, sentences = parts[1::2], parts[2::2]
        return _checked(list(zip(labels, sentences, strict=True)))
    if isinstance(context, Mapping):
        return _checked(list(context.items()))
    if isinstance(context, list | tuple):
        require_fact_limit(len(context))
        if context and all(isinstance(sentence, str) and is_labelled(sentence) for sentence in context):
            return read_facts(" ".join(context))
        return _checked(list(number_facts(context).items()))
    raise InputError(f"The facts {excerpt(context)} are not understood. {_FORMS}")


def _checked(pairs: list[tuple[str, object]]) -> dict[str, str]:
    require_fact_limit(len(pairs))
    facts: dict[str, str] = {}
    for label, sentence in pairs:
        name = str(label).strip().lower()
        if not _FACT_ID.fullmatch(name):
            raise InputError(f"The fact id {excerpt(label)} is not understood. Use sent1, sent2 and so on.")
        if name in facts:
            raise InputError(f"Two facts have the id {name}. Renumber one.")
        if not isinstance(sentence, str):
            raise InputError(f"The fact {name} is {excerpt(sentence)}, not a sentence. {_FORMS}")
        facts[name] = sentence.strip()
    return facts
