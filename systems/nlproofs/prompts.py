"""The texts that the models read. They match the authors' to the letter, so that the released weights work."""

from collections.abc import Iterable
from typing import Literal

from ...harness.models.tokenizer import Prompt
from ...harness.problem import Problem
from ...harness.proof import Proof

InputFormat = Literal["nlproofs", "entailmentwriter"]
NEW_CONCLUSION = "int"


def single_shot_prompt(problem: Problem, input_format: InputFormat = "nlproofs") -> Prompt:
    context = " ".join(f"{name}: {text}" for name, text in problem.facts.items())
    body = f"$hypothesis$ = {problem.hypothesis} ; $context$ = {context}"
    if input_format == "entailmentwriter":
        body = f"$proof$ ; $question$ = {problem.exam_question} ; $answer$ = {problem.exam_answer} ; {body}"
    return Prompt(body)


def single_shot_target(proof: Proof, input_format: InputFormat = "nlproofs") -> str:
    return f"$proof$ = {proof}" if input_format == "entailmentwriter" else str(proof).removesuffix(";")


def stepwise_prompt(problem: Problem, partial: Proof) -> Prompt:
    """Put the partial proof in the prompt's ending, so that a long prompt loses facts instead."""
    return Prompt(single_shot_prompt(problem).body, f" ; $proof$ = {partial}")


def join_premises(premises: Iterable[str]) -> str:
    return ". ".join(premises) + "."
