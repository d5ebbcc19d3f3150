"""Retrieval from Task 3's corpus, respelt so that its facts can equal the gold's letter for letter."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ..harness.benchmarks import TASK_3, load_split
from ..harness.benchmarks.entailmentbank import load_corpus
from ..harness.errors import InputError
from ..harness.problem import Problem, number_facts
from .retrieval import Bm25

Respelling = Callable[[str], str]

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

    def respell(text: str, rules: Sequence[tuple[str, str]]) -> str:
        respelt = text.lower()
        for pattern, replacement in rules:
            respelt = re.sub(pattern, replacement, respelt)
        return text if text in known and respelt.strip() not in known else respelt.strip()

    def matches(rules: Sequence[tuple[str, str]]) -> int:
        return len(known.intersection(respell(text, rules) for text in corpus))

    kept: list[tuple[str, str]] = []
    best = matches(kept)
    for rule in _CANDIDATE_RULES:
        if (count := matches([*kept, rule])) > best:
            kept, best = [*kept, rule], count
    return lambda text: respell(text, kept)


class Corpus:
    def __init__(self, benchmark: str) -> None:
        if benchmark != TASK_3:
            raise InputError(f"Only {TASK_3} has a corpus to retrieve from. Leave out the option 'retrieve'.")
        corpus = load_corpus()
        train = load_split("entailmentbank-task1", "train").examples
        respell = learn_respelling(corpus, (fact for example in train for fact in example.problem.facts.values()))
        self.sentences = list(dict.fromkeys(map(respell, corpus)))
        self._index = Bm25(self.sentences)

    def with_retrieved_facts(self, problem: Problem, count: int) -> Problem:
        return replace(
            problem, facts=number_facts(self.sentences[i] for i in self._index.best(problem.hypothesis, count))
        )
