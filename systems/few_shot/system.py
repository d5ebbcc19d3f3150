"""`few-shot`: the paper's prompt of seven worked examples."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from ...harness.benchmarks import few_shot_source, find_benchmark, load_split
from ...harness.completion import Completion
from ...harness.errors import InputError, excerpt
from ...harness.hosted import HostedModel
from ...harness.models.batching import CUT_PROMPTS
from ...harness.problem import Example, Prediction, Problem
from ...harness.replies import find_answer, find_proof
from .local import LocalModel

# All of EntailmentBank's train split, and enough of RuleTaker's without reading hundreds of megabytes.
_POOL = 2000


@dataclass(kw_only=True)
class FewShot:
    benchmark: str
    seed: int
    model: str
    local: bool = False
    examples: str | None = None
    shots: NonNegativeInt = 7
    max_tokens: PositiveInt = 256
    temperature: NonNegativeFloat | None = 0
    concurrency: PositiveInt = 8
    timeout: PositiveFloat = 120
    retries: NonNegativeInt = 5

    max_facts = 25

    def __post_init__(self) -> None:
        self._model = self._load_model()
        self.batch_size = self.concurrency if isinstance(self._model, HostedModel) else 1
        source = self.examples or few_shot_source(find_benchmark(self.benchmark))
        self._source = load_split(source, "train", size=_POOL)
        if len(self._source.examples) < self.shots or not self._source.has_proofs:
            raise InputError(f"{self._source} has fewer than {self.shots} examples with proofs. Lower --option shots.")
        self._shown = random.Random(self.seed).sample(self._source.examples, self.shots)

    def describe(self) -> dict[str, object]:
        return self._model.describe() | {
            "examples": self._source.benchmark,
            "data": self._source.checksum,
            "shots": self.shots,
            "max_tokens": self.max_tokens,
            "temperature": self.temperature,
        }

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction | Exception]:
        outcomes = self._model.complete([self._prompt(problem) for problem in problems])
        return [outcome if isinstance(outcome, Exception) else self._prediction(outcome) for outcome in outcomes]

    def _load_model(self) -> HostedModel | LocalModel:
        if self.local or Path(self.model).is_dir():
            if self.temperature:
                raise InputError("A local model is decoded greedily. Leave out the option 'temperature'.")
            return LocalModel(self.model, max_tokens=self.max_tokens)
        try:
            return HostedModel(
                self.model,
                max_tokens=self.max_tokens,
                temperature=self.temperature,
                concurrency=self.concurrency,
                timeout=self.timeout,
                retries=self.retries,
            )
        except InputError as error:
            raise InputError(f"{error}\nTo run a Hugging Face model here instead, add --option local=true.") from None

    def _prompt(self, problem: Problem) -> str:
        asked = (problem.hypothesis, problem.facts)
        if any((shown.problem.hypothesis, shown.problem.facts) == asked for shown in self._shown):
            raise InputError(
                f"{problem.id} is among the worked examples. Give --option examples a file of other problems."
            )
        return "\n\n".join([*map(_worked, self._shown), _posed(problem)])

    def _prediction(self, completion: Completion) -> Prediction | Exception:
        # A local model's empty reply may also be one of special tokens alone.
        if completion.is_all_reasoning and (completion.text.strip() or isinstance(self._model, HostedModel)):
            return ValueError(f"all {self.max_tokens} tokens went on reasoning. Raise --option max_tokens")
        proof = find_proof(completion.text)
        answer = find_answer(completion.text) if self._source.has_answers else None
        if self._source.has_answers and answer is None and not proof:
            # Left as it is, saying nothing would count as the answer Unknown, which is right half the time.
            return ValueError(f"the reply has no answer: {excerpt(completion.refusal or completion.text, 250)}")
        details = {"reply": completion.text, "finish_reason": completion.finish_reason, "refusal": completion.refusal}
        if completion.model:
            details["model"] = completion.model
        return Prediction(proof, answer=answer, counts=_counts(completion), details=details)


def _counts(completion: Completion) -> dict[str, int]:
    """Count a reply's tokens, and each thing that was amiss with it."""
    tokens = {"prompt tokens": completion.prompt_tokens, "completion tokens": completion.completion_tokens}
    faults = {
        "replies refused": completion.refusal is not None,
        "replies empty": not completion.text.strip() and completion.refusal is None,
        "replies cut at max_tokens": completion.was_cut,
        "replies from another model": completion.is_from_another_model,
        CUT_PROMPTS: completion.prompt_was_cut,
    }
    counts = {name: number for name, number in tokens.items() if number}
    return counts | {name: 1 for name, is_present in faults.items() if is_present}


def _posed(problem: Problem) -> str:
    facts = "".join(f"{name}: {text}\n" for name, text in problem.facts.items())
    return f"Hypothesis: {problem.hypothesis}\nContext:\n{facts}Proof:"


def _worked(example: Example) -> str:
    proof = example.proofs[0] if example.proofs else "None"
    worked = f"{_posed(example.problem)} {proof}"
    return worked if example.answer is None else f"{worked}\nAnswer: {example.answer}"
