"""Random theories in RuleTaker's four families, and their English."""

import random
from dataclasses import dataclass

from ..logic import VARIABLE, Atom, Rule

_PEOPLE = ("Anne", "Bob", "Charlie", "Dave", "Erin", "Fiona", "Gary", "Harry")
_ANIMALS = ("bald eagle", "bear", "cat", "cow", "dog", "lion", "mouse", "rabbit", "squirrel", "tiger")
_VERBS = ("chase", "eat", "like", "need", "see", "visit")
_ATTRIBUTES = (
    *("big", "blue", "cold", "furry", "green", "kind", "nice"),
    *("quiet", "red", "rough", "round", "smart", "white", "young"),
)
FAMILIES = ("AttNoneg", "AttNeg", "RelNoneg", "RelNeg")


@dataclass(frozen=True)
class Theory:
    subjects: list[str]
    facts: dict[Atom, str]
    rules: dict[Rule, str]


class TheoryMaker:
    def __init__(self, rng: random.Random, family: str, depth: int) -> None:
        self._rng = rng
        self._depth = depth
        self._has_relations = family.startswith("Rel")
        self._has_negation = not family.endswith("Noneg")
        names = [f"the {animal}" for animal in _ANIMALS] if self._has_relations else _PEOPLE
        self._subjects = rng.sample(names, rng.randint(2, 4))
        spare_attributes = 2 if self._has_relations else 4
        self._attributes = rng.sample(_ATTRIBUTES, max(depth, 3) + spare_attributes)
        self._verbs = rng.sample(_VERBS, 3)
        self._is_about_people = rng.random() < 0.5

    def make(self) -> Theory:
        """Draw facts, one chain of rules that reaches the depth wanted, and other rules that may fire or not."""
        rng = self._rng
        facts = [self._atom(rng.choice(self._subjects)) for _ in range(rng.randint(5, 17))]
        known, rules = list(facts), []
        link = rng.choice(facts)
        for _ in range(self._depth):
            conclusion = self._atom(self._next_subject(link.subject))
            rules.append(self._rule([link, rng.choice(known)], conclusion))
            known.append(conclusion)
            link = conclusion
        for _ in range(rng.randint(1, max(2, 8 - self._depth))):
            subject = rng.choice(self._subjects)
            conditions = [self._atom(subject), self._atom(self._next_subject(subject))]
            rules.append(self._rule(conditions, self._atom(self._next_subject(subject))))
        rng.shuffle(rules)
        return Theory(
            self._subjects,
            {fact: sentence(str(fact)) for fact in sorted(facts)},
            {rule: sentence(self._wording(rule)) for rule in rules},
        )

    def _next_subject(self, subject: str) -> str:
        changes_subject = self._has_relations and self._rng.random() < 0.3
        return self._rng.choice(self._subjects) if changes_subject else subject

    def _atom(self, subject: str) -> Atom:
        positive = not self._has_negation or self._rng.random() < 0.75
        if self._has_relations and self._rng.random() < 0.6:
            others = [other for other in self._subjects if other != subject]
            return Atom(subject, self._rng.choice(self._verbs), self._rng.choice(others), positive)
        return Atom(subject, "be", self._rng.choice(self._attributes), positive)

    def _rule(self, conditions: list[Atom], conclusion: Atom) -> Rule:
        """Keep one or two of the conditions, and mostly put the variable in place of the first one's subject."""
        kept = dict.fromkeys(conditions[: self._rng.randint(1, 2)])
        atoms = [*kept, conclusion]
        if self._rng.random() < 0.8:
            general = atoms[0].subject
            atoms = [atom._replace(subject=VARIABLE) if atom.subject == general else atom for atom in atoms]
        return Rule(tuple(atoms[:-1]), atoms[-1])

    def _wording(self, rule: Rule) -> str:
        """Write a rule as `Big, red things are kind` where that is possible and chosen, or else as `if … then …`."""
        first, *more = rule.conditions
        all_attributes = all(
            atom.subject == VARIABLE and atom.verb == "be" for atom in (*rule.conditions, rule.conclusion)
        )
        if all_attributes and all(atom.positive for atom in rule.conditions) and self._rng.random() < 0.5:
            kinds = ", ".join(atom.complement for atom in rule.conditions)
            noun = "people" if self._is_about_people else "things"
            return f"{self._rng.choice(['all ', ''])}{kinds} {noun} {rule.conclusion.predicate(plural=True)}"
        anyone = "someone" if self._is_about_people else "something"
        clauses = [str(first.about(anyone))]
        for atom in more:
            is_elided = atom.subject == first.subject == VARIABLE and atom.verb == first.verb == "be" and first.positive
            clauses.append(atom.predicate().removeprefix("is ") if is_elided else self._clause(atom))
        return f"if {' and '.join(clauses)} then {self._clause(rule.conclusion)}"

    def _clause(self, atom: Atom) -> str:
        if atom.subject == VARIABLE and self._is_about_people:
            return f"they {atom.predicate(plural=True)}"
        return str(atom.about("it"))


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
