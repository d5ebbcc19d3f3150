"""The paper's systems. Their fields are their options."""

import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated, ClassVar, NamedTuple, cast

from pydantic import Field, PositiveInt

from ...harness.benchmarks import find_benchmark
from ...harness.benchmarks.record import Recipes
from ...harness.errors import InputError
from ...harness.models.backends import Backend, Precision, Runtime
from ...harness.models.batching import CUT_PROMPTS
from ...harness.models.devices import Device
from ...harness.problem import Example, Prediction, Problem
from ...harness.proof import INVALID_PROOF
from ...harness.storage import digest
from ..parts.pair_scorer import PairScorer, load_pair_scorer
from ..parts.weights import Weights
from ..parts.writer import Decoding, Writer, load_writer
from ..sentences import normalise_problem
from .graph import Tree, to_proof
from .models.prover import StepwiseProver
from .models.verifier import StepVerifier
from .models.weights import find_weights
from .oracles import GoldSteps, OracleProver, OracleVerifier
from .prompts import InputFormat, single_shot_prompt
from .protocols import Prover, Verifier, run_together
from .search import Search

_SCORE_DIGITS = 5


class _Limits(NamedTuple):
    """The authors' limits. Those on tokens serve a model that has no record of its own."""

    steps: int
    input_tokens: int
    output_tokens: dict[str, int]
    verifier_tokens: int


_ENTAILMENTBANK_LIMITS = _Limits(20, 1024, {"stepwise": 64, "single-shot": 600}, 256)
_LIMITS: dict[Recipes, _Limits] = {
    "task1": _ENTAILMENTBANK_LIMITS,
    "task2": _ENTAILMENTBANK_LIMITS,
    "ruletaker": _Limits(30, 512, {"stepwise": 64, "single-shot": 128}, 128),
}


@dataclass(kw_only=True)
class _Generator:
    benchmark: str
    seed: int
    prover: str | None = None
    beams: PositiveInt = 10
    backend: Backend = "auto"
    precision: Precision = "fp32"
    device: Device = "auto"
    max_input_tokens: PositiveInt | None = None
    max_output_tokens: PositiveInt | None = None
    cache: bool = True
    batch_size: PositiveInt = 48

    role: ClassVar[str]
    gives_scores: ClassVar[bool] = True
    max_facts: ClassVar[int] = 25

    def __post_init__(self) -> None:
        self._limits = _LIMITS[find_benchmark(self.benchmark).recipes]
        self._runtime = Runtime(self.backend, self.precision, self.device)
        self._weights = find_weights(self.role, self.prover, self.benchmark)
        decoding = Decoding(
            self.beams,
            self.max_input_tokens or self._weights.token_limit("max_input_tokens") or self._limits.input_tokens,
            self.max_output_tokens
            or self._weights.token_limit("max_output_tokens")
            or self._limits.output_tokens[self.role],
        )
        self._writer = load_writer(self._weights, decoding, self._runtime, cache=self.cache)
        self._settings: dict[str, object] = {
            "prover": self._weights.describe(),
            "backend": self._writer.model.backend,
            "precision": self.precision,
            **asdict(decoding),
        }

    def describe(self) -> dict[str, object]:
        return self._settings


@dataclass(kw_only=True)
class SingleShot(_Generator):
    input_format: InputFormat | None = None
    role = "single-shot"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._format = self.input_format or cast(InputFormat, self._weights.input_format or "nlproofs")
        self._settings["input_format"] = self._format

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        return write_whole_proofs(self._writer, problems, self._format)


def write_whole_proofs(writer: Writer, problems: Sequence[Problem], input_format: InputFormat) -> list[Prediction]:
    predictions = []
    prompts = [single_shot_prompt(normalise_problem(problem), input_format) for problem in problems]
    for written in writer.write(prompts):
        best = written.texts[0]
        proof = best.text.removesuffix(";") + ";" if best.text else ""
        counts = {CUT_PROMPTS: 1} if written.prompt_was_cut else {}
        predictions.append(Prediction(proof, round(best.score, _SCORE_DIGITS), counts=counts))
    return predictions


