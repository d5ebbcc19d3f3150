"""Ask one system for one batch's predictions, and turn whatever goes wrong into failed examples."""

import json
import random
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ..cache import OutputCache
from ..entry import Entry
from ..environment import hardware, versions
from ..errors import InputError, excerpt
from ..limits import MAX_LINE_BYTES
from ..problem import UNKNOWN, Example, Prediction, negate_answer
from ..proof import Proof
from ..storage import digest
from ..system import BatchSystem, OracleSystem, SystemSpec

_DEFAULT_BATCH_SIZE = 16


@dataclass(frozen=True)
class Batch:
    positions: tuple[int, ...]
    examples: tuple[Example, ...]
    """Stripped of their gold, unless the system is an oracle."""
    needs_answers: bool


@dataclass(frozen=True)
class Outcome:
    positions: tuple[int, ...]
    entries: tuple[Entry, ...]
    seconds: float = 0.0
    cache_hits: int = 0


@dataclass(frozen=True)
class Traits:
    settings: dict[str, Any]
    source: str | None
    batch_size: int
    is_oracle: bool
    gives_scores: bool
    versions: dict[str, str]
    hardware: dict[str, object]


class Executor(Protocol):
    @property
    def traits(self) -> Traits: ...

    def run(self, batches: Iterable[Batch]) -> Iterator[Outcome]: ...


class Worker:
    def __init__(self, spec: SystemSpec) -> None:
        self._spec = spec
        # Standard output is for results. A system's own prints go with the progress.
        with redirect_stdout(sys.stderr):
            self.system = spec.build()
        is_oracle = isinstance(self.system, OracleSystem)
        self._takes_batches = is_oracle or isinstance(self.system, BatchSystem)
        self.traits = Traits(
            spec.settings_of(self.system),
            spec.source_digest(self.system),
            max(1, getattr(self.system, "batch_size", _DEFAULT_BATCH_SIZE)) if self._takes_batches else 1,
            is_oracle,
            getattr(self.system, "gives_scores", False),
            versions(),
            hardware(),
        )

    def run(self, batches: Iterable[Batch]) -> Iterator[Outcome]:
        return map(self.run_batch, batches)

    def run_batch(self, batch: Batch) -> Outcome:
        _seed_generators(int(digest(self._spec.seed, batch.positions[0])[:8], 16))
        started, hits = time.perf_counter(), OutputCache.disk_hits
        with redirect_stdout(sys.stderr):
            entries = self._ask(batch.examples)
            if batch.needs_answers:
                entries = self._with_answers(batch.examples, entries)
        return Outcome(batch.positions, tuple(entries), time.perf_counter() - started, OutputCache.disk_hits - hits)

    def _with_answers(self, examples: Sequence[Example], entries: list[Entry]) -> list[Entry]:
        """A bare proof claims its hypothesis. A scored one is set against the proof of the negation."""
        scored = [i for i, e in enumerate(entries) if e.prediction.answer is None and e.prediction.score is not None]
        negations = dict(zip(scored, self._ask([_negated(examples[i]) for i in scored]) if scored else (), strict=True))
        answered = []
        for index, entry in enumerate(entries):
            if index in negations:
                entry = _paired(entry.prediction, negations[index])
            elif entry.prediction.answer is None and not entry.error:
                entry = replace(entry, prediction=replace(entry.prediction, answer=bool(entry.proof.steps) or UNKNOWN))
            answered.append(entry)
        return answered

    def _ask(self, examples: Sequence[Example]) -> list[Entry]:
        try:
            replies = self._call(examples)
        except InputError:
            raise  # A wrong key, say: no other example would fare better.
        except (Exception, SystemExit) as error:
            if len(examples) > 1:
                return [entry for example in examples for entry in self._ask([example])]
            return [Entry.failed(self._spec.explain(error))]
        return list(map(self._checked, replies))

    def _call(self, examples: Sequence[Example]) -> list[Any]:
        # Questions share their theory's facts, so each system gets a copy that it is free to change.
        examples = [replace(e, problem=replace(e.problem, facts=dict(e.problem.facts))) for e in examples]
        problems = [example.problem for example in examples]
        if not self._takes_batches:
            return list(map(self.system.prove, problems))
        replies = list(
            self.system.prove_with_gold(examples) if self.traits.is_oracle else self.system.prove_batch(problems)
        )
        if len(replies) != len(problems):
            raise InputError(
                f"{self._spec.name} gave {len(replies)} predictions for {len(problems)} problems. Return one for each."
            )
        return replies

    def _checked(self, reply: object) -> Entry:
        """Through JSON and back, so that what is scored now is what will be read from disk later."""
        if isinstance(reply, Exception):
            return Entry.failed(self._spec.explain(reply))
        if not isinstance(reply, str | Prediction | None):
            return Entry.failed(f"The system returned {excerpt(reply)}. Return a proof as text, or a Prediction.")
        prediction = reply if isinstance(reply, Prediction) else Prediction(reply or "")
        try:
            line = json.dumps(Entry(prediction, Proof()).to_json(), default=_plain_number)
            if len(line) > MAX_LINE_BYTES - 1000:
                return Entry.failed(f"The prediction is longer than {MAX_LINE_BYTES // 10**6} MB, the limit.")
            return Entry.from_json(json.loads(line))
        except (InputError, TypeError, ValueError, RecursionError) as error:
            return Entry.failed(f"The prediction cannot be used: {error}")


def _plain_number(value: Any) -> Any:
    if not hasattr(value, "tolist"):  # NumPy's and torch's numbers and arrays have it.
        raise TypeError(f"{type(value).__name__} is not JSON")
    return value.tolist()


def _negated(example: Example) -> Example:
    answer = None if example.answer is None else negate_answer(example.answer)
    return replace(example, problem=example.problem.negated(), answer=answer)


def _paired(direct: Prediction, negation: Entry) -> Entry:
    if negation.error or negation.prediction.score is None:
        return Entry.failed(negation.error or "The system gave a score for the hypothesis but none for its negation.")
    counts = dict(Counter(direct.counts) + Counter(negation.prediction.counts))
    return Entry.of(Prediction(counts=counts), (replace(direct, counts={}), replace(negation.prediction, counts={})))


def _seed_generators(seed: int) -> None:
    """Batch by batch, so that a resumed or distributed run draws what an unbroken one would."""
    random.seed(seed)
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed(seed)
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)
