"""`ruletaker-generated`: our own seeded theories in RuleTaker's raw format. This is not the official data."""

import itertools
import random
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple, NotRequired, TypedDict

from ..logic import VARIABLE, Atom, Derivation, Rule, derive, third_person
from ..problem import UNKNOWN, Answer, Example
from ..storage import digest
from .layouts.proofwriter import read_theory
from .random_theory import FAMILIES, Theory, TheoryMaker, sentence
from .record import SPLITS, Benchmark

GENERATED = "ruletaker-generated"

_QUESTIONS = {"train": 20_000, "dev": 400, "test": 1_000}
# A question with more proofs than this is not asked, so that the gold always lists every proof.
_MAX_PROOFS = 24


class _RawSentence(TypedDict):
    text: str
    representation: str


class _RawProof(TypedDict):
    representation: str
    intermediates: dict[str, _RawSentence] | list[_RawSentence]
    """An empty list where there are none."""


class _RawQuestion(TypedDict):
    question: str
    representation: str
    answer: Answer
    QDep: int
    proofsWithIntermediates: NotRequired[list[_RawProof]]


class RawTheory(TypedDict):
    id: str
    theory: str
    triples: dict[str, _RawSentence]
    rules: dict[str, _RawSentence]
    questions: dict[str, _RawQuestion]


class _Draft(NamedTuple):
    """A proof whose intermediates are not yet numbered."""

    template: str
    """In the raw notation, with `int{}` for each intermediate."""
    concluded: list[Atom]
    """The atom of each `int{}`, in order."""


class _Unusable(Exception):
    """The theory drawn cannot give the questions wanted."""


def _read_split(max_depth: int, split: str) -> Iterator[Example]:
    theories = (_examples_of(split, max_depth, number) for number in itertools.count())
    examples = itertools.chain.from_iterable(theories)
    return examples if split == "train" else itertools.islice(examples, _QUESTIONS[split])


@lru_cache(maxsize=4096)
def _examples_of(split: str, max_depth: int, number: int) -> tuple[Example, ...]:
    return tuple(read_theory(_generate_theory(split, max_depth, number), with_notation=False))


def generate_theories(split: str, max_depth: int) -> Iterator[RawTheory]:
    """A split's theories, without end, in RuleTaker's raw format."""
    return (_generate_theory(split, max_depth, number) for number in itertools.count())


def _generate_theory(split: str, max_depth: int, number: int) -> RawTheory:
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
    """Choose a theory's split by its logic, so that no theory is in two, in any wording."""
    logic = digest(sorted(theory.facts), sorted(theory.rules))
    return SPLITS[int(logic, 16) % len(SPLITS)]


