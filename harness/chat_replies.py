"""Read a chat endpoint's reply, as OpenAI and the services that imitate it write one."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from .completion import Completion
from .errors import excerpt
from .secrets import hide_keys, hide_secrets

if TYPE_CHECKING:
    from openai.types import CompletionUsage
    from openai.types.chat import ChatCompletion

# Tokenizers split text into runs of letters, digits and other signs, and then split those further.
_RUN = re.compile(r"[^\W\d_]+|\d+|[^\w\s]+")
_FEWEST_TOKENS_PER_RUN = 0.85
_MODEL_VERSION = re.compile(r"([-@](\d{4}-\d\d-\d\d|\d{3,}|\d\d-\d{4})|[-:]latest|:free|\.gguf)+$")


class ServiceError(Exception):
    """The service failed, although its status was 200."""


def read_completion(reply: ChatCompletion, *, prompt: str, model: str) -> Completion:
    """Read the reply to `prompt`. The client library checks no types, so any field may be missing."""
    choices = getattr(reply, "choices", None)
    if not choices or choices[0].finish_reason == "error" or choices[0].message is None:
        raise ServiceError(f"the service failed while answering: {_stated_error(reply)}")
    choice = choices[0]
    refusal = choice.message.refusal or _joined_parts(choice.message.content, "refusal")
    if not refusal and choice.finish_reason == "content_filter":
        refusal = "content_filter"
    content = choice.message.content
    served = hide_keys(str(reply.model)) if reply.model else None
    return Completion(
        text=hide_keys(content if isinstance(content, str) else _joined_parts(content, "text")),
        finish_reason=choice.finish_reason,
        prompt_tokens=reply.usage.prompt_tokens if reply.usage else None,
        completion_tokens=reply.usage.completion_tokens if reply.usage else None,
        refusal=hide_keys(refusal) if refusal else None,
        prompt_was_cut=_is_too_few(reply.usage, prompt),
        model=served,
        is_from_another_model=served is not None and not is_same_model(model, served),
    )


def is_same_model(asked: str, served: str) -> bool:
    """Tell whether a service used the model asked for. It may spell out the owner, or the version of an alias."""
    asked, served = (name.lower().rpartition("/")[2] for name in (asked, served))
    alias = asked.removesuffix("-latest").removesuffix(":latest").removesuffix(":free")
    return served in (asked, alias) or _MODEL_VERSION.sub("", served) == alias


def fewest_tokens(prompt: str) -> int:
    """Count fewer tokens than any model's tokenizer finds in a prompt."""
    return int(_FEWEST_TOKENS_PER_RUN * len(_RUN.findall(prompt)))


def _is_too_few(usage: CompletionUsage | None, prompt: str) -> bool:
    """Tell from the service's count whether it read only part of the prompt, as Ollama does without a word."""
    if usage is None or not usage.prompt_tokens:
        return False
    cached = getattr(usage.prompt_tokens_details, "cached_tokens", None) or 0
    leaves_out_cached = cached > usage.prompt_tokens
    counted = usage.prompt_tokens + cached if leaves_out_cached else usage.prompt_tokens
    return counted < fewest_tokens(prompt)


def _joined_parts(content: object, kind: str) -> str:
    """Join the parts of one kind, where the content is a list. A model's thinking is a kind of its own."""
    if not isinstance(content, list):
        return ""
    texts = []
    for part in content:
        fields = part if isinstance(part, dict) else {"text": part}
        if fields.get("type", "text") in (kind, f"output_{kind}") and isinstance(fields.get(kind), str):
            texts.append(fields[kind])
    return "".join(texts)


def _stated_error(reply: ChatCompletion) -> str:
    for holder in (*(getattr(reply, "choices", None) or ()), reply):
        if error := getattr(holder, "error", None):
            message = error.get("message", error) if isinstance(error, dict) else error
            return excerpt(hide_secrets(str(message)), 200)
    return "it gave no reason"
