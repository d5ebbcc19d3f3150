"""The official scorer's two normalisations of a conclusion's text."""

import re

_OUTSIDE_T5 = re.compile("[^ -;=-\\[\\]_a-z|£«\u00ad®°»ÉÎÜßàáâäçèéêîóôöùûüăşţșțавдеиклмнорсту–—‘’“”„•′€▁]")
_SPACES = re.compile(" +")


def on_reading(text: str) -> str:
    """Normalise a text as it is read on Tasks 1 and 2. The order matters, and each replacement is one pass."""
    text = text.replace("  ", " ")
    for deleted in (".", "( ", " )"):
        text = text.replace(deleted, "")
    return text.lower().strip()


def before_judging(text: str) -> str:
    """Turn each character that T5 cannot write into a space, and each run of spaces into one."""
    writable = _OUTSIDE_T5.sub(" ", text.lower())
    return _SPACES.sub(" ", writable)
