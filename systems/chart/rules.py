"""Write a conclusion by rule: substitute one premise into another, or else join them with "and"."""

import re
from collections.abc import Iterator, Sequence

from .prompts import plain
from .words import content_stems, stem

_EQUATION = re.compile(
    r"(?!.*\bif )(?!when |as )([^,]+?) "
    r"(?:(?:is|are) (?:(?:a )?kinds? of|an example of|similar to|synonymous with|when)"
    r"|(?:can )?means?|is(?= an? )) (.+)"
)
_CHAIN = re.compile(r"(.+?) (causes?|contains?|requires?|is a part of|is made of) (.+)")
_CONDITIONAL = re.compile(r"(?:if|when) (.+?)(?: ?,? then| ?,) (.+)")
_ARTICLE = re.compile(r"^(?:a|an|the|to) ")
_PLURAL = re.compile(r"(?:(?<=\w\w)e)?s?$")
_LONGEST_PHRASE = 12


def conclude(premises: Sequence[str], goal: str) -> str:
    """Combine the premises two at a time, from the longest down."""
    ordered = sorted(map(plain, premises), key=lambda premise: (-len(premise), premise))
    conclusion = ordered[0]
    for premise in ordered[1:]:
        conclusion = _combine(conclusion, premise, goal)
    return conclusion


def _combine(first: str, second: str, goal: str) -> str:
    """Of the sentences that the rules make of two premises, take the one that is closest to the goal."""
    goal_stems = set(content_stems(goal))

    def closeness(sentence: str) -> float:
        stems = set(content_stems(sentence))
        return len(stems & goal_stems) / (len(stems | goal_stems) + 1)

    candidates = [*_applications(second, first), *_applications(first, second)]
    new = [sentence for sentence in candidates if sentence not in (first, second, plain(goal))]
    return max(new, key=closeness, default=f"{first} and {second}")


def _applications(fact: str, sentence: str) -> Iterator[str]:
    """What `sentence` becomes in the light of `fact`."""
    if equation := _EQUATION.fullmatch(fact):
        subject, complement = equation.groups()
        yield from _replace(sentence, complement, subject)
        # That ice is a solid turns "cups hold ice" into "cups hold solid", but "ice is cold" into nothing.
        is_synonym = " mean" in fact or " synonymous " in fact
        yield from _replace(sentence, subject, complement, may_open=is_synonym)

    first, second = _CHAIN.fullmatch(fact), _CHAIN.fullmatch(sentence)
    if first and second and stem(first[2]) == stem(second[2]) and content_stems(first[3]) == content_stems(second[1]):
        yield f"{first[1]} {first[2]} {second[3]}"

    if conditional := _CONDITIONAL.fullmatch(sentence):
        condition, consequence = conditional.groups()
        needed = set(content_stems(condition))
        if needed and needed <= set(content_stems(fact)):
            yield consequence


def _replace(sentence: str, old: str, new: str, *, may_open: bool = True) -> Iterator[str]:
    """The sentence with `new` for each mention of `old`, singular or plural. `old` may list alternatives: `a / b`."""
    words = sentence.split()
    for alternative in dict.fromkeys([old, *old.split(" / ")]):
        phrase = [_singular(word) for word in _ARTICLE.sub("", alternative).split()]
        if not 0 < len(phrase) <= _LONGEST_PHRASE:
            continue
        replaced: list[str] = []
        place = 0
        while place < len(words):
            is_mention = [_singular(word) for word in words[place : place + len(phrase)]] == phrase
            opens_sentence = replaced in ([], ["a"], ["an"], ["the"])
            if is_mention and (may_open or not opens_sentence):
                _append_phrase(replaced, new)
                place += len(phrase)
            else:
                replaced.append(words[place])
                place += 1
        if replaced != words:
            yield " ".join(replaced)


def _singular(word: str) -> str:
    return _PLURAL.sub("", word)


def _append_phrase(words: list[str], phrase: str) -> None:
    """A phrase brings its own article in place of an `a` or `an`, and goes without one elsewhere in a sentence."""
    if words[-1:] in (["a"], ["an"]):
        words.pop()
    elif words:
        phrase = _ARTICLE.sub("", phrase)
    words += phrase.split()
