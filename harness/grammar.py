"""RuleTaker's templated English. What the templates do not cover is refused rather than guessed."""

import re
from functools import lru_cache

from .logic import VARIABLE, Atom, Rule, plain_form
from .problem import NEGATION_PREFIX

_VARIABLES = ("someone", "something", "they", "it")
_WORD = r"(?!(?:not|and|or|if|then|the)\b)[\w-]+"
_THING = rf"the {_WORD}(?: {_WORD})??"
_QUALITY = rf"(?:an? )?{_WORD}"
_OBJECT = rf"(?:{_WORD} )?{_THING}|an? {_WORD}|{_WORD}"
_CLAUSE = re.compile(
    rf"(?P<subject>{_THING}|{_WORD}) (?:"
    rf"(?:is|are) (?P<is_not>not )?(?P<quality>{_QUALITY})"
    rf"|can(?P<cannot> ?not)? (?P<ability>{_WORD})"
    rf"|(?P<does_not>do(?:es)? not )?(?!(?:is|are|can|does|do)\b)"
    # Only after "does not" or "they" does a verb lack its -s, which is what tells it from a noun of the subject.
    rf"(?P<verb>(?(does_not){_WORD}|(?:(?<=^they ){_WORD}|[\w-]+s))) (?P<object>{_OBJECT})"
    r")"
)
_BARE_QUALITY = re.compile(rf"(not )?({_QUALITY})")
_CONDITIONAL = re.compile(r"if (.+?),? then (.+)")
_GENERIC = re.compile(rf"(?:all )?({_WORD}(?:, {_WORD})*) (?:people|things) (.+)")
_EACH_OF_A_KIND = re.compile(rf"(?:each|every) (?P<kind>{_WORD}) is (?P<is_not>not )?(?P<quality>{_QUALITY})")
_ALL_OF_A_KIND = re.compile(rf"(?:all )?(?P<kind>[\w-]+s) are (?P<is_not>not )?(?P<quality>{_WORD})")
_PLURAL = re.compile(r".*[^su]s")
_VOWEL_SOUND = re.compile(r"(?!uni|eu)[aeiou]")
_LONGEST_SENTENCE = 1000


@lru_cache(maxsize=100_000)
def read_sentence(sentence: str) -> Atom | Rule | None:
    """Read a fact or a rule. None where the sentence is outside the templates."""
    text = _normalised(sentence)
    if len(text) > _LONGEST_SENTENCE:
        return None
    if text.startswith(NEGATION_PREFIX):
        denied = _read_fact(text.removeprefix(NEGATION_PREFIX))
        return denied and denied.negated()
    if conditional := _CONDITIONAL.fullmatch(text):
        return _rule(_read_conditions(conditional[1]), _read_clause(conditional[2]))
    if generic := _GENERIC.fullmatch(text):
        conditions = [Atom(VARIABLE, "be", quality) for quality in generic[1].split(", ")]
        return _rule(conditions, _read_clause(f"they {generic[2]}"))
    return _read_fact(text)


@lru_cache(maxsize=100_000)
def read_kind_rule(sentence: str) -> Rule | None:
    """Read PrOntoQA's rules, which RuleTaker's templates lack: `Every cat is small.` and `Cats are not birds.`"""
    text = _normalised(sentence)
    if len(text) > _LONGEST_SENTENCE:
        return None
    if match := _EACH_OF_A_KIND.fullmatch(text):
        kind, quality = _with_article(match["kind"]), match["quality"]
    elif match := _ALL_OF_A_KIND.fullmatch(text):
        kind, quality = _one_of(match["kind"]), match["quality"]
        if _PLURAL.fullmatch(quality):
            quality = _one_of(quality)
    else:
        return None
    if kind in ("a thing", "a person"):  # These stand for anything, which a rule's condition cannot say.
        return None
    return Rule((Atom(VARIABLE, "be", kind),), Atom(VARIABLE, "be", quality, not match["is_not"]))


def _normalised(sentence: str) -> str:
    return " ".join(sentence.lower().split()).removesuffix(".")


def _one_of(plural: str) -> str:
    """`cats` to `a cat`, `impuses` to `an impus`."""
    return _with_article(plural.removesuffix("es") if plural.endswith("puses") else plain_form(plural))


def _with_article(noun: str) -> str:
    return f"an {noun}" if _VOWEL_SOUND.match(noun) else f"a {noun}"


def _read_fact(text: str) -> Atom | None:
    atom = _read_clause(text)
    return atom if atom and atom.subject != VARIABLE else None


def _read_clause(text: str) -> Atom | None:
    match = _CLAUSE.fullmatch(text)
    if not match or match["object"] in ("it", "them", *_VARIABLES):
        return None
    subject = VARIABLE if match["subject"] in _VARIABLES else match["subject"]
    if match["quality"]:
        return Atom(subject, "be", match["quality"], not match["is_not"])
    if match["ability"]:
        return Atom(subject, "can", match["ability"], not match["cannot"])
    is_plain = match["does_not"] or match["subject"] == "they"
    verb = match["verb"] if is_plain else plain_form(match["verb"])
    return Atom(subject, verb, match["object"], not match["does_not"])


def _read_conditions(text: str) -> list[Atom]:
    """Read clauses joined by `and`, where one may be just a quality: `someone is big and not red`."""
    conditions: list[Atom] = []
    for part in text.split(" and "):
        bare = _BARE_QUALITY.fullmatch(part)
        if bare and conditions and conditions[-1].verb == "be":
            conditions.append(Atom(conditions[-1].subject, "be", bare[2], not bare[1]))
        elif atom := _read_clause(part):
            conditions.append(atom)
        else:
            return []
    return conditions


def _rule(conditions: list[Atom], conclusion: Atom | None) -> Rule | None:
    if not conditions or not conclusion:
        return None
    is_unbound = conclusion.subject == VARIABLE and all(condition.subject != VARIABLE for condition in conditions)
    return None if is_unbound else Rule(tuple(conditions), conclusion)
