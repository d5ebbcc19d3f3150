"""Retrieval from a benchmark's corpus, respelt so that its facts can equal the gold's letter for letter."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from ..harness.benchmarks import TASK_3, find_benchmark, load_split
from ..harness.errors import InputError
from ..harness.problem import Problem, number_facts
from .retrieval import Bm25

Respelling = Callable[[str], str]
_Rule = tuple[str, str]
"""A pattern and its replacement."""

_CANDIDATE_RULES = (
    (r"\s*;\s*", " / "),
    (r"(?<=\w)'s\b", " 's"),
    (r"(?<=s)'(?= )", " '"),
    (r"(?<=\S),(?= )", " ,"),
    (r"\((?=\S)", "( "),
    (r"(?<=\S)\)", " )"),
    (r"\.", ""),
    (r"\s{2,}", " "),
)


def learn_respelling(corpus: Sequence[str], train_facts: Iterable[str]) -> Respelling:
    """Keep each rule that makes more of train's facts match. A spelling that train itself uses is left alone."""
    known = set(train_facts)

    def respell(text: str, rules: Sequence[_Rule]) -> str:
        respelt = text.lower()
        for pattern, replacement in rules:
            respelt = re.sub(pattern, replacement, respelt)
        respelt = respelt.strip()
        if text in known and respelt not in known:
            return text
        return respelt

    def matches(rules: Sequence[_Rule]) -> int:
        return len(known.intersection(respell(text, rules) for text in corpus))

    kept: list[_Rule] = []
    most_matches = matches(kept)
    for rule in _CANDIDATE_RULES:
        count = matches([*kept, rule])
        if count > most_matches:
            kept.append(rule)
            most_matches = count
    return lambda text: respell(text, kept)


class Corpus:
    """The sentences that a benchmark lets systems retrieve their own facts from."""

    def __init__(self, benchmark: str) -> None:
        record = find_benchmark(benchmark)
        if record.corpus is None:
            raise InputError(
                f"This benchmark has no corpus to retrieve from, as {TASK_3} has. Leave out the option 'retrieve'."
            )
        sentences = record.corpus()
        if record.corpus_spelling_from:
            train_facts: list[str] = []
            for example in load_split(record.corpus_spelling_from, "train").examples:
                train_facts += example.problem.facts.values()
            sentences = list(map(learn_respelling(sentences, train_facts), sentences))
        self.sentences = list(dict.fromkeys(sentences))

    @cached_property
    def _index(self) -> Bm25:
        return Bm25(self.sentences)

    def with_retrieved_facts(self, problem: Problem, count: int) -> Problem:
        """Give the problem, in place of its own facts, the `count` sentences that best match its hypothesis."""
        best = self._index.best(problem.hypothesis, count)
        return replace(problem, facts=number_facts(self.sentences[index] for index in best))