class _Questions:
    """Draws the questions of one theory."""

    def __init__(self, theory: Theory, rng: random.Random) -> None:
        self._theory = theory
        self._rng = rng
        self._triples = {fact: f"triple{number}" for number, fact in enumerate(theory.facts, 1)}
        self._derivations = derive(theory.facts, list(theory.rules))
        is_circular = any(rule.conclusion in rule.conditions for rule in theory.rules)
        is_contradictory = any(atom.negated() in self._derivations for atom in self._derivations)
        if is_circular or is_contradictory:
            raise _Unusable
        self._depths = dict.fromkeys(theory.facts, 0)
        for atom, derivations in self._derivations.items():
            if atom not in theory.facts:
                self._depths[atom] = 1 + max(self._depths[condition] for condition in derivations[0].conditions)

    def draw(self, max_depth: int, truth_offset: int) -> list[_RawQuestion]:
        """Draw a provable question and an Unknown twin at each depth. True and false take turns."""
        questions: dict[Atom, _RawQuestion] = {}
        for depth in range(max_depth + 1):
            proved = self._choose([atom for atom, atom_depth in self._depths.items() if atom_depth == depth])
            not_yet_asked = [
                atom for atom in self._lookalikes(proved) if atom not in questions and atom.negated() not in questions
            ]
            unknown = self._choose(not_yet_asked)
            gold = [_raw_proof(draft) for draft in self._proofs(proved, frozenset())]
            is_true = (depth + truth_offset) % 2 == 0
            if not is_true:
                proved, unknown = proved.negated(), unknown.negated()
            questions[proved] = _raw_question(proved, is_true, depth)
            questions[proved]["proofsWithIntermediates"] = gold
            questions[unknown] = _raw_question(unknown, UNKNOWN, 0)
        return self._rng.sample(list(questions.values()), len(questions))

    def _choose(self, atoms: list[Atom]) -> Atom:
        if not atoms:
            raise _Unusable
        return self._rng.choice(atoms)

    def _lookalikes(self, proved: Atom) -> list[Atom]:
        """List open questions of the same form, whose predicate the theory also asserts somewhere."""
        is_stated = proved in self._theory.facts
        patterns = self._theory.facts if is_stated else [rule.conclusion for rule in self._theory.rules]
        lookalikes: dict[Atom, None] = {}
        for pattern, subject in itertools.product(patterns, self._theory.subjects):
            atom = pattern._replace(subject=subject)
            is_open = atom not in self._derivations and atom.negated() not in self._derivations
            if is_open and _form_of(atom) == _form_of(proved):
                lookalikes[atom] = None
        return list(lookalikes)

    def _proofs(self, atom: Atom, above: frozenset[Atom]) -> list[_Draft]:
        """List every proof in which no atom supports itself. `above` has the atoms that this one is to support."""
        proofs = [_Draft(self._triples[atom], [])] if atom in self._triples else []
        path = above | {atom}
        for derivation in self._derivations[atom]:
            if path.isdisjoint(derivation.conditions):
                proofs_of_conditions = [self._proofs(condition, path) for condition in derivation.conditions]
                for parts in itertools.product(*proofs_of_conditions):
                    proofs.append(_application(derivation, parts, atom))
                    if len(proofs) > _MAX_PROOFS:
                        raise _Unusable
        return proofs


def _form_of(atom: Atom) -> tuple[bool, bool, bool]:
    """What a question's wording gives away: whether it is an attribute, positive, and reflexive."""
    return atom.verb == "be", atom.positive, atom.subject == atom.complement


def _application(derivation: Derivation, parts: tuple[_Draft, ...], atom: Atom) -> _Draft:
    premises = " ".join(part.template for part in parts)
    earlier = itertools.chain.from_iterable(part.concluded for part in parts)
    return _Draft(f"(({premises}) -> (rule{derivation.rule + 1} % int{{}}))", [*earlier, atom])


def _raw_proof(draft: _Draft) -> _RawProof:
    """Number the intermediates from the root, as RuleTaker does."""
    from_the_root = dict.fromkeys(reversed(draft.concluded))
    numbers = {atom: number for number, atom in enumerate(from_the_root, 1)}
    intermediates = {
        f"int{number}": _RawSentence(text=sentence(str(atom)), representation=_represent(atom))
        for atom, number in numbers.items()
    }
    representation = draft.template.format(*(numbers[atom] for atom in draft.concluded))
    return _RawProof(representation=representation, intermediates=intermediates or [])


def _raw_question(atom: Atom, answer: Answer, depth: int) -> _RawQuestion:
    return _RawQuestion(question=sentence(str(atom)), representation=_represent(atom), answer=answer, QDep=depth)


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
    conditions = " ".join(_represent(atom, negative="~") for atom in rule.conditions)
    return f"(({conditions}) -> {_represent(rule.conclusion)})"


def _raw_theory(name: str, theory: Theory, questions: list[_RawQuestion]) -> RawTheory:
    triples = [_RawSentence(text=text, representation=_represent(fact)) for fact, text in theory.facts.items()]
    rules = [_RawSentence(text=text, representation=_represent_rule(rule)) for rule, text in theory.rules.items()]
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
        note=(
            f"{name} is proofarena's own data. Its figures are not comparable with RuleTaker's. "
            "Many of its answers can be guessed, so read the proofs' accuracy."
        ),
        recipes="ruletaker",
    )


BENCHMARKS = (
    _benchmark(GENERATED, 3, dev="3cbe28533abe", test="f0d6f9d38715"),
    *(_benchmark(f"{GENERATED}-depth-{depth}", depth) for depth in (1, 2, 4, 5)),
)
