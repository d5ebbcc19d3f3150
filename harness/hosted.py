"""Any OpenAI-compatible chat endpoint. The client library retries time-outs, 429 (by Retry-After) and 5xx."""

import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .completion import Completion
from .errors import InputError
from .secrets import hide_secrets

_NO_CREDIT = "The account has no credit or quota left. Add some, then run the same command again."
_FATAL_STATUSES = {
    401: "The endpoint refused the API key. Set OPENAI_API_KEY to a valid one, then run the same command again.",
    402: _NO_CREDIT,
    403: "The endpoint forbids this request. Check that OPENAI_API_KEY may use this model.",
    404: "The endpoint does not know the model or the path. Check --option model and OPENAI_BASE_URL.",
}


def _is_out_of_quota(response: Any) -> bool:
    return response.status_code == 429 and b"insufficient_quota" in response.read()


def _skip_useless_retries(response: Any) -> None:
    if _is_out_of_quota(response):
        response.headers["x-should-retry"] = "false"


class HostedModel:
    def __init__(
        self, name: str, *, max_tokens: int, temperature: float | None, concurrency: int, timeout: float, retries: int
    ) -> None:
        try:
            import openai
        except ImportError:
            raise InputError(
                'Hosted models need the openai package. In the checkout: pip install ".[openai]"'
            ) from None
        key = os.environ.get("OPENAI_API_KEY", "").strip()
        if not key and not os.environ.get("OPENAI_BASE_URL"):
            raise InputError("Set OPENAI_API_KEY, and OPENAI_BASE_URL for another service; or add --option local=true.")
        self._client = openai.OpenAI(
            api_key=key or "none",  # One's own server often needs no key, but the client insists on one.
            timeout=timeout,
            max_retries=retries,
            http_client=openai.DefaultHttpxClient(event_hooks={"response": [_skip_useless_retries]}),
        )
        self._request: dict[str, Any] = {"model": name} | ({} if temperature is None else {"temperature": temperature})
        self._token_limit: dict[str, Any] = {"max_tokens": max_tokens}
        self._concurrency = concurrency

    def describe(self) -> dict[str, Any]:
        return {"model": self._request["model"], "endpoint": self._client.base_url.host}

    def complete(self, prompts: Sequence[str]) -> list[Completion | Exception]:
        stop = threading.Event()

        def attempt(prompt: str) -> Completion | Exception:
            try:
                return RuntimeError("not sent") if stop.is_set() else self._complete(prompt)
            except InputError:
                stop.set()
                raise
            except Exception as error:
                return error

        pool = ThreadPoolExecutor(self._concurrency)
        try:
            return list(pool.map(attempt, prompts))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _complete(self, prompt: str) -> Completion:
        import openai

        limit = self._token_limit
        try:
            reply = self._client.chat.completions.create(
                messages=[{"role": "user", "content": prompt}], **self._request, **limit
            )
        except openai.APIStatusError as error:
            # OpenAI's newer models know the limit by another name than most compatible servers do.
            if error.status_code == 400 and "max_tokens" in limit and "max_completion_tokens" in str(error):
                self._token_limit = {"max_completion_tokens": limit["max_tokens"]}
                return self._complete(prompt)
            if error.status_code == 400 and error.param == "temperature":
                raise InputError("This model takes no temperature. Add --option temperature=none.") from None
            if fatal := _NO_CREDIT if _is_out_of_quota(error.response) else _FATAL_STATUSES.get(error.status_code):
                raise InputError(f"HTTP {error.status_code}: {fatal}") from None
            raise
        if not getattr(reply, "choices", None):
            raise RuntimeError("The endpoint's reply has no choices")
        choice, usage = reply.choices[0], reply.usage
        refusal = choice.message.refusal or ("content_filter" if choice.finish_reason == "content_filter" else None)
        return Completion(
            hide_secrets(choice.message.content or ""),
            choice.finish_reason,
            usage and usage.prompt_tokens,
            usage and usage.completion_tokens,
            refusal and hide_secrets(refusal),
        )
