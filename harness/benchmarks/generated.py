"""`ruletaker-generated`: our own seeded theories in RuleTaker's raw format. This is not the official data."""

import itertools
import random
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

from ..logic import VARIABLE, Atom, Derivation, Rule, derive, third_person
from ..problem import UNKNOWN, Example
from ..storage import digest
from .layouts.proofwriter import read_theory
from .random_theory import FAMILIES, Theory, TheoryMaker, sentence
from .record import Benchmark

GENERATED = "ruletaker-generated"

_QUESTIONS = {"train": 20_000, "dev": 400, "test": 1_000}
# A question with more proofs than this is not asked, so that the gold always lists every proof.
_MAX_PROOFS = 24


class _Unusable(Exception):
    """The theory drawn cannot give the questions wanted."""


def _read_split(max_depth: int, split: str) -> Iterator[Example]:
    theories = (_examples_of(split, max_depth, number) for number in itertools.count())
    examples = itertools.chain.from_iterable(theories)
    return examples if split == "train" else itertools.islice(examples, _QUESTIONS[split])


@lru_cache(maxsize=4096)
def _examples_of(split: str, max_depth: int, number: int) -> tuple[Example, ...]:
    return tuple(read_theory(_generate_theory(split, max_depth, number), with_notation=False))


def generate_theories(split: str, max_depth: int) -> Iterator[dict[str, Any]]:
    """A split's theories, without end, in RuleTaker's raw format."""
    return (_generate_theory(split, max_depth, number) for number in itertools.count())


