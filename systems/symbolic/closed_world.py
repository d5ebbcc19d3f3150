"""Negation as failure: in a closed world, a rule's condition `not X` holds when X cannot be proved."""

from collections.abc import Sequence

from ...harness.logic import VARIABLE, Atom, Rule, derive


def failed_conditions(facts: Sequence[Atom], rules: Sequence[Rule], goal: Atom) -> list[Atom]:
    """Find the negative conditions that hold by failure, and that neither a fact states nor a rule concludes.

    One failure can prove what defeats another, so this narrows from both sides, as the well-founded semantics does.
    A condition that is still open then, as in "if Bob is not big then Bob is big", does not hold.
    """
    candidates = _negative_conditions(facts, rules, goal)

    def not_refuted(assumed: list[Atom]) -> list[Atom]:
        provable = derive([*facts, *assumed], rules)
        return [condition for condition in candidates if condition.negated() not in provable]

    certain: list[Atom] = []
    while True:
        possible = not_refuted(certain)
        more_certain = not_refuted(possible)
        if more_certain == certain:
            break
        certain = more_certain
    proved_outright = derive(facts, rules)
    return [condition for condition in certain if condition not in proved_outright]


def _negative_conditions(facts: Sequence[Atom], rules: Sequence[Rule], goal: Atom) -> list[Atom]:
    """List each negative condition, about each thing that the problem names."""
    conditions: list[Atom] = []
    for rule in rules:
        conditions += rule.conditions
    things: dict[str, None] = {}
    for atom in (*facts, *conditions, *(rule.conclusion for rule in rules), goal):
        things[atom.subject] = None
        if atom.verb not in ("be", "can"):
            things[atom.complement] = None
    things.pop(VARIABLE, None)

    grounded: dict[Atom, None] = {}
    for condition in conditions:
        if not condition.positive:
            grounded.update(dict.fromkeys(condition.about(thing) for thing in things))
    return list(grounded)
