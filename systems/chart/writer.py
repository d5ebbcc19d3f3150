"""Write each step's conclusion from its premises."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ...harness.models.backends import Runtime
from ...harness.models.batching import in_order
from ...harness.problem import letters_of
from .prompts import plain, writer_prompt
from .rules import conclude
from .words import content_stems

_BEAMS = 4
_MAX_INPUT_TOKENS = 192
_MAX_NEW_TOKENS = 64


class Request(NamedTuple):
    premises: tuple[str, ...]
    goal: str


class Writer(Protocol):
    def write(self, requests: Sequence[Request]) -> list[str | None]:
        """Give each step's conclusion, or None where the writer has none to offer."""


class RuleWriter:
    def write(self, requests: Sequence[Request]) -> list[str | None]:
        return [conclude(*request) for request in requests]


class NeuralWriter:
    def __init__(self, base: Path, adapter: Path, runtime: Runtime, *, remedy: str) -> None:
        from ...harness.models.seq2seq import load_seq2seq

        self._model = load_seq2seq(base, runtime, adapter=adapter, remedy=remedy)
        self.backend = self._model.backend

    def write(self, requests: Sequence[Request]) -> list[str | None]:
        """Decode greedily, and pay for a beam search only where that gives a copy."""
        conclusions: list[str | None] = [None] * len(requests)
        for beams in (1, _BEAMS):
            unwritten = [index for index, conclusion in enumerate(conclusions) if conclusion is None]
            prompts = [writer_prompt(*requests[index]) for index in unwritten]
            for index, drafts in zip(unwritten, self._drafts(prompts, beams), strict=True):
                conclusions[index] = choose(requests[index], drafts)
        return conclusions

    def _drafts(self, prompts: Sequence[str], beams: int) -> list[list[str]]:
        """Each prompt's beams, the likeliest first."""
        inputs = self._model.tokenizer.encode(prompts, max_tokens=_MAX_INPUT_TOKENS)
        drafts = []
        for found in in_order(self._model.search(inputs, beams=beams, max_new_tokens=_MAX_NEW_TOKENS)):
            drafts.append([plain(beam.text) for beam in found])
        return drafts


def is_copy(conclusion: str, request: Request) -> bool:
    """Whether a conclusion only repeats a premise or the goal, give or take articles and inflections."""

    def gist(sentence: str) -> list[str]:
        return content_stems(sentence) or [letters_of(sentence)]

    return gist(conclusion) in map(gist, [*request.premises, request.goal])


def choose(request: Request, drafts: Sequence[str]) -> str | None:
    """Take the likeliest draft that says something new."""
    usable = (draft for draft in drafts if letters_of(draft) and not is_copy(draft, request))
    return next(usable, None)
