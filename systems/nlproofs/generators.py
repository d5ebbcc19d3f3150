"""The paper's systems. Their fields are their options."""

import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PositiveInt

from ...harness.benchmarks import TASK_3
from ...harness.errors import InputError
from ...harness.neural import CUT_PROMPTS, best_device
from ...harness.problem import Example, Prediction, Problem
from ...harness.proof import INVALID_PROOF
from ...harness.storage import digest
from .graph import Tree, to_proof
from .models.conversion import Precision
from .models.pairs import PairScorer, StepVerifier, load_pair_scorer
from .models.prover import StepwiseProver
from .models.released import data_kind
from .models.weights import Weights, find_weights
from .models.writer import BackendName, Decoding, Writer, load_writer
from .oracles import GoldSteps, OracleProver, OracleVerifier
from .prompts import InputFormat, normalise_problem, single_shot_prompt
from .protocols import Prover, Verifier, run_together
from .search import Search

_SCORE_DIGITS = 5


@dataclass(kw_only=True)
class _Generator:
    benchmark: str
    seed: int
    prover: str | None = None
    beams: PositiveInt = 10
    backend: BackendName = "auto"
    precision: Precision = "fp32"
    device: Literal["auto", "cpu", "cuda", "mps"] = "auto"
    max_input_tokens: PositiveInt | None = None
    max_output_tokens: PositiveInt | None = None
    cache: bool = True
    batch_size: PositiveInt = 48

    role: ClassVar[str]
    gives_scores: ClassVar[bool] = True
    max_facts: ClassVar[int] = 25

    def __post_init__(self) -> None:
        self._is_ruletaker = data_kind(self.benchmark) == "ruletaker"
        self._weights = find_weights(self.role, self.prover, self.benchmark)
        self._device = best_device(self.device)
        whole_proof_tokens = 128 if self._is_ruletaker else 600
        decoding = Decoding(
            self.beams,
            self.max_input_tokens
            or self._weights.trained_with("max_input_tokens", 512 if self._is_ruletaker else 1024),
            self.max_output_tokens
            or self._weights.trained_with("max_output_tokens", 64 if self.role == "stepwise" else whole_proof_tokens),
        )
        self._writer, backend = load_writer(
            self._weights,
            decoding,
            backend=self.backend,
            precision=self.precision,
            device=self._device,
            cache=self.cache,
        )
        self._settings: dict[str, Any] = {
            "prover": self._weights.describe(),
            "backend": backend,
            "precision": self.precision,
            **asdict(decoding),
        }

    def describe(self) -> dict[str, Any]:
        return self._settings


@dataclass(kw_only=True)
class SingleShot(_Generator):
    input_format: InputFormat | None = None
    role = "single-shot"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._format = self.input_format or self._weights.trained_with("input_format", "nlproofs")
        self._settings["input_format"] = self._format

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        return write_whole_proofs(self._writer, problems, self._format)


def write_whole_proofs(writer: Writer, problems: Sequence[Problem], input_format: InputFormat) -> list[Prediction]:
    predictions = []
    for written in writer.write([single_shot_prompt(normalise_problem(problem), input_format) for problem in problems]):
        text, score = written.texts[0]
        counts = {CUT_PROMPTS: 1} if written.prompt_was_cut else {}
        predictions.append(
            Prediction(text and text.removesuffix(";") + ";", round(score, _SCORE_DIGITS), counts=counts)
        )
    return predictions


@dataclass(kw_only=True)
class Stepwise(_Generator):
    max_steps: PositiveInt | None = None
    role = "stepwise"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._prover = StepwiseProver(self._writer)
        self._max_steps = self.max_steps or (30 if self._is_ruletaker else 20)
        self._settings["max_steps"] = self._max_steps

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        return prove_greedily(self._prover, problems, self._max_steps)


def prove_greedily(prover: Prover, problems: Sequence[Problem], max_steps: int) -> list[Prediction]:
    searches = [Search(normalise_problem(problem), random.Random(0), max_steps=max_steps) for problem in problems]
    return list(map(_prediction, searches, run_together([search.greedy_proof() for search in searches], prover, None)))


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
            self._verifier = StepVerifier(self._load_scorer(weights, 128 if self._is_ruletaker else 256))

    def _load_scorer(self, weights: Weights, default_tokens: int) -> PairScorer:
        scorer = load_pair_scorer(
            weights,
            default_tokens=default_tokens,
            device=self._device,
            cache=self.cache,
            fast_precision=None if self.backend == "transformers" else self.precision,
        )
        self._settings |= {weights.role: weights.describe(), f"{weights.role}_engine": scorer.engine}
        return scorer

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        return self._search(problems, self._prover, self._verifier)

    def _search(self, problems: Sequence[Problem], prover: Prover, verifier: Verifier | None) -> list[Prediction]:
        searches = [
            # Seeded by the problem itself, so that its place in a run or a batch makes no difference.
            Search(
                problem,
                random.Random(digest(self.seed, problem.hypothesis, dict(problem.facts))),
                self.verifier_weight,
                self._max_steps,
                self.max_iterations,
            )
            for problem in map(normalise_problem, problems)
        ]
        return list(map(_prediction, searches, run_together([s.best_proof() for s in searches], prover, verifier)))


@dataclass(kw_only=True)
class Oracle(NLProofS):
    oracle_prover: bool
    oracle_verifier: bool

    def __post_init__(self) -> None:
        if self.benchmark == TASK_3:
            raise InputError(
                "Task 3 has no oracles: most gold leaves are not among its facts. Use entailmentbank-task2."
            )
        super().__post_init__()

    def prove_with_gold(self, examples: Sequence[Example]) -> list[Prediction]:
        gold = GoldSteps(examples)
        prover = OracleProver(self._prover, gold) if self.oracle_prover else self._prover
        verifier = OracleVerifier(self._verifier, gold) if self.oracle_verifier and self._verifier else self._verifier
        return self._search([example.problem for example in examples], prover, verifier)
