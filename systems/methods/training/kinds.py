"""The parts of the reimplementations, each as a kind of model. They also use NLProofS's verifier."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ....harness.errors import InputError
from ....harness.problem import Example
from ...parts.reader import TOKEN_OUTPUTS
from ...training.dev_checks import dev_examples, mean_loss
from ...training.examples import Draw, TextExample
from ...training.fine_tuning import FineTuning
from ...training.heads import PAIR_HEAD, TEXT_HEAD, Head
from ...training.kind import Figures, Job
from ...training.objectives import Objective, PairObjective
from ...training.tiny import tiny_bert
from ...training.trees import SolvedProblem, solved_problems
from ...training.writers import writer_objective, writer_vocabulary
from ..prompts import NOTATION
from . import recipes, theory_data, tree_data
from .controller_data import controller_lessons
from .lessons import LessonObjective
from .retrieval import CosineObjective, retriever_pairs

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

Examples = Callable[[Job[Any]], Draw]
Problems = Callable[[Iterable[Example]], Sequence[SolvedProblem]]

_READER_HEAD = Head("AutoModelForTokenClassification", "an encoder", tiny_bert, labels=TOKEN_OUTPUTS)
_VECTOR_HEAD = Head("AutoModel", "a sentence encoder", tiny_bert)


def _part(
    head: Head, objective: Callable[..., Objective], examples: Examples, problems: Problems = solved_problems
) -> FineTuning[Any]:
    def check_dev(job: Job[Any], model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> Figures:
        drawn = dev_examples(problems(job.dev)[: job.recipe.dev_examples], examples(job))
        return mean_loss(model, objective(model, tokenizer, job.recipe), drawn, job.recipe.device_batch_size)

    adapt = partial(writer_vocabulary, notation=NOTATION) if head is TEXT_HEAD else None
    return FineTuning(
        head=head, examples=examples, objective=objective, check_dev=check_dev, adapt=adapt, problems=problems
    )


def _with_recipe(draw: Callable[..., Iterable[TextExample]]) -> Examples:
    return lambda job: partial(draw, recipe=job.recipe)


def _without_recipe(draw: Draw) -> Examples:
    return lambda job: draw


def _from_theories(examples: Examples) -> Examples:
    def checked(job: Job[Any]) -> Draw:
        if job.benchmark.recipes != "ruletaker":
            raise InputError(
                f"This model learns from rules, facts and answers, which {job.benchmark.name} does not have. "
                "Use --benchmark ruletaker or ruletaker-generated."
            )
        return examples(job)

    return checked


def _retriever_examples(job: Job[Any]) -> Draw:
    all_facts = set().union(*(solved.problem.facts.values() for solved in solved_problems(job.examples)))
    return partial(retriever_pairs, all_facts=sorted(all_facts))


DEDUCER = _part(
    TEXT_HEAD, writer_objective, _with_recipe(tree_data.deducer_examples), theory_data.proved_questions
).kind("deducer", "Fine-tune a model to write what follows from some premises.", recipes.deducer_recipe)
DECOMPOSER = _part(TEXT_HEAD, writer_objective, _with_recipe(tree_data.decomposer_examples)).kind(
    "decomposer", "Fine-tune a model to write premises for a goal, for entailer.", recipes.decomposer_recipe
)
IRGR = _part(TEXT_HEAD, writer_objective, _with_recipe(tree_data.irgr_examples)).kind(
    "irgr", "Fine-tune a model to write irgr's next step.", recipes.irgr_recipe
)
PROOFWRITER = _part(
    TEXT_HEAD,
    writer_objective,
    _from_theories(_with_recipe(theory_data.implication_examples)),
    theory_data.templated_theories,
).kind("proofwriter", "Fine-tune a model to write one implication of a theory.", recipes.proofwriter_recipe)

CONTROLLER = _part(_READER_HEAD, LessonObjective, _with_recipe(controller_lessons)).kind(
    "controller", "Fine-tune an encoder to score metgen's facts, steps and states.", recipes.controller_recipe
)
RULE_SELECTOR = _part(
    _READER_HEAD,
    LessonObjective,
    _from_theories(_with_recipe(theory_data.rule_lessons)),
    theory_data.answered_questions,
).kind("rule-selector", "Fine-tune an encoder to choose fairr's next rule.", recipes.rule_selector_recipe)
FACT_SELECTOR = _part(
    _READER_HEAD,
    LessonObjective,
    _from_theories(_without_recipe(theory_data.fact_lessons)),
    theory_data.proved_questions,
).kind("fact-selector", "Fine-tune an encoder to choose a rule's facts, for fairr.", recipes.fact_selector_recipe)
PROVER_GRAPH = _part(
    _READER_HEAD,
    LessonObjective,
    _from_theories(_without_recipe(theory_data.graph_lessons)),
    theory_data.answered_questions,
).kind("prover-graph", "Fine-tune an encoder to give an answer and a proof's graph.", recipes.graph_recipe)

PAIR_SELECTOR = _part(PAIR_HEAD, PairObjective, _with_recipe(tree_data.selector_pairs)).kind(
    "pair-selector", "Fine-tune an encoder to rank pairs of premises, for scsearch.", recipes.pair_selector_recipe
)
RETRIEVER = _part(_VECTOR_HEAD, CosineObjective, _retriever_examples).kind(
    "retriever", "Fine-tune a sentence encoder to find a hypothesis's facts.", recipes.retriever_recipe
)
