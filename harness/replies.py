"""Find the proof and the answer in a model's reply. Steps are taken as written: none is mended or dropped."""

import re
from dataclasses import dataclass, field

from .problem import Answer, as_answer

_ID = r"(?:sent|int)\d+"
_ARROW = re.compile(r"->|→")
_HAS_ID = re.compile(rf"\b{_ID}\b", re.IGNORECASE)
_CONCLUSION = re.compile(r"\s*(int\d*|hypothesis)\b", re.IGNORECASE)
_ID_OR_JOINER = re.compile(rf"{_ID}[,+]?|,|\+|and", re.IGNORECASE)
_NEXT_EXAMPLE = re.compile(r"^Hypothesis:.*\nContext:", re.MULTILINE)
_ANSWER = re.compile(r"answer(?: is)?[\s:*`\"]*(true|false|unknown)\b", re.IGNORECASE)


@dataclass
class _Draft:
    is_announced: bool
    """It stands in a code fence, or follows the word 'proof'."""
    steps: list[str] = field(default_factory=list)
    is_complete: bool = False


def find_proof(reply: str) -> str:
    """Of several whole proofs, the last that is announced as one; failing that, the first."""
    drafts: list[_Draft] = []
    in_fence = after_prose = is_announced = False
    for line in _final_text(reply).split("\n"):
        if line.count("```") % 2:
            in_fence, after_prose = not in_fence, True
        for piece in re.sub(r"`|\*\*", "", line).split(";"):
            step = _find_step(piece)
            mentions_proof = "proof" in _ARROW.split(piece)[0].lower()
            if step is None:
                if piece.strip():
                    after_prose, is_announced = True, mentions_proof
                continue
            if not drafts or (drafts[-1].is_complete and (after_prose or mentions_proof)):
                drafts.append(_Draft(in_fence or is_announced or mentions_proof))
            elif in_fence and after_prose and not drafts[-1].is_announced:
                drafts.append(_Draft(True))  # What came before the fence was talk about steps.
            drafts[-1].steps.append(step)
            drafts[-1].is_complete |= step.lower().endswith("hypothesis;") and ":" not in step
            after_prose = is_announced = False
    complete = [draft for draft in drafts if draft.is_complete]
    chosen = [draft for draft in reversed(complete) if draft.is_announced] + complete + drafts
    return " ".join(chosen[0].steps) if chosen else ""


def find_answer(reply: str) -> Answer | None:
    answers = _ANSWER.findall(_final_text(reply))
    return as_answer(answers[-1]) if answers else None


def _final_text(reply: str) -> str:
    """Without the model's thinking, and without a further example that it made up."""
    text = reply.rpartition("</think>")[2].partition("<think>")[0]
    made_up = next((match for match in _NEXT_EXAMPLE.finditer(text) if text[: match.start()].strip()), None)
    return text[: made_up.start()] if made_up else text


def _find_step(piece: str) -> str | None:
    prose_ends = 0
    for arrow in _ARROW.finditer(piece):
        left, right = re.split(r":|\$proof\$\s*=", piece[prose_ends : arrow.start()])[-1], piece[arrow.end() :]
        if (conclusion := _CONCLUSION.match(right)) or _HAS_ID.search(left):
            break
        prose_ends = arrow.end()
    else:
        return None
    first, ampersand, others = left.partition("&")
    words = first.split()
    start = max(0, len(words) - 1)
    while start and _ID_OR_JOINER.fullmatch(words[start - 1]):
        start -= 1
    premises = " ".join(words[start:]) + (f" &{others.rstrip()}" if ampersand else "")
    is_last = conclusion and conclusion[1].lower() == "hypothesis"
    return f"{premises} -> {conclusion[1] if conclusion and is_last else right.strip()};"
