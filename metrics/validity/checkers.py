"""The checkers, by name."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from typing import NamedTuple

from ...harness.errors import InputError, excerpt, unknown_name
from ...harness.options import bind_options
from ...harness.plugins import find_plugin, installed
from ...harness.problem import Problem
from .logic import first_unreadable
from .protocol import Checker

ENTRY_POINTS = "proofarena.checkers"


class BuiltIn(NamedTuple):
    module: str
    """Imported only when the checker is used."""
    attribute: str
    summary: str
    needs_templates: bool = False

    def load(self) -> Callable[..., Checker]:
        return getattr(import_module(f".{self.module}", __package__), self.attribute)


CHECKERS = {
    "entailment": BuiltIn("entailment", "EntailmentChecker", "A pretrained model. The default for free text"),
    "logic": BuiltIn("logic", "LogicChecker", "Exact. The default for RuleTaker's templates", needs_templates=True),
    "hosted": BuiltIn("hosted", "HostedChecker", "A model at an OpenAI-compatible endpoint"),
}


def checker_names() -> list[str]:
    return [*CHECKERS, *installed(ENTRY_POINTS)]


def load_checker(name: str | None, options: Mapping[str, object], sentences: Iterable[str]) -> Checker:
    """Make a checker for steps over the given `sentences`, which choose it if `name` is None."""
    if name is None:
        name = "logic" if first_unreadable(sentences) is None else "entailment"
    elif name not in CHECKERS:
        return _load_own(name, options)
    elif CHECKERS[name].needs_templates and (unreadable := first_unreadable(sentences)) is not None:
        raise InputError(
            f"The {name} checker reads only RuleTaker's templated English, which {excerpt(unreadable)} is not. "
            "Use --checker entailment."
        )
    factory = CHECKERS[name].load()
    return factory(**bind_options(factory, options))


def _load_own(name: str, options: Mapping[str, object]) -> Checker:
    from .own import OwnChecker

    reference = find_plugin(name, ENTRY_POINTS)
    if reference is None:
        raise unknown_name("checker", name, checker_names(), ", or your own as module:Class")
    return OwnChecker(name, reference, options)


def given_sentences(problems: Iterable[Problem]) -> Iterator[str]:
    """Yield the facts and hypotheses. What a system wrote has no say in the choice of its checker."""
    facts = None
    for problem in problems:
        yield problem.hypothesis
        if problem.facts is not facts:  # The questions about one theory share its facts.
            facts = problem.facts
            yield from facts.values()
