"""`few-shot`: the paper's prompt of seven worked examples."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from ...harness.benchmarks import GENERATED, TASK_3, load_split, splits_of
from ...harness.completion import Completion
from ...harness.errors import InputError, excerpt
from ...harness.hosted import HostedModel
from ...harness.neural import CUT_PROMPTS
from ...harness.problem import Example, Prediction, Problem
from .local import LocalModel
from .replies import find_answer, find_proof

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
        self._model: HostedModel | LocalModel
        if self.local or Path(self.model).is_dir():
            if self.temperature:
                raise InputError("A local model is decoded greedily. Leave out the option 'temperature'.")
            self._model, self.batch_size = LocalModel(self.model, max_tokens=self.max_tokens), 1
        else:
            self.batch_size = self.concurrency
            self._model = HostedModel(
                self.model,
                max_tokens=self.max_tokens,
                temperature=self.temperature,
                concurrency=self.concurrency,
                timeout=self.timeout,
                retries=self.retries,
            )
        self._source = load_split(self.examples or _source_of_examples(self.benchmark), "train", size=_POOL)
        if len(self._source.examples) < self.shots or not self._source.has_proofs:
            raise InputError(f"{self._source} has fewer than {self.shots} examples with proofs. Lower --option shots.")
        self._shown = random.Random(self.seed).sample(self._source.examples, self.shots)

    def describe(self) -> dict[str, Any]:
        shown = {"examples": self._source.benchmark, "data": self._source.checksum, "shots": self.shots}
        return self._model.describe() | shown | {"max_tokens": self.max_tokens, "temperature": self.temperature}

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction | Exception]:
        completions = self._model.complete([self._prompt(problem) for problem in problems])
        return [c if isinstance(c, Exception) else self._prediction(c) for c in completions]

    def _prompt(self, problem: Problem) -> str:
        asked = (problem.hypothesis, problem.facts)
        if any((shown.problem.hypothesis, shown.problem.facts) == asked for shown in self._shown):
            raise InputError(
                f"{problem.id} is among the worked examples. Give --option examples a file of other problems."
            )
        return "\n\n".join([*map(_worked, self._shown), _posed(problem)])

    def _prediction(self, completion: Completion) -> Prediction | Exception:
        proof = find_proof(completion.text)
        answer = find_answer(completion.text) if self._source.has_answers else None
        if self._source.has_answers and answer is None and not proof:
            # Left as it is, saying nothing would count as the answer Unknown, which is right half the time.
            return ValueError(f"the reply has no answer: {excerpt(completion.refusal or completion.text, 250)}")
        counts = {
            "prompt tokens": completion.prompt_tokens or 0,
            "completion tokens": completion.completion_tokens or 0,
            "replies refused": int(bool(completion.refusal)),
            "replies empty": int(not completion.text.strip() and not completion.refusal),
            "replies cut at max_tokens": int(completion.finish_reason == "length"),
            CUT_PROMPTS: int(completion.prompt_was_cut),
        }
        details = {"reply": completion.text, "finish_reason": completion.finish_reason, "refusal": completion.refusal}
        return Prediction(proof, answer=answer, counts={k: n for k, n in counts.items() if n}, details=details)


def _source_of_examples(benchmark: str) -> str:
    if "train" in splits_of(benchmark) and benchmark != TASK_3:
        return benchmark
    return GENERATED if benchmark.startswith("ruletaker") else "entailmentbank-task2"


def _posed(problem: Problem) -> str:
    facts = "".join(f"{name}: {text}\n" for name, text in problem.facts.items())
    return f"Hypothesis: {problem.hypothesis}\nContext:\n{facts}Proof:"


def _worked(example: Example) -> str:
    answer = "" if example.answer is None else f"\nAnswer: {example.answer}"
    return f"{_posed(example.problem)} {example.proofs[0] if example.proofs else 'None'}{answer}"
