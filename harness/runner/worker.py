"""Ask one system for one batch's predictions, and turn whatever goes wrong into failed examples."""

import json
import random
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path

from ..entry import Entry
from ..environment import hardware, versions
from ..errors import InputError, excerpt
from ..limits import MAX_LINE_BYTES
from ..models.cache import OutputCache
from ..plugins import Reference
from ..problem import UNKNOWN, Answer, Example, Prediction, negate_answer
from ..proof import Proof
from ..storage import digest, file_digest
from ..system import BatchSystem, OracleSystem, SystemSpec
from .batch import Batch as Batch
from .batch import Outcome, Traits
from .changes.files import FileLog, recording
from .changes.fingerprint import Fingerprint
from .changes.imports import forget_if_edited
from .changes.modules import OUR_PACKAGE, module_file
from .changes.settings import settings_of
from .changes.tracker import Tracker

_DEFAULT_BATCH_SIZE = 16
_ROOM_FOR_ID = 1000  # Bytes of a stored line that the prediction itself may not take.


class Worker:
    def __init__(self, spec: SystemSpec) -> None:
        self._spec = spec
        self._has_run = False
        # A built-in system's settings say all that decides its output. A user's system is watched instead.
        self._file_log = None if _is_built_in(spec) else FileLog()
        if self._file_log and isinstance(spec.target, Reference):
            forget_if_edited(spec.name, spec.target.module)
        with self._running_the_system():
            self.system = spec.build()
            settings = settings_of(spec, self.system)
        self._tracker = Tracker(spec, self.system, self._file_log) if self._file_log else None

        takes_batches = isinstance(self.system, OracleSystem | BatchSystem)
        batch_size = getattr(self.system, "batch_size", _DEFAULT_BATCH_SIZE) if takes_batches else 1
        self.traits = Traits(
            settings=settings,
            source=_source_digest(spec, self.system),
            fingerprint=self._tracker.fingerprint if self._tracker else None,
            folder=self._tracker.folder if self._tracker else Path(),
            batch_size=max(1, batch_size),
            is_oracle=isinstance(self.system, OracleSystem),
            gives_scores=getattr(self.system, "gives_scores", False),
            versions=versions(),
            hardware=hardware(),
        )

    def run(self, batches: Iterable[Batch]) -> Iterator[Outcome]:
        return map(self.run_batch, batches)

    def run_batch(self, batch: Batch) -> Outcome:
        _seed_generators(int(digest(self._spec.seed, batch.positions[0])[:8], 16))
        is_first, self._has_run = not self._has_run, True
        started, earlier_hits = time.perf_counter(), OutputCache.disk_hits
        with self._running_the_system():
            entries = self._ask(batch.examples)
            if batch.needs_answers:
                entries = self._with_answers(batch.examples, entries)
        seconds = time.perf_counter() - started
        news = self._tracker.news(look_for_state=is_first) if self._tracker else None
        return Outcome(batch.positions, tuple(entries), seconds, OutputCache.disk_hits - earlier_hits, news)

    def last_news(self) -> Fingerprint | None:
        return self._tracker.news(look_for_state=True) if self._tracker and self._has_run else None

    @contextmanager
    def _running_the_system(self) -> Iterator[None]:
        """Note the files that the system uses. Its prints go with the progress: standard output is for results."""
        with ExitStack() as stack:
            stack.enter_context(redirect_stdout(sys.stderr))
            if self._file_log:
                stack.enter_context(recording(self._file_log))
            yield

    def _with_answers(self, examples: Sequence[Example], entries: list[Entry]) -> list[Entry]:
        """A bare proof claims its hypothesis. A scored one is set against the proof of the negation."""
        scored = [index for index, entry in enumerate(entries) if _has_only_a_score(entry.prediction)]
        negated = [_negated(examples[index]) for index in scored]
        negations = dict(zip(scored, self._ask(negated) if negated else [], strict=True))
        answered = []
        for index, entry in enumerate(entries):
            if index in negations:
                entry = _paired(entry.prediction, negations[index])
            elif entry.prediction.answer is None and not entry.error:
                answer: Answer = True if entry.proof.steps else UNKNOWN
                entry = replace(entry, prediction=replace(entry.prediction, answer=answer))
            answered.append(entry)
        return answered

    def _ask(self, examples: Sequence[Example]) -> list[Entry]:
        """Ask for a batch. If that raises, ask for each example alone, so that only the one at fault fails."""
        try:
            replies = self._call(examples)
        except InputError:
            raise  # A wrong key, say: no other example would fare better.
        except (Exception, SystemExit) as error:
            if len(examples) == 1:
                return [Entry.failed(self._spec.explain(error))]
        else:
            return list(map(self._checked, replies, examples))
        # Outside the handler, whose traceback would keep the failed batch's memory.
        return [self._ask([example])[0] for example in examples]

    def _call(self, examples: Sequence[Example]) -> list[object]:
        examples = list(map(_with_own_facts, examples))
        problems = [example.problem for example in examples]
        replies: list[object]
        # A check against a protocol is slow, and this runs for every example.
        if hasattr(self.system, "prove_with_gold") and self.traits.is_oracle:
            replies = list(self.system.prove_with_gold(examples))
        elif hasattr(self.system, "prove_batch"):
            replies = list(self.system.prove_batch(problems))
        else:
            assert hasattr(self.system, "prove")
            replies = list(map(self.system.prove, problems))
        if len(replies) != len(problems):
            raise InputError(
                f"{self._spec.name} gave {len(replies)} predictions for {len(problems)} problems. Return one for each."
            )
        return replies

    def _checked(self, reply: object, example: Example) -> Entry:
        """Take a reply through JSON and back, so that what is scored now is what will be read from disk later."""
        if isinstance(reply, Exception):
            return Entry.failed(self._spec.explain(reply))
        if not isinstance(reply, str | Prediction | None):
            return Entry.failed(f"The system returned {excerpt(reply)}. Return a proof as text, or a Prediction.")
        prediction = reply if isinstance(reply, Prediction) else Prediction(reply or "")
        try:
            if example.translate_proof and isinstance(prediction.proof, str):
                prediction = replace(prediction, proof=example.translate_proof(prediction.proof))
            line = json.dumps(Entry(prediction, Proof()).to_json(), default=_plain_number)
            if len(line) > MAX_LINE_BYTES - _ROOM_FOR_ID:
                return Entry.failed(f"The prediction is longer than {MAX_LINE_BYTES // 10**6} MB, the limit.")
            return Entry.from_json(json.loads(line))
        except (InputError, TypeError, ValueError, RecursionError) as error:
            return Entry.failed(f"The prediction cannot be used: {error}")


