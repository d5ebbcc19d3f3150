"""What the search asks of a prover and a verifier, and the loop that answers many searches at once."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from ...harness.problem import Problem
from .graph import Inference, Tree


@dataclass(frozen=True)
class Generate:
    problem: Problem
    partial_proof: Tree
    is_greedy: bool = False
    """Whether it is for the greedy proof, rather than the search."""


@dataclass(frozen=True)
class Beams:
    steps: tuple[Inference | None, ...]
    """Best first, with the prover's scores. None stands for an ill-formed beam."""
    prompt_was_cut: bool = False


@dataclass(frozen=True)
class Verify:
    problem: Problem
    steps: tuple[Inference, ...]


class Prover(Protocol):
    def generate(self, requests: Sequence[Generate]) -> list[Beams]: ...


class Verifier(Protocol):
    def verify(self, requests: Sequence[Verify]) -> list[list[float]]: ...


Reply = Beams | list[float]
T = TypeVar("T")
Task = Generator[Generate | Verify, Any, T]
"""Work on one problem, which yields a request wherever it needs a model and is sent the reply."""


def run_together(tasks: Sequence[Task[T]], prover: Prover, verifier: Verifier | None) -> list[T]:
    """Advance every task in step, so that each model call holds a request from all that are unfinished."""
    results: dict[int, T] = {}
    waiting: dict[int, Generate | Verify] = {}

    def advance(index: int, reply: Reply | None) -> None:
        try:
            waiting[index] = tasks[index].send(reply)
        except StopIteration as finished:
            waiting.pop(index, None)
            results[index] = finished.value

    for index in range(len(tasks)):
        advance(index, None)
    while waiting:
        to_verify = {index: request for index, request in waiting.items() if isinstance(request, Verify)}
        to_extend = {index: request for index, request in waiting.items() if isinstance(request, Generate)}
        replies: dict[int, Reply]
        if to_verify:
            assert verifier, "only a search with a verifier weight asks for a verifier"
            replies = dict(zip(to_verify, verifier.verify(list(to_verify.values())), strict=True))
        else:
            replies = dict(zip(to_extend, prover.generate(list(to_extend.values())), strict=True))
        for index, reply in replies.items():
            advance(index, reply)
    return [results[index] for index in range(len(tasks))]
