"""Find the proof and the answer in a model's reply. Steps are taken as written: none is fixed or dropped."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from .problem import Answer, as_answer, as_option

SPECIAL_TOKEN = re.compile(
    r"</?s>|<(?:pad|unk|bos|eos|extra_id_\d+|(?:start|end)_of_turn)>|<\|[\w.-]+\|>|\[(?:PAD|UNK|CLS|SEP|/?INST)\]"
)
"""What a decoder leaves in its output unless told to skip it."""

# Where a chat template ends the prompt, which a decoder-only model gives back with its reply.
_START_OF_REPLY = re.compile(
    r"<\|im_start\|>assistant|<\|start_header_id\|>assistant|<\|assistant\|>|<start_of_turn>model|\[/INST\]"
)
_ID = r"(?:sent|int)\d+"
_ARROW = re.compile(r"->|→")
_HAS_ID = re.compile(rf"\b{_ID}\b", re.IGNORECASE)
_CONCLUSION = re.compile(r"\s*(int\d*|hypothesis)\b", re.IGNORECASE)
_ID_OR_JOINER = re.compile(rf"{_ID}[,+]?|,|\+|and", re.IGNORECASE)
_END_OF_LEAD_IN = re.compile(r":|\$proof\$\s*=")
_MARKDOWN = re.compile(r"`|\*\*")
_NEXT_EXAMPLE = re.compile(r"^Hypothesis:.*\nContext:", re.MULTILINE)
_USUAL_ANSWER = re.compile(r"answer(?: is)?[\s:*`\"]*(true|false|unknown)\b", re.IGNORECASE)
# `no` and `A` are words too, so another spelling counts only where punctuation or the end of the line follows it.
# FLD's models end with a bare `__PROVED__`.
_OTHER_ANSWER = re.compile(
    r"(?:(?:answer|option|choice)(?: is)?[\s:=$*`\"(]+|\b(?=__))(\w+)[*`\" ]*(?:[.,;)]|$)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass
class _Draft:
    """One attempt at a proof. A reply may hold several."""

    is_announced: bool
    """It stands in a code fence, or follows the word 'proof'."""
    steps: list[str] = field(default_factory=list)
    is_complete: bool = False

    def add(self, step: str) -> None:
        self.steps.append(step)
        if step.lower().endswith("hypothesis;") and ":" not in step:
            self.is_complete = True


def find_proof(reply: str) -> str:
    """Return the reply's proof. Of several whole ones, that is the last that is announced, or else the first."""
    drafts = _find_drafts(_final_text(reply))
    complete = [draft for draft in drafts if draft.is_complete]
    announced = [draft for draft in complete if draft.is_announced]
    best_first = announced[-1:] + complete + drafts
    return " ".join(best_first[0].steps) if best_first else ""


def find_answer(reply: str, options: Mapping[str, Answer] | None = None) -> Answer | None:
    """Return the last answer that the reply states. `options` gives the meaning of letters."""
    text = _final_text(reply)
    if usual := _USUAL_ANSWER.findall(text):
        return as_answer(usual[-1])
    for word in reversed(_OTHER_ANSWER.findall(text)):
        for answer in (as_answer(word), as_option(word, options)):
            if answer is not None:
                return answer
    return None


def without_special_tokens(reply: str) -> str:
    """Drop a decoder's special tokens, and the prompt of a chat template."""
    turns = [turn for turn in _START_OF_REPLY.split(reply) if SPECIAL_TOKEN.sub("", turn).strip()]
    return SPECIAL_TOKEN.sub(" ", turns[-1]) if turns else ""


def _final_text(reply: str) -> str:
    """Drop the model's thinking, and any further example that it made up."""
    after_thinking = without_special_tokens(reply).rpartition("</think>")[2]
    text = after_thinking.partition("<think>")[0]
    for example in _NEXT_EXAMPLE.finditer(text):
        if text[: example.start()].strip():
            return text[: example.start()]
    return text


def _find_drafts(text: str) -> list[_Draft]:
    drafts: list[_Draft] = []
    in_fence = after_prose = is_announced = False
    for line in text.split("\n"):
        if line.count("```") % 2:
            in_fence = not in_fence
            after_prose = True
        for part in _MARKDOWN.sub("", line).split(";"):
            step = _find_step(part)
            mentions_proof = "proof" in _ARROW.split(part)[0].lower()
            if step is None:
                if part.strip():
                    after_prose = True
                    is_announced = mentions_proof
                continue
            if not drafts or (drafts[-1].is_complete and (after_prose or mentions_proof)):
                drafts.append(_Draft(is_announced=in_fence or is_announced or mentions_proof))
            elif in_fence and after_prose and not drafts[-1].is_announced:
                drafts.append(_Draft(is_announced=True))  # What came before the fence was talk about steps.
            drafts[-1].add(step)
            after_prose = is_announced = False
    return drafts


def _find_step(part: str) -> str | None:
    """Find the first arrow that has an id beside it. Arrows before that one are prose."""
    prose_ends = 0
    for arrow in _ARROW.finditer(part):
        left = _END_OF_LEAD_IN.split(part[prose_ends : arrow.start()])[-1]
        right = part[arrow.end() :]
        conclusion = _CONCLUSION.match(right)
        if conclusion and conclusion[1].lower() == "hypothesis":
            return f"{_premises(left)} -> {conclusion[1]};"
        if conclusion or _HAS_ID.search(left):
            return f"{_premises(left)} -> {right.strip()};"
        prose_ends = arrow.end()
    return None


def _premises(text: str) -> str:
    """Drop the words that lead up to a step's first premise."""
    first, ampersand, others = text.partition("&")
    words = first.split()
    start = max(0, len(words) - 1)
    while start and _ID_OR_JOINER.fullmatch(words[start - 1]):
        start -= 1
    first_premises = " ".join(words[start:])
    return f"{first_premises} &{others.rstrip()}" if ampersand else first_premises