def _is_built_in(spec: SystemSpec) -> bool:
    return isinstance(spec.target, Reference) and spec.target.module.startswith(f"{OUR_PACKAGE}.")


def _source_digest(spec: SystemSpec, system: object) -> str | None:
    """Digest the file that defines a `module:Class`, which is all that a record without a fingerprint has of it."""
    file = module_file(type(system).__module__)
    return file_digest(file)[:16] if spec.import_folder and file and file.is_file() else None


def _plain_number(value: object) -> object:
    if not hasattr(value, "tolist"):  # NumPy's and torch's numbers and arrays have it.
        raise TypeError(f"{type(value).__name__} is not JSON")
    return value.tolist()


def _with_own_facts(example: Example) -> Example:
    """Copy the facts, which a theory's questions share, so that the system is free to change them."""
    return replace(example, problem=replace(example.problem, facts=dict(example.problem.facts)))


def _has_only_a_score(prediction: Prediction) -> bool:
    return prediction.answer is None and prediction.score is not None


def _negated(example: Example) -> Example:
    answer = None if example.answer is None else negate_answer(example.answer)
    return replace(example, problem=example.problem.negated(), answer=answer)


def _paired(direct: Prediction, negation: Entry) -> Entry:
    """Join the proofs of a hypothesis and of its negation in one entry, for the classifier to choose between."""
    if negation.error or negation.prediction.score is None:
        return Entry.failed(negation.error or "The system gave a score for the hypothesis but none for its negation.")
    counts = dict(Counter(direct.counts) + Counter(negation.prediction.counts))
    return Entry.of(Prediction(counts=counts), (replace(direct, counts={}), replace(negation.prediction, counts={})))


def _seed_generators(seed: int) -> None:
    """Seed batch by batch, so that a resumed or distributed run draws what an unbroken one would."""
    random.seed(seed)
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed(seed)
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)
