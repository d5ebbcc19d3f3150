"""Train all the parts of a chart model, one after another, and check the whole on dev."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

import torch

from ....harness.benchmarks import all_benchmarks, load_split
from ....harness.errors import InputError, log
from ....harness.models.backends import AUTO
from ....harness.models.files import model_folder
from ....harness.storage import digest
from ...parts.vectors import Vectors
from ...training.kind import Figures, Job, Trained
from ...training.recipe import TINY
from ...training.tiny import tiny_bert, tiny_t5
from ...training.trees import provable_examples
from ..features import Featuriser
from ..model import WRITER_FOLDER, BaseModels, ChartModel, ChartSettings, Part
from ..network import Network, Place
from ..prover import Prover
from ..shortlist import SHORTLIST, Shortlister, distinct
from ..words import Lexicon
from ..writer import RuleWriter
from .kind import MODEL_REMEDY, ChartRecipe
from .loop import run_epochs
from .network import TrainedNetwork
from .parser import PARSER_DROPOUT, ParserExample, parser_batches, parser_examples, parser_loss
from .picker import PICKER_DROPOUT, PickerExample, picker_batches, picker_examples, picker_loss
from .scorer import SCORER_DROPOUT, ScorerExample, scorer_batches, scorer_examples, scorer_loss
from .trees import GoldTree, gold_tree
from .writer import AdaptedWriter, writer_batches

Item = TypeVar("Item")
_DEV_EXAMPLES = 500
_WEIGHT_DECAYS = {"picker": 0.3, "parser": 0.5, "scorer": 0.2, "writer": 0.01}


@dataclass(frozen=True)
class Solved:
    """A training problem."""

    tree: GoldTree
    facts: list[str]
    retrieved: list[str]
    """Other facts for the same hypothesis, as a retriever found them. Often there are none."""


@dataclass(frozen=True)
class _Task(Generic[Item]):
    """What one kind of network learns from, and for how long."""

    part: Part
    batches: Callable[[random.Random], Sequence[Sequence[Item]]]
    loss: Callable[[TrainedNetwork, Sequence[Item]], torch.Tensor]
    dropout: Mapping[Place, float]
    epochs: int


def fit_chart(job: Job[ChartRecipe]) -> Trained:
    recipe = job.recipe
    problems = list(_solved_problems(job))
    if not any(len(set(problem.tree.leaves())) > 2 for problem in problems):
        raise InputError(
            f"{job.benchmark.name} has no well-formed gold proof of three or more facts, which the parser learns from. "
            "Give its examples proofs."
        )
    if faulty := sum(bool(example.proofs) for example in job.examples) - len(problems):
        log.warning("%d examples are left out of training, because their gold proofs are ill-formed.", faulty)

    facts = [fact for problem in problems for fact in problem.facts]
    base_models = embed = writer = None
    if not recipe.offline:
        # Both are loaded now, so that a wrong name is told before minutes of work.
        base_models = _base_models(recipe, facts)
        embed = Vectors(model_folder(base_models.vectors, remedy=MODEL_REMEDY), AUTO, remedy=MODEL_REMEDY)
        if base_models.writer:
            writer = AdaptedWriter(model_folder(base_models.writer, remedy=MODEL_REMEDY), recipe.writer_rank, job.seed)

    lexicon = Lexicon.of(facts)
    settings = ChartSettings(
        base_models=base_models,
        knows_retrieved_facts=any(problem.retrieved for problem in problems),
        sentences=lexicon.sentences,
        stem_counts=dict(lexicon.counts),
    )
    model = ChartModel(settings, fit_networks(job, problems, Featuriser(lexicon, embed)))
    model.save(job.out)
    parameters = model.parameters
    if writer:
        _fit_writer(job, writer, [problem.tree for problem in problems])
        parameters += sum(weight.numel() for weight in writer.weights.values())

    # The tree does not depend on the conclusions, so the check can do without the writer.
    prover = Prover(model, embed, RuleWriter(), use_all=job.benchmark.every_fact_is_a_leaf)
    return Trained(parameters=parameters, dev_checks=_dev_checks(job, prover), details={"credit": job.benchmark.credit})


def _solved_problems(job: Job[ChartRecipe]) -> Iterator[Solved]:
    retrieved = _retrieved_facts(job) if job.recipe.retrieved_facts else {}
    shortlister = Shortlister(embed=None)
    for example in job.examples:
        if tree := gold_tree(example):
            problem = example.problem
            facts = shortlister.best(tree.text, distinct(problem.facts.values()), SHORTLIST)
            yield Solved(tree, sorted(facts), retrieved.get((problem.id, problem.hypothesis), []))


def _retrieved_facts(job: Job[ChartRecipe]) -> dict[tuple[str, str], list[str]]:
    """The train facts of a retrieval benchmark that uses this one's models, as Task 3 uses Task 2's."""
    facts = {}
    for record in all_benchmarks().values():
        if record.trained_on == job.benchmark.name and record.corpus and "train" in record.splits:
            for example in load_split(record.name, "train", size=job.recipe.train_examples).examples:
                facts[example.problem.id, example.problem.hypothesis] = distinct(example.problem.facts.values())
    return facts


def _base_models(recipe: ChartRecipe, facts: list[str]) -> BaseModels:
    vectors = _lasting_name(tiny_bert(facts) if recipe.vector_model == TINY else recipe.vector_model)
    if not recipe.writer_epochs:
        return BaseModels(vectors=vectors, writer=None)
    writer = _lasting_name(tiny_t5(facts) if recipe.base_model == TINY else recipe.base_model)
    return BaseModels(vectors=vectors, writer=writer)


def _lasting_name(name: str | Path) -> str:
    """A hub model's name as it is, and a folder's path so that it is found from anywhere."""
    path = Path(name).expanduser()
    return str(path.resolve()) if path.is_dir() else str(name)


def fit_networks(job: Job[ChartRecipe], problems: Sequence[Solved], featurise: Featuriser) -> dict[Part, list[Network]]:
    log.info("Computing the features of %d problems.", len(problems))
    texts = []
    for problem in problems:
        texts += [*problem.facts, *problem.retrieved, *(step.text for step in problem.tree.steps())]
    featurise.prepare(texts)

    recipe = job.recipe
    rng = random.Random(job.seed)
    for_picker: list[PickerExample] = []
    for_parser: list[ParserExample] = []
    for_scorer: list[ScorerExample] = []
    for problem in problems:
        other_goal = rng.choice(problems).tree.text
        for_picker += picker_examples(problem.tree, problem.facts, problem.retrieved, featurise, recipe.subproblems)
        for_parser += parser_examples(problem.tree, featurise, recipe.subproblems)
        for_scorer += scorer_examples(problem.tree, problem.facts, other_goal, featurise, rng)

    picker = _Task("picker", partial(picker_batches, for_picker), picker_loss, PICKER_DROPOUT, recipe.picker_epochs)
    parser = _Task("parser", partial(parser_batches, for_parser), parser_loss, PARSER_DROPOUT, recipe.parser_epochs)
    scorer = _Task("scorer", partial(scorer_batches, for_scorer), scorer_loss, SCORER_DROPOUT, recipe.scorer_epochs)
    return {
        "scorer": [_fit_network(job, scorer, "scorer")],
        "picker": [_fit_network(job, picker, f"picker {number}") for number in range(1, recipe.pickers + 1)],
        "parser": [_fit_network(job, parser, f"parser {number}") for number in range(1, recipe.parsers + 1)],
    }


def _fit_network(job: Job[ChartRecipe], task: _Task[Item], name: str) -> Network:
    seed = int(digest(job.seed, name)[:8], 16)
    torch.manual_seed(seed)
    net = TrainedNetwork(task.dropout)
    first_batches = task.batches(random.Random(seed))
    if not first_batches:
        raise InputError(f"{job.benchmark.name} has no example that the {name} can learn from. Give it more proofs.")
    task.loss(net, first_batches[0])  # Creates the layers.
    run_epochs(
        job,
        name,
        net.weights,
        batches=task.batches,
        loss=partial(task.loss, net),
        seed=seed,
        epochs=task.epochs,
        rate=job.recipe.learning_rate,
        decay=_WEIGHT_DECAYS[task.part],
    )
    return net.finished()


def _fit_writer(job: Job[ChartRecipe], writer: AdaptedWriter, trees: Sequence[GoldTree]) -> None:
    run_epochs(
        job,
        "writer",
        writer.weights,
        batches=partial(writer_batches, trees),
        loss=writer.loss,
        seed=job.seed,
        epochs=job.recipe.writer_epochs,
        rate=job.recipe.writer_learning_rate,
        decay=_WEIGHT_DECAYS["writer"],
    )
    writer.save(job.out / WRITER_FOLDER)


def _dev_checks(job: Job[ChartRecipe], prover: Prover) -> list[Figures]:
    dev = provable_examples(job.dev)[:_DEV_EXAMPLES]
    if not dev:
        return []
    figures = job.score(dev, prover.prove([example.problem for example in dev]))
    log.info("On dev: %s", ", ".join(f"{name} {value:.1f}" for name, value in figures.items()))
    return [figures]
