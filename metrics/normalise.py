"""The official scorer's two normalisations of a conclusion's text."""

import re

_OUTSIDE_T5 = re.compile("[^ -;=-\\[\\]_a-z|£«\u00ad®°»ÉÎÜßàáâäçèéêîóôöùûüăşţșțавдеиклмнорсту–—‘’“”„•′€▁]")
_SPACES = re.compile(" +")


def on_reading(text: str) -> str:
    return text.replace("  ", " ").replace(".", "").replace("( ", "").replace(" )", "").lower().strip()


def before_judging(text: str) -> str:
    return _SPACES.sub(" ", _OUTSIDE_T5.sub(" ", text.lower()))
