"""Keep keys out of run folders, logs and submissions, without taking an ordinary setting for one."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from .storage import digest

HIDDEN = "[hidden]"

_SERVICES = "openai|openrouter|anthropic|azure|google|gemini|mistral|cohere|groq|together|hf|hub|huggingface|wandb|aws"
_CREDENTIALS = f"api|access|auth|bearer|client|license|private|refresh|secret|session|subscription|{_SERVICES}"
_SECRET_NAME = re.compile(
    rf"(^|_)(({_CREDENTIALS})_?(key|token)|secret|password|passwd|authorization|credential)s?$|^api_?key_"
)
_SETTING_NAME = re.compile(r"(^|_)((stop|start|end|bos|eos|eot|pad|sep|unk|cls|mask)_token|(sort|group|cache)_key)$")
_KEY_OR_TOKEN = re.compile(r"(^|_)(key|token)$")

_ISSUED_KEY = re.compile(r"\b(sk-[\w-]{16,}|(hf|gsk|ghp)_[A-Za-z0-9]{20,}|AIza[\w-]{30,})")
_KEY_ALPHABET = re.compile(r"[\w.+/=:~-]{8,}")
_SIGN_OF_A_KEY = re.compile(r"^(sk|pk|hf)[-_]|secret|(\d.*){4}|[A-Za-z0-9]{24}")
_ORDINARY_WORDS = re.compile(r"(?!sk-)[A-Za-z]{1,14}([-_ ][A-Za-z]{1,14}){0,3}")

# What the guides of local servers tell people to give as a key. Anything shorter than 8 characters is one too.
_PLACEHOLDERS = {"anything", "lm-studio", "lmstudio", "not-needed", "placeholder", "whatever"}
_SHORTEST_SECRET = 8


def is_secret(name: str, value: object) -> bool:
    """Tell whether a setting is a credential, which never decides a system's output.

    `api_key` always is, and `stop_token` never. For other names that end in `key` or `token`, the value decides.
    """
    if _SECRET_NAME.search(_snake_case(name)):
        return not isinstance(value, bool)
    return isinstance(value, str) and _may_be_secret(name) and _looks_like_a_key(value)


def without_secrets(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Copy JSON settings for storing, with the credentials hidden at any depth."""
    return {name: _as_stored(name, value) for name, value in settings.items()}


def hide_secrets(text: str, options: Mapping[str, Any] | None = None) -> str:
    """Hide, in a message, whatever the environment or the options hold that may be a credential."""
    for secret in _secrets_in({**os.environ, "options": options or {}}):
        text = text.replace(secret, HIDDEN)
    return text


def hide_keys(text: str) -> str:
    """Hide the environment's keys in a model's reply. One that is an ordinary word stays: a proof may need it."""
    for secret in _secrets_in(os.environ):
        if not _ORDINARY_WORDS.fullmatch(secret):
            text = text.replace(secret, HIDDEN)
    return text


def hide_issued_keys(text: str) -> str:
    """Hide what has the form of a well-known service's key, wherever it stands."""
    return _ISSUED_KEY.sub(HIDDEN, text)


def _as_stored(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        return without_secrets(value)
    if isinstance(value, list):
        return [_as_stored(name, item) for item in value]
    if not isinstance(value, str) or value.startswith("[hidden"):
        return value
    if is_secret(name, value):
        return HIDDEN
    if _may_be_secret(name):
        # Four digits notice a change, and are too few to find the value from.
        return f"[hidden {digest(value)[:4]}]"
    return hide_issued_keys(value)


def _secrets_in(value: object, name: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _secrets_in(item, str(key))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _secrets_in(item, name)
    elif isinstance(value, str) and _may_be_secret(name):
        secret = value.strip()
        if len(secret) >= _SHORTEST_SECRET and secret.lower() not in _PLACEHOLDERS:
            yield secret


def _may_be_secret(name: str) -> bool:
    name = _snake_case(name)
    if _SECRET_NAME.search(name):
        return True
    return bool(_KEY_OR_TOKEN.search(name)) and not _SETTING_NAME.search(name)


def _looks_like_a_key(value: str) -> bool:
    return bool(_KEY_ALPHABET.fullmatch(value) and _SIGN_OF_A_KEY.search(value))


def _snake_case(name: str) -> str:
    """Spell `apiKey`, `X-Api-Key` and `API_KEY` alike."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[- ]", "_", name).lower()
