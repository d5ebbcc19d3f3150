"""FaiRR (Sanyal et al. 2022): select a rule, select its facts, and deduce from those alone, until told to stop."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import PositiveInt

from ...harness.problem import Prediction, Problem
from ..parts.reader import Passage, Reading
from ..training.trees import Node
from .loading import Deducer, Loader, deducing
from .prompts import deduction_prompt, fact_passage, rule_passage
from .system import Reimplementation
from .tasks import Model, Task, ask
from .theories import by_text, look_up, split_theory
from .trees import facts_of, texts_of


@dataclass(frozen=True, kw_only=True)
class Search:
    select_rule: Model[Passage, Reading]
    select_facts: Model[Passage, Reading]
    deduce: Deducer
    max_steps: int = 30

    def prove(self, problem: Problem) -> Task[Prediction]:
        question = problem.hypothesis
        stated, rules = split_theory(facts_of(problem))
        known = by_text(stated)
        for _ in range(self.max_steps):
            rule = yield from self._rule(question, list(known), rules)
            if rule is None:
                break
            facts = yield from self._facts(question, rule, list(known.values()))
            if not facts:
                break
            conclusions = yield from ask(self.deduce, texts_of([*facts, rule]))
            # With nothing new, the selectors would choose the same again.
            if not conclusions or conclusions[0] in known:
                break
            known[conclusions[0]] = Node(conclusions[0], (rule, *facts))
        return look_up(question, known)

    def _rule(self, question: str, facts: Sequence[str], rules: list[Node]) -> Task[Node | None]:
        """Choose the rule with the highest logit, unless that of stopping is higher."""
        if not rules:
            return None
        reading = yield from ask(self.select_rule, rule_passage(question, facts, texts_of(rules)))
        logits = reading.sentences[1 : 1 + len(rules)]
        return rules[logits.index(max(logits))] if max(logits) > reading.whole[0] else None

    def _facts(self, question: str, rule: Node, facts: list[Node]) -> Task[list[Node]]:
        if not facts:
            return []
        reading = yield from ask(self.select_facts, fact_passage(question, rule.text, texts_of(facts)))
        return [fact for fact, logit in zip(facts, reading.sentences[-len(facts) :], strict=True) if logit > 0]


@dataclass(kw_only=True)
class FaiRR(Reimplementation):
    deducer: str | None = None
    rule_selector: str | None = None
    fact_selector: str | None = None
    max_steps: PositiveInt = 30

    original = "FaiRR"

    def build(self, load: Loader) -> Search:
        deducer = load.weights("deducer", self.deducer)
        rule_selector = load.weights("rule_selector", self.rule_selector)
        fact_selector = load.weights("fact_selector", self.fact_selector)
        return Search(
            select_rule=load.reader(rule_selector),
            select_facts=load.reader(fact_selector),
            deduce=deducing(load.writer(deducer, beams=1), deduction_prompt),
            max_steps=self.max_steps,
        )
