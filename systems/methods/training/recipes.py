"""Each part's settings. `paper` has its authors' as far as they are known; docs/methods.md says which are ours."""

from dataclasses import dataclass, replace
from typing import TypeVar

from pydantic import PositiveInt

from ....harness.benchmarks import Benchmark
from ....harness.limits import MAX_STEPS
from ...nlproofs.training.recipes import Chance, Recipe, cpu_prover
from ...training.kind import Preset
from ...training.presets import cpu_encoder, cpu_writer, smoke
from ...training.recipe import FineTuningRecipe, WriterRecipe
from ..loading import SENTENCE_ENCODER

RecipeT = TypeVar("RecipeT", bound=FineTuningRecipe)

_T5_LARGE = "google-t5/t5-large"
_ROBERTA_LARGE = "FacebookAI/roberta-large"
_SMOKE_UPDATES = 12


@dataclass(frozen=True)
class DeducerRecipe(WriterRecipe):
    abduction_chance: Chance = 0
    """Of also learning a step backwards, from its conclusion and one premise to the other."""
    rule_last: bool = False


@dataclass(frozen=True)
class DecomposerRecipe(WriterRecipe):
    context: PositiveInt = 10
    """The most facts in a prompt."""


@dataclass(frozen=True)
class ProofWriterRecipe(WriterRecipe):
    least_distractors: Chance = 1
    """Each example keeps a share of the sentences that its implication does not use, drawn between this and all."""


@dataclass(frozen=True)
class ControllerRecipe(FineTuningRecipe):
    whole_context_chance: Chance = 1
    """Of showing a tree with all its distractors, besides its stages with a few."""
    bad_state_chance: Chance = 0.5


@dataclass(frozen=True)
class PairSelectorRecipe(FineTuningRecipe):
    subgoals: bool = True
    """Draw the goal among the step's conclusion and its ancestors, rather than always the hypothesis."""
    negatives_per_positive: PositiveInt = 1


@dataclass(frozen=True)
class RuleSelectorRecipe(FineTuningRecipe):
    unknown_chance: Chance = 1
    """Of showing a question that has no proof. A small model that sees them all learns to stop at once."""
    least_distractors: Chance = 1
    """Each question keeps a share of the sentences that its proofs do not use, drawn between this and all."""
    guidance: bool = False
    """Also label each rule by whether it gives something new, where logic can tell."""


def deducer_recipe(preset: Preset, benchmark: Benchmark) -> DeducerRecipe:
    paper = DeducerRecipe(_T5_LARGE, epochs=10, batch_size=20, max_input_tokens=256, max_output_tokens=50)
    if benchmark.recipes == "ruletaker":
        paper = replace(paper, rule_last=True)
        return _chosen(preset, paper, replace(_short_writer(paper, 2_400), common_pieces=0))
    paper = replace(paper, learning_rate=3e-5, abduction_chance=1)
    return _chosen(preset, paper, replace(_short_writer(paper, 5_600), abduction_chance=0.3, learning_rate=4e-3))


def decomposer_recipe(preset: Preset, benchmark: Benchmark) -> DecomposerRecipe:
    paper = DecomposerRecipe(_T5_LARGE, epochs=10, batch_size=8, max_input_tokens=512, max_output_tokens=128)
    return _chosen(preset, paper, replace(cpu_writer(paper, 3_200), learning_rate=4e-3))


def irgr_recipe(preset: Preset, benchmark: Benchmark) -> Recipe:
    paper = Recipe(
        _T5_LARGE,
        epochs=15,
        learning_rate=5e-5,
        batch_size=4,
        max_input_tokens=512,
        max_output_tokens=256,
        steps_per_tree=MAX_STEPS,
    )
    examples = 7_200 if benchmark.recipes == "task1" else 1_200
    return _chosen(preset, paper, replace(cpu_prover(paper, examples), max_output_tokens=64))


def proofwriter_recipe(preset: Preset, benchmark: Benchmark) -> ProofWriterRecipe:
    paper = ProofWriterRecipe(_T5_LARGE, epochs=100, examples_to_see=40_000 * 8, batch_size=8, max_input_tokens=512)
    cpu = replace(cpu_writer(paper, 5_600), common_pieces=0, guidance=True, least_distractors=0)
    return _chosen(preset, paper, cpu)


def controller_recipe(preset: Preset, benchmark: Benchmark) -> ControllerRecipe:
    paper = _encoder(ControllerRecipe("albert/albert-xxlarge-v2", epochs=50))
    examples = 9_600 if benchmark.recipes == "task1" else 12_800
    return _chosen(preset, paper, _cpu_reader(paper, examples))


def pair_selector_recipe(preset: Preset, benchmark: Benchmark) -> PairSelectorRecipe:
    paper = replace(_encoder(PairSelectorRecipe(_ROBERTA_LARGE, epochs=10)), max_input_tokens=256)
    return _chosen(preset, paper, replace(cpu_encoder(paper, 16_000), subgoals=False, negatives_per_positive=2))


def retriever_recipe(preset: Preset, benchmark: Benchmark) -> FineTuningRecipe:
    paper = replace(
        _encoder(FineTuningRecipe("sentence-transformers/all-mpnet-base-v2", epochs=5)), max_input_tokens=128
    )
    return _chosen(preset, paper, replace(cpu_encoder(paper, 6_400), base_model=SENTENCE_ENCODER, learning_rate=2e-5))


def rule_selector_recipe(preset: Preset, benchmark: Benchmark) -> RuleSelectorRecipe:
    paper = replace(_encoder(RuleSelectorRecipe(_ROBERTA_LARGE, epochs=15)), learning_rate=1e-6)
    cpu = replace(_cpu_reader(paper, 12_800), unknown_chance=0.2, least_distractors=0, guidance=True)
    return _chosen(preset, paper, cpu)


def fact_selector_recipe(preset: Preset, benchmark: Benchmark) -> FineTuningRecipe:
    paper = _encoder(FineTuningRecipe(_ROBERTA_LARGE, epochs=10))
    return _chosen(preset, paper, _cpu_reader(paper, 6_400))


def graph_recipe(preset: Preset, benchmark: Benchmark) -> FineTuningRecipe:
    paper = replace(_encoder(FineTuningRecipe(_ROBERTA_LARGE, epochs=5)), max_input_tokens=300)
    return _chosen(preset, paper, _cpu_reader(paper, 6_400))


def _encoder(recipe: RecipeT) -> RecipeT:
    return replace(recipe, learning_rate=1e-5, warmup_steps=100, batch_size=16, max_input_tokens=512)


def _cpu_reader(recipe: RecipeT, examples: int) -> RecipeT:
    """A reader's example has many labels, so that small batches do."""
    return replace(
        cpu_encoder(recipe, examples), learning_rate=2e-4, batch_size=16, device_batch_size=8, length_group=8
    )


def _short_writer(recipe: DeducerRecipe, examples: int) -> DeducerRecipe:
    """With prompts of two sentences, larger batches save most of the optimiser's work."""
    return replace(cpu_writer(recipe, examples), batch_size=16, device_batch_size=16, length_group=16)


def _chosen(preset: Preset, paper: RecipeT, cpu: RecipeT) -> RecipeT:
    tiny = smoke(paper, epochs=_SMOKE_UPDATES)
    return {"paper": paper, "cpu": cpu, "smoke": replace(tiny, examples_to_see=_SMOKE_UPDATES * tiny.batch_size)}[
        preset
    ]
