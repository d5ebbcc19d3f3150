"""Training settings, and the presets `smoke`, `cpu` and `paper`."""

from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field, PositiveInt

from ....harness.benchmarks import Benchmark
from ....harness.benchmarks.record import Recipes
from ...training.kind import Preset
from ...training.presets import cpu_encoder, cpu_writer, smoke
from ...training.recipe import WriterRecipe

Chance = Annotated[float, Field(ge=0, le=1)]

# A single-shot prover's are what it saw in as many minutes as the stepwise one, or on RuleTaker the same number.
_CPU_STEPWISE_EXAMPLES = {"task1": 13_800, "task2": 1_696, "ruletaker": 11_680}
_CPU_SINGLE_SHOT_EXAMPLES = {"task1": 11_112, "task2": 1_304, "ruletaker": 11_680}
_CPU_VERIFIER_EXAMPLES = {"task1": 8_128, "task2": 8_128, "ruletaker": 76_512}
_CPU_SELECTOR_EXAMPLES = 40_192


@dataclass(frozen=True)
class Recipe(WriterRecipe):
    """Adds how the method's examples are drawn."""

    shuffle_premises: bool = True
    subgoals: bool = True
    """Draw the goal among the step's conclusion and its ancestors, rather than always the hypothesis."""
    subtree_chance: Chance = 0.75
    split_subtrees: bool = True
    """Where a subtree is left out of the partial proof, draw again for each of its own."""
    steps_per_tree: PositiveInt = 1
    subproblem_chance: Chance = 0
    """Of setting a subtree as a problem of its own, without the leaves of the rest."""
    least_distractors: Chance = 1
    """Each example keeps a share of its distractors, drawn between this and all."""
    shortest_proofs: bool = False
    """Where a problem has several gold proofs, learn only from those of fewest steps."""
    detour_chance: Chance = 0
    """Of adding sound but needless steps to the partial proof, where the facts are in RuleTaker's templates."""
    near_misses: bool = False
    """Where the facts are in RuleTaker's templates, a verifier's pairs are slight changes to steps, judged by logic."""
    negatives_per_positive: PositiveInt | None = None
    remove_not: bool = False
    """Where problems have answers, a conclusion is also negated by removing its "not"."""


def _paper_prover(epochs: int, rate: float, warmup: int, input_tokens: int, output_tokens: int) -> Recipe:
    return Recipe(
        "google-t5/t5-large",
        epochs=epochs,
        learning_rate=rate,
        warmup_steps=warmup,
        length_group=4,
        max_input_tokens=input_tokens,
        max_output_tokens=output_tokens,
    )


def _paper_encoder(rate: float, warmup: int, positive_weight: int, tokens: int) -> Recipe:
    return Recipe(
        "FacebookAI/roberta-large",
        epochs=50,
        learning_rate=rate,
        warmup_steps=warmup,
        batch_size=128,
        device_batch_size=32,
        length_group=32,
        max_input_tokens=tokens,
        positive_weight=positive_weight,
    )


_PAPER_STEPWISE = {
    "task1": replace(
        _paper_prover(500, 1e-4, 1000, 1024, 64), subgoals=False, subtree_chance=0.5, split_subtrees=False
    ),
    "task2": _paper_prover(600, 5e-5, 1000, 1024, 64),
    "ruletaker": _paper_prover(20, 1e-4, 1000, 512, 64),
}
_PAPER_SINGLE_SHOT = {
    "task1": _paper_prover(400, 5e-4, 500, 400, 600),
    "task2": _paper_prover(400, 2e-4, 800, 1024, 600),
    "ruletaker": _paper_prover(20, 2e-4, 800, 512, 128),
}
_PAPER_VERIFIER = {
    "task1": _paper_encoder(1e-5, 2000, 128, 256),
    "task2": _paper_encoder(1e-5, 2500, 128, 256),
    "ruletaker": replace(_paper_encoder(5e-6, 2500, 4, 128), remove_not=True, drop_duplicates=True),
}
# The paper has no selector. This one is the verifier's encoder, with ordinary fine-tuning settings.
_LARGE_SELECTOR = replace(_paper_encoder(1e-5, 200, 1, 128), epochs=5, batch_size=32)


def stepwise_recipe(preset: Preset, benchmark: Benchmark) -> Recipe:
    data = benchmark.recipes
    return _prover_recipe(preset, _PAPER_STEPWISE[data], data, _CPU_STEPWISE_EXAMPLES[data])


def single_shot_recipe(preset: Preset, benchmark: Benchmark) -> Recipe:
    data = benchmark.recipes
    return _prover_recipe(preset, _PAPER_SINGLE_SHOT[data], data, _CPU_SINGLE_SHOT_EXAMPLES[data])


def verifier_recipe(preset: Preset, benchmark: Benchmark) -> Recipe:
    paper = _PAPER_VERIFIER[benchmark.recipes]
    few_negatives = replace(paper, negatives_per_positive=2, positive_weight=2)
    cpu = cpu_encoder(few_negatives, _CPU_VERIFIER_EXAMPLES[benchmark.recipes])
    if benchmark.recipes == "ruletaker":
        cpu = replace(
            cpu,
            near_misses=True,
            drop_duplicates=False,
            negatives_per_positive=3,
            positive_weight=1,
            learning_rate=2e-4,
        )
    return {"paper": paper, "cpu": cpu, "smoke": smoke(few_negatives, epochs=1)}[preset]


def selector_recipe(preset: Preset, benchmark: Benchmark) -> Recipe:
    few_negatives = replace(_LARGE_SELECTOR, negatives_per_positive=3)
    cpu = cpu_encoder(few_negatives, _CPU_SELECTOR_EXAMPLES)
    return {"paper": _LARGE_SELECTOR, "cpu": cpu, "smoke": smoke(few_negatives, epochs=1)}[preset]


def _prover_recipe(preset: Preset, paper: Recipe, data: Recipes, cpu_examples: int) -> Recipe:
    cpu = cpu_prover(paper, cpu_examples)
    if data == "ruletaker":
        cpu = replace(cpu, common_pieces=0, subproblem_chance=0, shortest_proofs=True, detour_chance=0.6)
    return {"paper": paper, "cpu": cpu, "smoke": smoke(paper, epochs=25)}[preset]


def cpu_prover(recipe: Recipe, examples: int) -> Recipe:
    return replace(
        cpu_writer(recipe, examples),
        guidance=True,
        shuffle_premises=False,
        subgoals=False,
        steps_per_tree=2,
        subproblem_chance=0.4,
        least_distractors=0.2,
    )
