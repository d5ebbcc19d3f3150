"""What the name of a key or a column says about its content."""

import re
from enum import Enum, auto

from .placement import ID_NAMES
from .tables import column_name
from .values import ANSWERS, PROOFS, Kind


class Role(Enum):
    PLAIN = auto()
    """`proof` or `answer`: a prediction in a user's own file, and the gold in a data set's rows."""
    PREDICTION = auto()
    """Such as `prediction` or `predicted_answer`."""
    REPLY = auto()
    """Such as `output` or `response`: what a model wrote, which may have been parsed into another column."""
    UNNAMED = auto()
    """A name that tells nothing, such as a model's."""
    NEVER = auto()
    """The gold by its name, a part of the problem, or a flag. It is read only when a user names it."""


PROBLEM_NAMES = ("hypothesis", "context", "question", "input")
_NOT_PREDICTIONS = {
    *ID_NAMES,
    *PROBLEM_NAMES,
    *("facts", "triples", "worldtree_provenance", "options", "prompt", "source"),
    *("position", "score", "error", "attempts", "counts", "details", "metrics", "angle", "extra_slots"),
}
_PREDICTION = r"pred(?:s|ict|icted|ictions?)?|slots|guess|extracted|parsed"
_REPLY = r"outputs?|responses?|resps|completions?|repl(?:y|ies)|generat(?:ed|ions?)|gen|decoded|model"
_PREDICTION_WORD = re.compile(rf"(?<![a-z])(?:{_PREDICTION})(?![a-z])|predict|pred(?:proof|answer|label)")
_REPLY_WORD = re.compile(rf"(?<![a-z])(?:{_REPLY})(?![a-z])|output|response|generat")
_GOLD_WORD = re.compile(
    r"gold|ground|truth|reference|target|expected|correct|actual|(?<![a-z])(gt|refs?|true)(?![a-z])"
)
_FLAG_WORD = re.compile(
    r"(?<![a-z])(is|has|was|ok|correct|flag|valid|success|match|done|finished|failed|truncated)(?![a-z])"
)
_LAST_WORD = re.compile(rf"(?:{_PREDICTION}|{_REPLY}|proofs?|tree|answers?|label|choice|text|str)[\d_]*$")


def role_of(name: str, kind: Kind) -> Role:
    """Say what a name suggests to a reader who looks for this kind. A nested key is named `outer.inner`."""
    name = column_name(name)
    if name in kind.plain_names:
        return Role.PLAIN
    if not _NOT_PREDICTIONS.isdisjoint(name.split(".")):
        return Role.NEVER
    says_prediction = bool(_PREDICTION_WORD.search(name))
    if _GOLD_WORD.search(name) and (not says_prediction or "gold" in name):
        return Role.NEVER
    if kind is ANSWERS and (_FLAG_WORD.search(name) or _names_only(name, PROOFS, ANSWERS)):
        return Role.NEVER
    if kind is PROOFS and _names_only(name, ANSWERS, PROOFS):
        return Role.UNNAMED  # Such as `model_answer`, which some use for all that a model wrote.
    if says_prediction:
        return Role.PREDICTION
    if _REPLY_WORD.search(name):
        return Role.PREDICTION if kind.words.search(name) else Role.REPLY
    return Role.UNNAMED


def _names_only(name: str, kind: Kind, other: Kind) -> bool:
    return bool(kind.words.search(name)) and not other.words.search(name)


def is_the_output_itself(name: str) -> bool:
    """Tell `t5_prediction` and `generated_text` from `prediction_time`, `output_file` and `model`."""
    name = column_name(name)
    return bool(_LAST_WORD.search(name)) and not name.endswith("model")


def names_a_prediction(name: str) -> bool:
    roles = {role_of(name, PROOFS), role_of(name, ANSWERS)}
    return is_the_output_itself(name) and not roles.isdisjoint({Role.PLAIN, Role.PREDICTION, Role.REPLY})
