"""What logic adds to the lessons of a templated theory. It makes training examples only: no system calls it."""

import random
from collections.abc import Collection, Iterator, Mapping, Sequence

from ....harness.logic import VARIABLE, Atom, Rule, derive
from ....harness.problem import NEGATION_PREFIX
from ...symbolic.grammar import read_sentence
from .trees import Node


def is_sound(premises: Sequence[str], conclusion: str) -> bool:
    """Whether the step restates one fact, or applies one rule to exactly its conditions."""
    meanings, goal = list(map(read_sentence, premises)), read_sentence(conclusion)
    atoms = [meaning for meaning in meanings if isinstance(meaning, Atom)]
    rules = [meaning for meaning in meanings if isinstance(meaning, Rule)]
    if len(rules) != 1 or len(set(atoms)) != len(meanings) - 1:
        return goal is not None and meanings == atoms == [goal]
    [rule] = rules
    return any(
        {condition.about(atom.subject) for condition in rule.conditions} == set(atoms)
        and rule.conclusion.about(atom.subject) == goal
        for atom in atoms
    )


def with_detours(
    written: Sequence[Node], facts: Mapping[str, str], avoided: Collection[str], rng: random.Random
) -> list[Node]:
    """Mixes in sound steps that conclude none of `avoided`. A search's partial proofs have such steps."""
    steps, share = list(written), rng.random()
    leaves = (Node(text, fact_id=name) for name, text in facts.items())
    known = {read_sentence(node.text): node for node in (*leaves, *written)}
    unwanted = set(map(read_sentence, avoided))
    rules = [meaning for meaning in known if isinstance(meaning, Rule)]
    for atom, derivations in derive([meaning for meaning in known if isinstance(meaning, Atom)], rules).items():
        if atom in known or atom in unwanted or rng.random() > share:
            continue
        rule, conditions = derivations[0]
        if all(condition in known for condition in conditions):
            known[atom] = Node(str(atom), (known[rules[rule]], *(known[condition] for condition in conditions)))
            earliest = max((steps.index(node) + 1 for node in known[atom].premises if node.premises), default=0)
            steps.insert(rng.randint(earliest, len(steps)), known[atom])
    return steps


def near_misses(step: Node, facts: Sequence[str], rng: random.Random) -> Iterator[tuple[list[str], str]]:
    """Endless small changes to a step. Most are unsound; a new subject throughout, say, may leave it sound."""
    meanings = list(map(read_sentence, facts))
    rules = [meaning for meaning in meanings if isinstance(meaning, Rule)]
    atoms = list(derive([meaning for meaning in meanings if isinstance(meaning, Atom)], rules))
    atoms += [atom.about(rng.choice(atoms).subject) for rule in rules for atom in (*rule.conditions, rule.conclusion)]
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
    """Every question is also searched as its denial, so both wordings must be as common in sound steps as in others."""
    atom = read_sentence(conclusion)
    if not isinstance(atom, Atom):
        return conclusion
    return rng.choice([str(atom), NEGATION_PREFIX + str(atom.negated())])


def _atoms_among(sentences: Sequence[str]) -> dict[int, Atom]:
    return {index: atom for index, atom in enumerate(map(read_sentence, sentences)) if isinstance(atom, Atom)}


def _has_object(atom: Atom) -> bool:
    return atom.verb not in ("be", "can") and bool(atom.complement)


def _names_in(sentences: Sequence[str]) -> list[str]:
    rules = [meaning for meaning in map(read_sentence, sentences) if isinstance(meaning, Rule)]
    atoms = [*_atoms_among(sentences).values(), *(atom for rule in rules for atom in rule.conditions)]
    return sorted({atom.subject for atom in atoms} - {VARIABLE} | {a.complement for a in atoms if _has_object(a)})


def _with_roles_confused(sentences: Sequence[str], names: Sequence[str], rng: random.Random) -> list[str]:
    """Uses no name but the step's own, or a verifier gets by on noticing a word that is new."""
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
