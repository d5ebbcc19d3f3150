"""Parse the English, chain forward, and write out the shallowest proof."""

from collections.abc import Mapping, Sequence

from ...harness.grammar import read_sentence
from ...harness.logic import Atom, Derivation, Rule, derive
from ...harness.problem import UNKNOWN, Prediction, Problem
from ...harness.proof import HYPOTHESIS, Proof, Step, single_step

UNPARSED = "sentences that could not be parsed"


class Symbolic:
    def prove(self, problem: Problem) -> Prediction:
        facts: dict[Atom, str] = {}
        rules: dict[Rule, str] = {}
        unparsed = []
        for name, text in problem.facts.items():
            meaning = read_sentence(text)
            if isinstance(meaning, Atom):
                facts.setdefault(meaning, name)
            elif meaning:
                rules.setdefault(meaning, name)
            else:
                unparsed.append(text)

        goal = read_sentence(problem.hypothesis)
        if not isinstance(goal, Atom):
            unparsed.append(problem.hypothesis)
        counts, details = ({UNPARSED: len(unparsed)}, {"unparsed": unparsed}) if unparsed else ({}, {})
        if isinstance(goal, Atom):
            derivations = derive(facts, list(rules))
            for atom, answer in ((goal, True), (goal.negated(), False)):
                if atom in derivations:
                    proof = _write_proof(atom, derivations, facts, list(rules.values()))
                    return Prediction(str(proof), answer=answer, counts=counts, details=details)
        return Prediction(answer=UNKNOWN, counts=counts, details=details)


def _write_proof(
    goal: Atom, derivations: Mapping[Atom, list[Derivation]], facts: Mapping[Atom, str], rule_ids: Sequence[str]
) -> Proof:
    if goal in facts:
        return single_step([facts[goal]])
    # Atoms were derived after their conditions, so one pass backwards finds all that the goal needs.
    needed = {goal}
    for atom in reversed(list(derivations)):
        if atom in needed and atom not in facts:
            needed.update(derivations[atom][0].conditions)
    ids = dict(facts)
    steps: list[Step] = []
    for atom in derivations:
        if atom in needed and atom not in facts:
            rule, conditions = derivations[atom][0]
            ids[atom] = HYPOTHESIS if atom == goal else f"int{len(steps) + 1}"
            steps.append(Step((rule_ids[rule], *(ids[condition] for condition in conditions)), ids[atom], str(atom)))
    return Proof(tuple(steps))
