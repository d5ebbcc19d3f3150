"""Any OpenAI-compatible chat endpoint. The client library retries time-outs, 429 (by Retry-After) and 5xx."""

from __future__ import annotations

import os
import re
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from .chat_replies import ServiceError, fewest_tokens, read_completion
from .completion import Completion
from .errors import InputError, log

if TYPE_CHECKING:
    import httpx2
    import openai
    from openai.types.chat import ChatCompletion

_NO_CREDIT = "The account has no credit or quota left. Add some, then run the same command again."
_FATAL_STATUSES = {
    401: "The endpoint refused the API key. Set OPENAI_API_KEY to a valid one, then run the same command again.",
    402: _NO_CREDIT,
    403: "The endpoint forbids this request. Check that OPENAI_API_KEY may use this model.",
    404: "The endpoint does not know the model or the path. Check --option model and OPENAI_BASE_URL.",
}
_MODERATION = re.compile(r"moderat|flagged|content.?(policy|filter)|guardrail|safety", re.IGNORECASE)

_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 8.0
# A job stops once this many replies, and this share of all, were nothing but reasoning.
_ALL_REASONING_REPLIES, _ALL_REASONING_SHARE = 3, 0.1


class HostedModel:
    """A model behind `OPENAI_BASE_URL`, or at OpenAI, with the key in `OPENAI_API_KEY`."""

    def __init__(
        self, name: str, *, max_tokens: int, temperature: float | None, concurrency: int, timeout: float, retries: int
    ) -> None:
        self._client = _connect(timeout=timeout, retries=retries)
        self._name = name
        self._max_tokens = max_tokens
        self._limit_name = "max_tokens"
        self._temperature = temperature
        self._concurrency = concurrency
        self._retries = retries
        self._replies = 0
        self._all_reasoning_replies = 0
        self._warned: set[str] = set()

    def describe(self) -> dict[str, object]:
        return {"model": self._name, "endpoint": self._client.base_url.host}

    def complete(self, prompts: Sequence[str]) -> list[Completion | Exception]:
        """Send prompts side by side. One that fails gives its exception; what would fail them all is raised."""
        stop = threading.Event()

        def attempt(prompt: str) -> Completion | Exception:
            if stop.is_set():
                return RuntimeError("not sent")
            try:
                return self._complete(prompt)
            except InputError:
                stop.set()
                raise
            except Exception as error:
                return error

        pool = ThreadPoolExecutor(self._concurrency)
        try:
            outcomes = list(pool.map(attempt, prompts))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        for prompt, outcome in zip(prompts, outcomes, strict=True):
            if isinstance(outcome, Completion):
                self._review(prompt, outcome)
        self._stop_if_mostly_reasoning()
        return outcomes

    def _complete(self, prompt: str) -> Completion:
        """Retry the failures that come with status 200, which the client library takes for success."""
        for retry in range(self._retries):
            try:
                return read_completion(self._send(prompt), prompt=prompt, model=self._name)
            except ServiceError:
                time.sleep(min(_FIRST_PAUSE * 2**retry, _LONGEST_PAUSE))
        return read_completion(self._send(prompt), prompt=prompt, model=self._name)

    def _send(self, prompt: str) -> ChatCompletion:
        import openai

        settings: dict[str, Any] = {self._limit_name: self._max_tokens}
        if self._temperature is not None:
            settings["temperature"] = self._temperature
        try:
            reply: ChatCompletion = self._client.chat.completions.create(
                model=self._name, messages=[{"role": "user", "content": prompt}], **settings
            )
        except openai.APIStatusError as error:
            # OpenAI's newer models know the limit by another name than most compatible servers do.
            if error.status_code == 400 and "max_tokens" in settings and "max_completion_tokens" in str(error):
                self._limit_name = "max_completion_tokens"
                return self._send(prompt)
            if reason := _reason_to_stop(error):
                raise InputError(reason) from None
            raise
        return reply

    def _review(self, prompt: str, completion: Completion) -> None:
        """Count a reply, and warn once of each way in which the service did not do as it was asked."""
        self._replies += 1
        if completion.is_all_reasoning:
            self._all_reasoning_replies += 1
        if completion.is_from_another_model:
            self._warn_once(
                f"model {completion.model}",
                f"The service answered with the model {completion.model}, not {self._name}. Check --option model.",
            )
        if completion.prompt_was_cut:
            self._warn_once(
                "cut",
                f"The service counted {completion.prompt_tokens} tokens in a prompt of over {fewest_tokens(prompt)}, "
                "so it seems to cut prompts. Raise its context length (for Ollama, OLLAMA_CONTEXT_LENGTH).",
            )

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            log.warning("%s", message)

    def _stop_if_mostly_reasoning(self) -> None:
        wasted = self._all_reasoning_replies
        if wasted >= _ALL_REASONING_REPLIES and wasted > _ALL_REASONING_SHARE * self._replies:
            raise InputError(
                f"In {wasted} of {self._replies} replies the model spent all {self._max_tokens} tokens on reasoning, "
                "and gave no answer. Raise --option max_tokens: such models need several thousand."
            )


def _connect(*, timeout: float, retries: int) -> openai.OpenAI:
    try:
        import openai
    except ImportError:
        raise InputError('Hosted models need the openai package. In the checkout: pip install ".[openai]"') from None
    key = os.environ.get("OPENAI_API_KEY", "").strip()
    if not key and not os.environ.get("OPENAI_BASE_URL"):
        raise InputError("Set OPENAI_API_KEY, and OPENAI_BASE_URL for a service other than OpenAI's.")
    return openai.OpenAI(
        api_key=key or "none",  # One's own server often needs no key, but the client insists on one.
        timeout=timeout,
        max_retries=retries,
        http_client=openai.DefaultHttpxClient(event_hooks={"response": [_skip_useless_retries]}),
    )


def _reason_to_stop(error: openai.APIStatusError) -> str | None:
    """Explain an error that every other prompt would meet too. None for one that is this prompt's alone."""
    status = error.status_code
    if status == 400 and error.param == "temperature":
        return "This model takes no temperature. Add --option temperature=none."
    if status == 403 and _MODERATION.search(str(error)):
        return None
    remedy = _NO_CREDIT if _is_out_of_quota(error.response) else _FATAL_STATUSES.get(status)
    return f"HTTP {status}: {remedy}" if remedy else None


def _is_out_of_quota(response: httpx2.Response) -> bool:
    return response.status_code == 429 and b"insufficient_quota" in response.read()


def _skip_useless_retries(response: httpx2.Response) -> None:
    if _is_out_of_quota(response):
        response.headers["x-should-retry"] = "false"
