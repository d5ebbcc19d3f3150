"""The two systems. Their fields are their options."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

from pydantic import Field, PositiveInt

from ...harness.benchmarks import find_benchmark
from ...harness.errors import InputError
from ...harness.models.backends import Backend, Precision, Runtime
from ...harness.models.devices import Device
from ...harness.models.files import model_folder, public_name, weights_digest
from ...harness.problem import Prediction, Problem, number_facts
from ..corpus import Corpus
from ..training.record import TrainedModel, describe_training
from .features import Embed
from .model import SHIPPED, WRITER_FOLDER, ChartModel
from .prover import Prover
from .shortlist import SHORTLIST, Shortlister, distinct
from .writer import NeuralWriter, RuleWriter, Writer

_DOWNLOAD_REMEDY = "Go online once to fetch it, or use the system chart-offline, which downloads nothing."
_LOAD_REMEDY = "Delete the base model to have it fetched again, or restore the chart model's folder."


@dataclass(kw_only=True)
class ChartOffline:
    """Picks and parses by words alone, and writes its conclusions by rule. It downloads nothing and needs no torch.

    Args:
        benchmark: Decides the default of `use_all`, and has the corpus for `retrieve`.
        model: A folder made by `proofarena train chart`, in place of the shipped weights.
        use_all: Make every fact a leaf. By default, only on a benchmark that has no distractors.
        retrieve: Take the facts from the benchmark's corpus, and not from the problem.
        shortlist: How many facts the picker is shown, of a problem or corpus that has more.
        batch_size: How many problems are proved together.

    Example:
        >>> facts = {"sent1": "Ice is a solid.", "sent2": "Heat melts solids.", "sent3": "Cats are mammals."}
        >>> [prediction] = ChartOffline().prove_batch([Problem("ice", "Heat melts ice.", facts)])
    """

    benchmark: str = ""
    model: str | None = None
    use_all: bool | None = None
    retrieve: bool = False
    shortlist: Annotated[int, Field(ge=2, le=200)] = SHORTLIST
    batch_size: PositiveInt = 128

    name: ClassVar[str] = "chart-offline"
    gives_scores: ClassVar[bool] = True

    def __post_init__(self) -> None:
        record = find_benchmark(self.benchmark)
        use_all = record.every_fact_is_a_leaf if self.use_all is None else self.use_all
        self._corpus = distinct(Corpus(self.benchmark).sentences) if self.retrieve else []
        self._trained = TrainedModel.open(self.model or SHIPPED / self.name, kind="chart")
        self._settings: dict[str, object] = {
            "weights": self._trained.digest,
            **describe_training(self._trained.record),
            "use_all": use_all,
            "retrieve": self.retrieve,
            "shortlist": self.shortlist,
        }
        model = ChartModel.load(self._trained.folder)
        embed, writer = self._load_helpers(model)
        self._retriever = Shortlister(embed)
        is_retrieved = record.corpus is not None
        self._prover = Prover(
            model, embed, writer, use_all=use_all, is_retrieved=is_retrieved, shortlist=self.shortlist
        )

    def _load_helpers(self, model: ChartModel) -> tuple[Embed | None, Writer]:
        if model.settings.base_models:
            raise InputError("This model needs sentence vectors. Run it with the system chart.", path=self.model)
        return None, RuleWriter()

    def describe(self) -> dict[str, object]:
        return self._settings

    def prove_batch(self, problems: Sequence[Problem]) -> list[Prediction]:
        if not self.retrieve:
            return self._prover.prove(problems)
        retrieved = []
        for problem in problems:
            facts = self._retriever.best(problem.hypothesis, self._corpus, self.shortlist)
            retrieved.append(replace(problem, facts=number_facts(facts)))
        predictions = zip(self._prover.prove(retrieved), retrieved, strict=True)
        return [replace(prediction, facts=problem.facts) for prediction, problem in predictions]


@dataclass(kw_only=True)
class Chart(ChartOffline):
    """Also uses sentence vectors, and a small model that writes the conclusions. Both are fetched on first use.

    It takes the arguments of `ChartOffline`, and `backend`, `precision` and `device` for those two models.
    """

    backend: Backend = "auto"
    precision: Precision = "fp32"
    device: Device = "auto"

    name: ClassVar[str] = "chart"

    def _load_helpers(self, model: ChartModel) -> tuple[Embed | None, Writer]:
        from ..parts.vectors import Vectors

        names = model.settings.base_models
        if names is None:
            raise InputError("This model uses words alone. Run it with the system chart-offline.", path=self.model)
        runtime = Runtime(self.backend, self.precision, self.device)
        encoder = model_folder(names.vectors, remedy=_DOWNLOAD_REMEDY)
        self._settings |= {
            "vectors": {"model": public_name(names.vectors), "weights": weights_digest(encoder)},
            "precision": self.precision,
        }
        writer = self._load_writer(names.writer, runtime) if names.writer else RuleWriter()
        return Vectors(encoder, runtime, remedy=_LOAD_REMEDY), writer

    def _load_writer(self, name: str, runtime: Runtime) -> NeuralWriter:
        base = model_folder(name, remedy=_DOWNLOAD_REMEDY)
        writer = NeuralWriter(base, self._trained.folder / WRITER_FOLDER, runtime, remedy=_LOAD_REMEDY)
        self._settings |= {
            "writer": {"model": public_name(name), "weights": weights_digest(base)},
            "backend": writer.backend,
        }
        return writer
