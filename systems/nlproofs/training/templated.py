"""What logic adds to the training examples of a templated theory. No system calls it when it proves."""

import random
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from ....harness.grammar import read_sentence
from ....harness.logic import VARIABLE, Atom, Rule, derive
from ....harness.problem import NEGATION_PREFIX
from ...training.trees import Node


def is_sound(premises: Sequence[str], conclusion: str) -> bool:
    """Test whether the step restates one fact, or applies one rule to exactly its conditions."""
    meanings, goal = list(map(read_sentence, premises)), read_sentence(conclusion)
    atoms, rules = _atoms_and_rules(meanings)
    if len(rules) != 1 or len(set(atoms)) != len(meanings) - 1:
        return goal is not None and meanings == atoms == [goal]
    [rule] = rules
    for subject in {atom.subject for atom in atoms}:
        conditions = {condition.about(subject) for condition in rule.conditions}
        if conditions == set(atoms) and rule.conclusion.about(subject) == goal:
            return True
    return False


def _atoms_and_rules(meanings: Iterable[Atom | Rule | None]) -> tuple[list[Atom], list[Rule]]:
    listed = list(meanings)
    atoms = [meaning for meaning in listed if isinstance(meaning, Atom)]
    rules = [meaning for meaning in listed if isinstance(meaning, Rule)]
    return atoms, rules


def with_detours(
    written: Sequence[Node], facts: Mapping[str, str], avoided: Collection[str], rng: random.Random
) -> list[Node]:
    """Mix in sound steps that conclude none of `avoided`. A search's partial proofs have such steps."""
    steps, share = list(written), rng.random()
    leaves = (Node(text, fact_id=name) for name, text in facts.items())
    known = {read_sentence(node.text): node for node in (*leaves, *written)}
    unwanted = set(map(read_sentence, avoided))
    atoms, rules = _atoms_and_rules(known)
    for atom, derivations in derive(atoms, rules).items():
        if atom in known or atom in unwanted or rng.random() > share:
            continue
        rule, conditions = derivations[0]
        if all(condition in known for condition in conditions):
            known[atom] = Node(str(atom), (known[rules[rule]], *(known[condition] for condition in conditions)))
            earliest = max((steps.index(node) + 1 for node in known[atom].premises if node.premises), default=0)
            steps.insert(rng.randint(earliest, len(steps)), known[atom])
    return steps


def near_misses(step: Node, facts: Sequence[str], rng: random.Random) -> Iterator[tuple[list[str], str]]:
    """Yield endless small changes to a step. Most are unsound; a new subject throughout, say, may leave it sound."""
    stated, rules = _atoms_and_rules(map(read_sentence, facts))
    derived = list(derive(stated, rules))
    atoms = list(derived)
    for rule in rules:
        atoms += [atom.about(rng.choice(derived).subject) for atom in (*rule.conditions, rule.conclusion)]
    sentences = [*(premise.text for premise in step.premises), step.text]
    names = _names_in(sentences)
    while True:
        *premises, conclusion = sentences
        position, kind = rng.randrange(len(premises)), rng.random()
        other = rng.choice(facts) if isinstance(read_sentence(premises[position]), Rule) else str(rng.choice(atoms))
        if len(names) > 1 and rng.random() < 0.6:
            *premises, conclusion = _with_roles_confused(sentences, names, rng)
        elif kind < 0.7:
            *premises, conclusion = _with_one_word_changed(sentences, rng.choice(atoms), rng)
        elif kind < 0.85:
            premises[position] = other
        elif kind < 0.95 and len(premises) > 1:
            del premises[position]
        else:
            premises.append(rng.choice([other, premises[position]]))
        yield premises, conclusion


def in_either_wording(conclusion: str, rng: random.Random) -> str:
    """Word a conclusion plainly or as the denial of its opposite, by chance.

    Every question is also searched as its denial, so both wordings must be as common in sound steps as in others.
    """
    atom = read_sentence(conclusion)
    if not isinstance(atom, Atom):
        return conclusion
    return rng.choice([str(atom), NEGATION_PREFIX + str(atom.negated())])


def _atoms_among(sentences: Sequence[str]) -> dict[int, Atom]:
    return {index: atom for index, atom in enumerate(map(read_sentence, sentences)) if isinstance(atom, Atom)}


def _has_object(atom: Atom) -> bool:
    return atom.verb not in ("be", "can") and bool(atom.complement)


def _names_in(sentences: Sequence[str]) -> list[str]:
    atoms, rules = _atoms_and_rules(map(read_sentence, sentences))
    for rule in rules:
        atoms += rule.conditions
    subjects = {atom.subject for atom in atoms} - {VARIABLE}
    objects = {atom.complement for atom in atoms if _has_object(atom)}
    return sorted(subjects | objects)


def _with_roles_confused(sentences: Sequence[str], names: Sequence[str], rng: random.Random) -> list[str]:
    """Put the step's own names in the wrong roles. With a new name, a verifier would get by on noticing that."""
    atoms, changed = _atoms_among(sentences), list(sentences)
    index, atom = rng.choice(list(atoms.items()))
    name, kind = rng.choice([name for name in names if name != atom.subject]), rng.random()
    if _has_object(atom) and kind < 0.15:
        changed[index] = str(atom._replace(subject=atom.complement, complement=atom.subject))
    elif _has_object(atom) and kind < 0.3:
        changed[index] = str(atom._replace(complement=rng.choice([name for name in names if name != atom.complement])))
    else:
        for other_index, other in atoms.items():
            if other_index == index or (kind > 0.8 and other.subject == atom.subject):
                changed[other_index] = str(other._replace(subject=name))
    return changed


def _with_one_word_changed(sentences: Sequence[str], donor: Atom, rng: random.Random) -> list[str]:
    """Negate one of the step's statements, or give it the donor's subject, verb or complement."""
    atoms = _atoms_among(sentences)
    changed = dict(enumerate(sentences))
    index, part = rng.choice(list(atoms)), rng.choice(Atom._fields)
    atom = atoms[index]
    if part == "positive":
        changed[index] = str(atom.negated())
    elif part == "subject":
        throughout = rng.random() < 0.4
        for other_index, other in atoms.items():
            if other_index == index or (throughout and other.subject == atom.subject):
                changed[other_index] = str(other._replace(subject=donor.subject))
    elif (atom.verb == "be") == (donor.verb == "be") and (part == "complement" or atom.verb != "be"):
        changed[index] = str(atom._replace(**{part: getattr(donor, part)}))
    else:
        changed[index] = str(donor._replace(subject=atom.subject, positive=atom.positive))
    return list(changed.values())
