"""Parse the English, chain forward, and write out the shallowest proof."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...harness.errors import excerpt, log
from ...harness.grammar import read_kind_rule, read_sentence
from ...harness.logic import Atom, Derivations, Rule, derive
from ...harness.problem import UNKNOWN, Answer, Prediction, Problem
from ...harness.proof import HYPOTHESIS, Proof, Step, single_step
from .closed_world import failed_conditions

UNPARSED = "sentences that could not be parsed"
_MOST_QUOTED = 5


@dataclass
class _Theory:
    """A problem's sentences by their meaning, each with its id."""

    facts: dict[Atom, str] = field(default_factory=dict)
    rules: dict[Rule, str] = field(default_factory=dict)
    unparsed: list[str] = field(default_factory=list)


class Symbolic:
    """Proves the hypothesis or its negation.

    Args:
        closed_world: Take whatever cannot be proved as false, in rules' conditions too. The answer is never Unknown.
    """

    def __init__(self, closed_world: bool = False) -> None:
        self.closed_world = closed_world
        self._quoted: set[str] = set()

    def prove(self, problem: Problem) -> Prediction:
        theory = _read_theory(problem.facts)
        goal = read_sentence(problem.hypothesis)
        if isinstance(goal, Atom):
            answer, proof = self._decide(goal, theory)
        else:
            answer, proof = UNKNOWN, Proof()
            theory.unparsed.append(problem.hypothesis)
        if not theory.unparsed:
            return Prediction(str(proof), answer=answer)
        self._quote(theory.unparsed)
        return Prediction(
            str(proof), answer=answer, counts={UNPARSED: len(theory.unparsed)}, details={"unparsed": theory.unparsed}
        )

    def _decide(self, goal: Atom, theory: _Theory) -> tuple[Answer, Proof]:
        rules = list(theory.rules)
        assumed = failed_conditions(list(theory.facts), rules, goal) if self.closed_world else []
        derivations = derive([*theory.facts, *assumed], rules)
        for atom, answer in ((goal, True), (goal.negated(), False)):
            if atom in derivations and atom not in assumed:
                return answer, _write_proof(atom, derivations, theory, set(assumed))
        if self.closed_world:
            return not goal.positive, Proof()
        return UNKNOWN, Proof()

    def _quote(self, sentences: list[str]) -> None:
        """Show the first few sentences that are outside the grammar. Each prediction's `details` lists its own."""
        for sentence in sentences:
            if sentence not in self._quoted and len(self._quoted) < _MOST_QUOTED:
                self._quoted.add(sentence)
                log.warning("symbolic cannot parse %s, and leaves it out.", excerpt(sentence, 200))


def _read_theory(sentences: Mapping[str, str]) -> _Theory:
    theory = _Theory()
    for name, text in sentences.items():
        # "Cats are small" is both a fact about cats and a rule about each cat.
        meaning, kind_rule = read_sentence(text), read_kind_rule(text)
        if isinstance(meaning, Atom):
            theory.facts.setdefault(meaning, name)
        elif meaning:
            theory.rules.setdefault(meaning, name)
        if kind_rule:
            theory.rules.setdefault(kind_rule, name)
        if not meaning and not kind_rule:
            theory.unparsed.append(text)
    return theory


def _write_proof(goal: Atom, derivations: Derivations, theory: _Theory, assumed: set[Atom]) -> Proof:
    """Write each atom's first derivation. A condition that is assumed cites no sentence, so it is no premise."""
    if goal in theory.facts:
        return single_step([theory.facts[goal]])
    derived = [atom for atom in derivations if atom not in theory.facts and atom not in assumed]
    # Atoms were derived after their conditions, so one pass backwards finds all that the goal needs.
    needed = {goal}
    for atom in reversed(derived):
        if atom in needed:
            needed.update(derivations[atom][0].conditions)

    rule_ids = list(theory.rules.values())
    ids = dict(theory.facts)
    steps: list[Step] = []
    for atom in derived:
        if atom in needed:
            rule, conditions = derivations[atom][0]
            cited = [ids[condition] for condition in conditions if condition not in assumed]
            ids[atom] = HYPOTHESIS if atom == goal else f"int{len(steps) + 1}"
            steps.append(Step((rule_ids[rule], *cited), ids[atom], str(atom)))
    return Proof(tuple(steps))