def _generate_theory(split: str, max_depth: int, number: int) -> dict[str, Any]:
    """Draw theories until one has a provable question at each depth, and as many Unknown ones."""
    family = FAMILIES[number % len(FAMILIES)]
    name = f"Generated-{family}-D{max_depth}-{split}-{number + 1}"
    rng = random.Random(name)
    while True:
        theory = TheoryMaker(rng, family, max_depth).make()
        if _split_of(theory) != split:
            continue
        try:
            questions = _Questions(theory, rng).draw(max_depth, truth_offset=number // len(FAMILIES))
        except _Unusable:
            continue
        return _raw_theory(name, theory, questions)


def _split_of(theory: Theory) -> str:
    """A theory's logic decides its split, so no theory is in two, in any wording."""
    return list(_QUESTIONS)[int(digest(sorted(theory.facts), sorted(theory.rules)), 16) % len(_QUESTIONS)]


class _Questions:
    def __init__(self, theory: Theory, rng: random.Random) -> None:
        self._theory = theory
        self._rng = rng
        self._triples = {fact: f"triple{number}" for number, fact in enumerate(theory.facts, 1)}
        self._derivations = derive(theory.facts, list(theory.rules))
        is_circular = any(rule.conclusion in rule.conditions for rule in theory.rules)
        if is_circular or any(atom.negated() in self._derivations for atom in self._derivations):
            raise _Unusable
        self._depths: dict[Atom, int] = {}
        for atom, derivations in self._derivations.items():
            self._depths[atom] = (
                0 if atom in theory.facts else 1 + max(self._depths[c] for c in derivations[0].conditions)
            )

    def draw(self, max_depth: int, truth_offset: int) -> list[dict[str, Any]]:
        questions: dict[Atom, dict[str, Any]] = {}
        for depth in range(max_depth + 1):
            proved = self._choose([atom for atom, atom_depth in self._depths.items() if atom_depth == depth])
            unknown = self._choose([a for a in self._lookalikes(proved) if not {a, a.negated()} & questions.keys()])
            is_true = (depth + truth_offset) % 2 == 0
            gold = [self._listed(proof, atoms) for proof, atoms in self._proofs(proved, frozenset())]
            questions[proved if is_true else proved.negated()] = {
                "answer": is_true,
                "QDep": depth,
                "proofsWithIntermediates": gold,
            }
            questions[unknown if is_true else unknown.negated()] = {"answer": UNKNOWN, "QDep": 0}
        order = self._rng.sample(list(questions), len(questions))
        return [
            {"question": sentence(str(atom)), "representation": _represent(atom), **questions[atom]} for atom in order
        ]

    def _choose(self, atoms: list[Atom]) -> Atom:
        if not atoms:
            raise _Unusable
        return self._rng.choice(atoms)

    def _lookalikes(self, proved: Atom) -> list[Atom]:
        """Open questions of the same form, whose predicate the theory also asserts somewhere."""
        is_stated = proved in self._theory.facts
        patterns = self._theory.facts if is_stated else [rule.conclusion for rule in self._theory.rules]
        atoms = (pattern._replace(subject=subject) for pattern in patterns for subject in self._theory.subjects)
        return [
            atom
            for atom in dict.fromkeys(atoms)
            if (atom.verb == "be", atom.positive) == (proved.verb == "be", proved.positive)
            and (atom.subject == atom.complement) == (proved.subject == proved.complement)
            and atom not in self._derivations
            and atom.negated() not in self._derivations
        ]

    def _proofs(self, atom: Atom, above: frozenset[Atom]) -> list[tuple[str, list[Atom]]]:
        """Every proof in which no atom supports itself, with `int{}` to be numbered, and the atoms concluded."""
        proofs: list[tuple[str, list[Atom]]] = [(self._triples[atom], [])] if atom in self._triples else []
        path = above | {atom}
        for derivation in self._derivations[atom]:
            if path.isdisjoint(derivation.conditions):
                for parts in itertools.product(*(self._proofs(condition, path) for condition in derivation.conditions)):
                    proofs.append(_application(derivation, parts, atom))
                    if len(proofs) > _MAX_PROOFS:
                        raise _Unusable
        return proofs

    @staticmethod
    def _listed(proof: str, concluded: list[Atom]) -> dict[str, Any]:
        numbers = {atom: number for number, atom in enumerate(dict.fromkeys(reversed(concluded)), 1)}
        intermediates = {
            f"int{n}": {"text": sentence(str(a)), "representation": _represent(a)} for a, n in numbers.items()
        }
        return {"representation": proof.format(*map(numbers.get, concluded)), "intermediates": intermediates or []}


def _application(
    derivation: Derivation, parts: tuple[tuple[str, list[Atom]], ...], atom: Atom
) -> tuple[str, list[Atom]]:
    premises = " ".join(proof for proof, _ in parts)
    return f"(({premises}) -> (rule{derivation.rule + 1} % int{{}}))", [*(a for _, atoms in parts for a in atoms), atom]


def _represent(atom: Atom, negative: str = "-") -> str:
    subject = "something" if atom.subject == VARIABLE else atom.subject
    verb = "is" if atom.verb == "be" else third_person(atom.verb)
    parts = [
        subject.removeprefix("the "),
        verb,
        atom.complement.removeprefix("the "),
        "+" if atom.positive else negative,
    ]
    return "(" + " ".join(f'"{part}"' for part in parts) + ")"


def _represent_rule(rule: Rule) -> str:
    return f"(({' '.join(_represent(atom, '~') for atom in rule.conditions)}) -> {_represent(rule.conclusion)})"


def _raw_theory(name: str, theory: Theory, questions: list[dict[str, Any]]) -> dict[str, Any]:
    triples = [{"text": text, "representation": _represent(fact)} for fact, text in theory.facts.items()]
    rules = [{"text": text, "representation": _represent_rule(rule)} for rule, text in theory.rules.items()]
    return {
        "id": name,
        "theory": " ".join(item["text"] for item in triples + rules),
        "triples": {f"triple{number}": item for number, item in enumerate(triples, 1)},
        "rules": {f"rule{number}": item for number, item in enumerate(rules, 1)},
        "questions": {f"Q{number}": item for number, item in enumerate(questions, 1)},
    }


def _benchmark(name: str, max_depth: int, **checksums: str) -> Benchmark:
    return Benchmark(
        name=name,
        title=f"Generated theories, to depth {max_depth}",
        credit="proofarena's own, in the manner of Clark et al. 2020",
        read=partial(_read_split, max_depth),
        sizes=_QUESTIONS,
        endless_splits=("train",),
        checksums=checksums,
        metrics="answers",
        ceilings=dict.fromkeys(_QUESTIONS, 100),
        caveat="These are proofarena's generated theories, not the official RuleTaker data.",
        note=f"{name} is proofarena's own data. Its figures are not comparable with RuleTaker's.",
        recipes="ruletaker",
    )


BENCHMARKS = (
    _benchmark(GENERATED, 3, dev="3cbe28533abe", test="f0d6f9d38715"),
    *(_benchmark(f"{GENERATED}-depth-{depth}", depth) for depth in (1, 2, 4, 5)),
)
