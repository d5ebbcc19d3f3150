"""The texts that the models read. They match the authors' to the letter, so that the released weights work."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from ...harness.problem import Problem
from ...harness.proof import Proof

InputFormat = Literal["nlproofs", "entailmentwriter"]
NEW_CONCLUSION = "int"


class Prompt(NamedTuple):
    body: str
    """Ends with the facts, and is cut where the model's input is too short."""
    ending: str = ""
    """The partial proof, which is kept."""

    def __str__(self) -> str:
        return self.body + self.ending


def normalise(sentence: str) -> str:
    return unicodedata.normalize("NFD", sentence).lower().strip().removesuffix(".").strip()


def normalise_problem(problem: Problem) -> Problem:
    facts = {name: normalise(text) for name, text in problem.facts.items()}
    return replace(problem, hypothesis=normalise(problem.hypothesis), facts=facts)


def single_shot_prompt(problem: Problem, input_format: InputFormat = "nlproofs") -> Prompt:
    context = " ".join(f"{name}: {text}" for name, text in problem.facts.items())
    body = f"$hypothesis$ = {problem.hypothesis} ; $context$ = {context}"
    if input_format == "entailmentwriter":
        body = f"$proof$ ; $question$ = {problem.exam_question} ; $answer$ = {problem.exam_answer} ; {body}"
    return Prompt(body)


def single_shot_target(proof: Proof, input_format: InputFormat = "nlproofs") -> str:
    return f"$proof$ = {proof}" if input_format == "entailmentwriter" else str(proof).removesuffix(";")


def stepwise_prompt(problem: Problem, partial: Proof) -> Prompt:
    return Prompt(single_shot_prompt(problem).body, f" ; $proof$ = {partial}")


def join_premises(premises: Iterable[str]) -> str:
    return ". ".join(premises) + "."


def encode_prompts(tokenizer: Any, prompts: Sequence[Prompt], limit: int) -> list[tuple[list[int], bool]]:
    """Each prompt's token ids, and whether its facts had to be cut."""
    encoded = []
    for prompt, ids in zip(prompts, tokenizer([str(p) for p in prompts], verbose=False)["input_ids"], strict=True):
        was_cut = len(ids) > limit
        if was_cut:
            ending = tokenizer(prompt.ending, add_special_tokens=False, verbose=False)["input_ids"]
            # One more for the end-of-text token; a quarter of the input is always left to the hypothesis.
            kept = min(len(ending) + 1, limit * 3 // 4)
            ids = ids[: limit - kept] + ids[-kept:]
        encoded.append((ids, was_cut))
    return encoded
