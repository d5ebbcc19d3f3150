"""Training settings, and the presets `smoke`, `cpu` and `paper`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

Preset = Literal["smoke", "cpu", "paper"]
Role = Literal["stepwise", "single-shot", "verifier", "selector"]
Data = Literal["task1", "task2", "ruletaker"]
Chance = Annotated[float, Field(ge=0, le=1)]

TINY = "tiny"
_SMALL_PROVER = "google-t5/t5-small"
_SMALL_ENCODER = "cross-encoder/ms-marco-MiniLM-L6-v2"
_CPU_MINUTES = 90
# Counted in examples, so that a slow or busy machine trains as good a model as an idle, fast one.
# A single-shot prover's are what it saw in as many minutes as the stepwise one, or on RuleTaker the same number.
_CPU_EXAMPLES: dict[Role, dict[Data, int]] = {
    "stepwise": {"task1": 13_800, "task2": 1_696, "ruletaker": 11_680},
    "single-shot": {"task1": 11_112, "task2": 1_304, "ruletaker": 11_680},
    "verifier": {"task1": 8_128, "task2": 8_128, "ruletaker": 76_512},
    "selector": {"task1": 40_192, "task2": 40_192, "ruletaker": 40_192},
}


@dataclass(frozen=True)
class Recipe:
    base_model: str = ""
    epochs: PositiveFloat = 1
    minutes: PositiveFloat | None = None
    examples_to_see: PositiveInt | None = None
    learning_rate: PositiveFloat = 1e-4
    warmup_steps: NonNegativeInt = 0
    batch_size: PositiveInt = 64
    """Examples in one update, over all devices."""
    device_batch_size: PositiveInt = 4
    max_input_tokens: PositiveInt = 1024
    max_output_tokens: PositiveInt = 64
    dropout: bool = True
    train_embeddings: bool = True
    train_feed_forward: bool = True
    """The encoder's feed-forward layers, whose gradients are a fifth of the work."""
    relative_rate: bool = False
    """Scale the rate by the size of each matrix's weights, which in T5 differ fortyfold."""
    common_pieces: NonNegativeInt | None = None
    """Cut a prover's vocabulary to this many of its commonest pieces and those of the data, and add a piece per id."""
    guidance: bool = False
    train_examples: PositiveInt | None = None
    dev_examples: NonNegativeInt = 200
    dev_checks: PositiveInt = 10
    checkpoint_minutes: PositiveFloat = 10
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
    positive_weight: PositiveFloat = 1
    negatives_per_positive: PositiveInt | None = None

    def changed(self, options: Mapping[str, Any]) -> "Recipe":
        """A length that is asked for is not cut short by the preset's count of examples."""
        has_own_length = options.get("minutes") or "epochs" in options
        return replace(replace(self, examples_to_see=None) if has_own_length else self, **options)


def _paper_prover(epochs: int, rate: float, warmup: int, input_tokens: int, output_tokens: int) -> Recipe:
    return Recipe(
        "google-t5/t5-large",
        epochs=epochs,
        learning_rate=rate,
        warmup_steps=warmup,
        max_input_tokens=input_tokens,
        max_output_tokens=output_tokens,
    )


def _paper_verifier(rate: float, warmup: int, positive_weight: int, tokens: int) -> Recipe:
    return Recipe(
        "FacebookAI/roberta-large",
        epochs=50,
        learning_rate=rate,
        warmup_steps=warmup,
        batch_size=128,
        device_batch_size=32,
        max_input_tokens=tokens,
        positive_weight=positive_weight,
    )


# The paper has no selector. This one is the verifier's encoder, with ordinary fine-tuning settings.
_LARGE_SELECTOR = replace(_paper_verifier(1e-5, 200, 1, 128), epochs=5, batch_size=32)

_PAPER: dict[tuple[Role, Data], Recipe] = {
    ("stepwise", "task1"): replace(
        _paper_prover(500, 1e-4, 1000, 1024, 64), subgoals=False, subtree_chance=0.5, split_subtrees=False
    ),
    ("stepwise", "task2"): _paper_prover(600, 5e-5, 1000, 1024, 64),
    ("stepwise", "ruletaker"): _paper_prover(20, 1e-4, 1000, 512, 64),
    ("single-shot", "task1"): _paper_prover(400, 5e-4, 500, 400, 600),
    ("single-shot", "task2"): _paper_prover(400, 2e-4, 800, 1024, 600),
    ("single-shot", "ruletaker"): _paper_prover(20, 2e-4, 800, 512, 128),
    ("verifier", "task1"): _paper_verifier(1e-5, 2000, 128, 256),
    ("verifier", "task2"): _paper_verifier(1e-5, 2500, 128, 256),
    ("verifier", "ruletaker"): _paper_verifier(5e-6, 2500, 4, 128),
    ("selector", "task1"): _LARGE_SELECTOR,
    ("selector", "task2"): _LARGE_SELECTOR,
    ("selector", "ruletaker"): _LARGE_SELECTOR,
}


def recipe_for(preset: Preset, role: Role, data: Data) -> Recipe:
    recipe = _PAPER[role, data]
    if preset == "paper":
        return recipe
    recipe = replace(recipe, dropout=False, dev_checks=1, checkpoint_minutes=3)
    is_prover = role in ("stepwise", "single-shot")
    if role == "verifier":
        recipe = replace(recipe, negatives_per_positive=2, positive_weight=2)
    elif role == "selector":
        recipe = replace(recipe, negatives_per_positive=3)
    if preset == "smoke":
        return _smoke(recipe, epochs=25 if is_prover else 1)
    recipe = replace(recipe, examples_to_see=_CPU_EXAMPLES[role][data], minutes=_CPU_MINUTES)
    recipe = replace(recipe, train_embeddings=False, dev_examples=24)
    if is_prover:
        return _cpu_prover(recipe, data)
    if (role, data) == ("verifier", "ruletaker"):
        recipe = replace(recipe, near_misses=True, negatives_per_positive=3, positive_weight=1)
        return replace(_cpu_encoder(recipe), learning_rate=2e-4)
    return _cpu_encoder(recipe)


def _cpu_prover(recipe: Recipe, data: Data) -> Recipe:
    return replace(
        recipe,
        base_model=_SMALL_PROVER,
        learning_rate=6e-3,
        relative_rate=True,
        warmup_steps=20,
        batch_size=8,
        device_batch_size=8,
        train_feed_forward=False,
        common_pieces=0 if data == "ruletaker" else 6000,
        guidance=True,
        shuffle_premises=False,
        subgoals=False,
        steps_per_tree=2,
        subproblem_chance=0 if data == "ruletaker" else 0.4,
        least_distractors=0.2,
        shortest_proofs=data == "ruletaker",
        detour_chance=0.6 if data == "ruletaker" else 0,
    )


def _cpu_encoder(recipe: Recipe) -> Recipe:
    return replace(
        recipe,
        base_model=_SMALL_ENCODER,
        learning_rate=1e-4,
        warmup_steps=30,
        batch_size=32,
        device_batch_size=16,
    )


def _smoke(recipe: Recipe, epochs: int) -> Recipe:
    """Keeps the paper's way of drawing a prover's examples, which no other preset runs on a CPU."""
    return replace(
        recipe,
        base_model=TINY,
        epochs=epochs,
        minutes=1,
        learning_rate=1e-2,
        warmup_steps=2,
        batch_size=8,
        device_batch_size=8,
        max_input_tokens=64,
        max_output_tokens=16,
        train_examples=32,
        dev_examples=4,
    )
