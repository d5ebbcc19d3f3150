"""RuleTaker's logic: literals, rules over one variable, and forward chaining in an open world."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

VARIABLE = "?"


class Atom(NamedTuple):
    subject: str
    verb: str
    """`be`, `can`, or the plain form of another verb."""
    complement: str
    positive: bool = True

    def negated(self) -> "Atom":
        return self._replace(positive=not self.positive)

    def about(self, subject: str) -> "Atom":
        """Put a subject in the variable's place."""
        return self._replace(subject=subject) if self.subject == VARIABLE else self

    def predicate(self, *, plural: bool = False) -> str:
        """Write all but the subject in English."""
        if self.verb == "be":
            verb = ("are" if plural else "is") + ("" if self.positive else " not")
        elif self.verb == "can":
            verb = "can" if self.positive else "cannot"
        elif self.positive:
            verb = self.verb if plural else third_person(self.verb)
        else:
            verb = f"{'do' if plural else 'does'} not {self.verb}"
        return f"{verb} {self.complement}".strip()

    def __str__(self) -> str:
        return f"{self.subject} {self.predicate()}"


class Rule(NamedTuple):
    conditions: tuple[Atom, ...]
    conclusion: Atom


class Derivation(NamedTuple):
    rule: int
    """Its index among the rules."""
    conditions: tuple[Atom, ...]


Derivations = dict[Atom, list[Derivation]]
"""Each atom that holds, in the order it was reached, with every rule application that yields it."""


def third_person(verb: str) -> str:
    """`chase` to `chases`, `fly` to `flies`."""
    if verb == "have":
        return "has"
    stem = re.sub(r"(?<=[^aeiou])y$", "ie", verb)
    return stem + ("es" if verb.endswith(("ch", "sh", "ss", "x", "o")) else "s")


def plain_form(verb: str) -> str:
    """`chases` to `chase`, `flies` to `fly`."""
    if verb == "has":
        return "have"
    stem = re.sub(r"(?:(?<=ch|sh|ss)e|(?<=[xo])e)?s$", "", verb)
    return re.sub(r"(?<=\w[^aeiou])ie$", "y", stem)


def derive(facts: Iterable[Atom], rules: Sequence[Rule]) -> Derivations:
    """Find all that follows from the facts.

    The search is breadth first, so the first application of a derived atom belongs to one of its shallowest proofs.
    """
    rules_with_condition: dict[Atom, list[int]] = defaultdict(list)
    for index, rule in enumerate(rules):
        for condition in dict.fromkeys(rule.conditions):
            rules_with_condition[condition].append(index)

    derivations: Derivations = {fact: [] for fact in facts}
    queue = deque(derivations)
    settled: set[Atom] = set()
    subjects_of: dict[Atom, list[str]] = defaultdict(list)
    while queue:
        atom = queue.popleft()
        pattern = atom._replace(subject=VARIABLE)
        settled.add(atom)
        subjects_of[pattern].append(atom.subject)

        # A rule that the atom may complete, and what its variable then stands for.
        bindings = [(index, atom.subject) for index in rules_with_condition.get(pattern, ())]
        for index in rules_with_condition.get(atom, ()):
            open_condition = _first_open_condition(rules[index])
            subjects = subjects_of[open_condition] if open_condition else [""]
            bindings += [(index, subject) for subject in subjects]

        for index, subject in dict.fromkeys(bindings):
            conditions = tuple(dict.fromkeys(condition.about(subject) for condition in rules[index].conditions))
            if settled.issuperset(conditions):
                conclusion = rules[index].conclusion.about(subject)
                if conclusion not in derivations:
                    queue.append(conclusion)
                derivations.setdefault(conclusion, []).append(Derivation(index, conditions))
    return derivations


def _first_open_condition(rule: Rule) -> Atom | None:
    return next((condition for condition in rule.conditions if condition.subject == VARIABLE), None)
