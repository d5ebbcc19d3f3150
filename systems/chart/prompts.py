"""What the writer reads, in training and in use."""

from collections.abc import Iterable


def plain(sentence: str) -> str:
    """Spell a sentence as EntailmentBank does: lower case, single spaces and no full stop."""
    return " ".join(sentence.lower().split()).rstrip(" .")


def writer_prompt(premises: Iterable[str], goal: str | None) -> str:
    """The longest premise comes first, so the order of the facts makes no difference."""
    ordered = sorted(map(plain, premises), key=lambda premise: (-len(premise), premise))
    prompt = "premises: " + " ".join(f"{premise}." for premise in ordered)
    if goal is None:
        return prompt
    return f"{prompt} goal: {plain(goal)}"