@dataclass(kw_only=True)
class Stepwise(_Generator):
    max_steps: PositiveInt | None = None
    role = "stepwise"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._prover = StepwiseProver(self._writer)
        self._max_steps = self.max_steps or self._limits.steps
        self._settings["max_steps"] = self._max_steps

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        return prove_greedily(self._prover, problems, self._max_steps)


def prove_greedily(prover: Prover, problems: Sequence[Problem], max_steps: int) -> list[Prediction]:
    searches = [Search(normalise_problem(problem), random.Random(0), max_steps=max_steps) for problem in problems]
    trees = run_together([search.greedy_proof() for search in searches], prover, None)
    return list(map(_prediction, searches, trees))


def _prediction(search: Search, tree: Tree) -> Prediction:
    proof = to_proof(tree)
    scores = [round(step.score, _SCORE_DIGITS) for step in tree]
    return Prediction(
        str(proof) or INVALID_PROOF,
        min(scores) if proof.reaches_hypothesis else 0.0,
        counts=dict(search.counts),
        details={"step_scores": scores},
    )


@dataclass(kw_only=True)
class NLProofS(Stepwise):
    verifier: str | None = None
    verifier_weight: Annotated[float, Field(ge=0, le=1)] = 0.5
    max_iterations: PositiveInt = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        self._verifier: Verifier | None = None
        self._settings |= {"verifier_weight": self.verifier_weight, "max_iterations": self.max_iterations}
        if self.verifier_weight:
            weights = find_weights("verifier", self.verifier, self.benchmark)
            self._verifier = StepVerifier(self._load_scorer(weights, self._limits.verifier_tokens))

    def _load_scorer(self, weights: Weights, default_tokens: int) -> PairScorer:
        beside_prover = replace(self._runtime, device=cast(Device, self._writer.model.device))
        scorer = load_pair_scorer(weights, beside_prover, default_tokens=default_tokens, cache=self.cache)
        self._settings |= {weights.role: weights.describe(), f"{weights.role}_engine": scorer.engine}
        return scorer

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        return self._search(problems, self._prover, self._verifier)

    def _search(self, problems: Sequence[Problem], prover: Prover, verifier: Verifier | None) -> list[Prediction]:
        searches = [self._new_search(normalise_problem(problem)) for problem in problems]
        trees = run_together([search.best_proof() for search in searches], prover, verifier)
        return list(map(_prediction, searches, trees))

    def _new_search(self, problem: Problem) -> Search:
        # Seeded by the problem itself, so that its place in a run or a batch makes no difference.
        rng = random.Random(digest(self.seed, problem.hypothesis, dict(problem.facts)))
        return Search(problem, rng, self.verifier_weight, self._max_steps, self.max_iterations)


@dataclass(kw_only=True)
class Oracle(NLProofS):
    oracle_prover: bool
    oracle_verifier: bool

    def __post_init__(self) -> None:
        record = find_benchmark(self.benchmark)
        if record.corpus is not None:
            raise InputError(
                f"{record.name} has no oracles: its facts are retrieved, and gold leaves are missing from them. "
                f"Use {record.trained_on or 'a benchmark whose facts are given'}."
            )
        super().__post_init__()
        if self.oracle_prover:
            # Runs from when it also guided the greedy start must not be resumed, or pass for this system's.
            self._settings["oracle_prover_guides"] = "search"

    def prove_with_gold(self, examples: Sequence[Example]) -> list[Prediction]:
        gold = GoldSteps(examples)
        prover = OracleProver(self._prover, gold) if self.oracle_prover else self._prover
        verifier = OracleVerifier(self._verifier, gold) if self.oracle_verifier and self._verifier else self._verifier
        return self._search([example.problem for example in examples], prover, verifier)
