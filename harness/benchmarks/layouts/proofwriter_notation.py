"""ProofWriter's two notations for a proof, each with or without `; with int1: Bob is big. ; int2: …` after it.

In its files:   ((((triple1) -> (rule3 % int2)) triple4) -> (rule2 % int1))   or   ((triple1 triple2) -> rule1)
Its models':    # rule2@int1 & # rule3@int2 triple1 triple4
"""

import re
from collections.abc import Iterable, Mapping

from ...grammar import read_sentence
from ...logic import Atom, Rule, derive
from ...proof import HYPOTHESIS, Proof, Step, single_step

_ID = r"(?:triple|rule|sent)\d+"
_FAILED_CONDITION = r"naf\d*"
_BRACKETED_TOKEN = re.compile(rf"->\s*(?:\(\s*({_ID})\s*%\s*(int\d+)\s*\)|({_ID}))|({_ID})|([()])")
_BRACKETED_FILLER = re.compile(rf"\s|{_FAILED_CONDITION}")
_PREFIX_TOKEN = re.compile(rf"([#&])|({_ID})(?:@(int\d+))?|{_FAILED_CONDITION}")
_FAILURE = re.compile(r"\[\s*(?:\]|@\d+:)|none$", re.IGNORECASE)
_LEAD = re.compile(r"\$proof\$\s*=\s*", re.IGNORECASE)
_WITH = re.compile(r";\s*with\s", re.IGNORECASE)
_CONCLUSION = re.compile(r"(int\d+)\s*[:=]([^;]*)")
_OR = re.compile(r"\bOR\b", re.IGNORECASE)
_LONGEST_PROOF = 100_000


class _ProofBuilder:
    """Gathers rule applications as steps, innermost first. One that is made twice is one step."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts
        self._steps: dict[tuple[str, ...], Step] = {}

    def apply(self, rule: str, conditions: Iterable[str], intermediate: str) -> str:
        """Add a step, and return the id of its conclusion."""
        premises = tuple(dict.fromkeys([rule, *conditions]))
        step = Step(premises, f"int{len(self._steps) + 1}", self._texts.get(intermediate, ""))
        return self._steps.setdefault(premises, step).conclusion

    def finish(self, roots: list[str]) -> Proof:
        """Conclude the hypothesis from what no rule has used, which in a whole proof is the last step or one fact."""
        steps = list(self._steps.values())
        if steps and roots == [steps[-1].conclusion]:
            return Proof((*steps[:-1], Step(steps[-1].premises, HYPOTHESIS)))
        return Proof((*steps, *single_step(roots).steps))


def is_failure(text: str) -> bool:
    """Whether the text says that there is no proof: `[]`, `None`, or `[@1: …]` with the deepest failure."""
    return bool(_FAILURE.match(text.strip()))


def alternatives(text: str) -> list[str]:
    """Split `[(a OR b)]` into its proofs."""
    proofs = [proof.strip() for proof in _OR.split(text.strip().removeprefix("[").removesuffix("]"))]
    is_wrapped = len(proofs) > 1 and proofs[0].count("(") > proofs[0].count(")")
    if is_wrapped:
        proofs[0] = proofs[0].removeprefix("(")
        proofs[-1] = proofs[-1].removesuffix(")")
    return proofs


def read_bracketed(text: str, ids: Mapping[str, str], texts: Mapping[str, str]) -> Proof:
    """Read the files' notation: a rule's conditions are what has gathered since its bracket opened.

    `ids` has the fact for each id, and `texts` the text of each intermediate. `NAF` cites no fact, so it is left out.
    """
    builder = _ProofBuilder(texts)
    groups: list[list[str]] = [[]]
    for named_rule, intermediate, bare_rule, leaf, bracket in _BRACKETED_TOKEN.findall(text):
        if bracket == "(":
            groups.append([])
        elif bracket:
            closed = groups.pop()
            groups[-1] += closed
        elif leaf:
            groups[-1].append(ids[leaf])
        else:
            groups[-1] = [builder.apply(ids[named_rule or bare_rule], groups[-1], intermediate)]
    if len(groups) != 1:
        raise ValueError("a bracket is not closed")
    return builder.finish(groups[0])


def _read_prefixed(text: str, ids: Mapping[str, str], texts: Mapping[str, str]) -> Proof:
    """Read the models' notation from its end: `&` joins two operands, and `#` applies a rule to one."""
    builder = _ProofBuilder(texts)
    operands: list[list[str]] = []
    last_intermediate = ""
    for operator, name, intermediate in reversed(_PREFIX_TOKEN.findall(text)):
        if operator == "&":
            operands.append(operands.pop() + operands.pop())
        elif operator == "#":
            (rule,) = operands.pop()
            operands.append([builder.apply(rule, operands.pop(), last_intermediate)])
        else:
            operands.append([ids[name]] if name else [])
        last_intermediate = intermediate
    (roots,) = operands
    return builder.finish(roots)


def translate(ids: Mapping[str, str], facts: Mapping[str, str], text: str) -> str:
    """Rewrite a predicted proof in our notation. Of several joined by OR, the first counts. Other text is kept."""
    if HYPOTHESIS in text or not text or len(text) > _LONGEST_PROOF:
        return text
    written, *rest = _WITH.split(_LEAD.sub("", text, count=1), maxsplit=1)
    if is_failure(written):
        return ""
    written = alternatives(written.strip().rstrip(";"))[0].lower()
    texts = {name: conclusion.strip() for name, conclusion in _CONCLUSION.findall("".join(rest))}
    # An id that the theory lacks stays as it is, and is then reported as a fault.
    known = {name: ids.get(name) or name for name in re.findall(_ID, written)}
    try:
        if not _PREFIX_TOKEN.sub("", written).strip():
            proof = _read_prefixed(written, known, texts)
        elif written.startswith("(") and not _BRACKETED_FILLER.sub("", _BRACKETED_TOKEN.sub("", written)):
            proof = read_bracketed(written, known, texts)
        else:
            return text
    except (IndexError, ValueError):  # Its brackets or operators do not add up.
        return text
    return str(_with_conclusions(proof, facts))


def _with_conclusions(proof: Proof, facts: Mapping[str, str]) -> Proof:
    """Write out the conclusions that the notation leaves unsaid, from the steps' own premises and not from the gold."""
    texts = dict(facts)
    steps = []
    for step in proof.steps:
        text = step.text
        if not text and step.conclusion != HYPOTHESIS:
            premises = [texts.get(name, "") for name in step.premises]
            text = _what_follows(premises) or f"what {step.premises[0]} concludes"
        texts[step.conclusion] = text
        steps.append(Step(step.premises, step.conclusion, text))
    return Proof(tuple(steps))


def _what_follows(premises: list[str]) -> str | None:
    meanings = [read_sentence(premise) for premise in premises]
    atoms = [meaning for meaning in meanings if isinstance(meaning, Atom)]
    rules = [meaning for meaning in meanings if isinstance(meaning, Rule)]
    return next((str(atom) for atom in derive(atoms, rules) if atom not in atoms), None)
