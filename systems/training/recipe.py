"""The settings that every fine-tuning of a pretrained model has."""

from dataclasses import dataclass, field

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

TINY = "tiny"
"""As a base model: an untrained one of a few thousand weights."""


@dataclass(frozen=True)
class FineTuningRecipe:
    base_model: str = ""
    epochs: PositiveFloat = 1
    minutes: PositiveFloat | None = None
    examples_to_see: PositiveInt | None = None
    learning_rate: PositiveFloat = 1e-4
    warmup_steps: NonNegativeInt = 0
    batch_size: PositiveInt = 64
    """Examples in one update, over all devices."""
    device_batch_size: PositiveInt = field(default=4, compare=False)
    """Examples in a device's memory at once. It makes no difference to an update."""
    length_group: PositiveInt | None = None
    """How many examples of like length follow one another, to save padding. None follows `device_batch_size`."""
    drop_duplicates: bool = False
    """Show an example only once in a pass, however many problems give it."""
    max_input_tokens: PositiveInt = 1024
    max_output_tokens: PositiveInt = 64
    dropout: bool = True
    train_embeddings: bool = True
    train_feed_forward: bool = True
    """The encoder's feed-forward layers, whose gradients are a fifth of the work."""
    relative_rate: bool = False
    """Scale the rate by the size of each matrix's weights, which in T5 differ fortyfold."""
    positive_weight: PositiveFloat = 1
    train_examples: PositiveInt | None = None
    dev_examples: NonNegativeInt = 200
    dev_checks: PositiveInt = 10
    checkpoint_minutes: PositiveFloat = 10


@dataclass(frozen=True)
class WriterRecipe(FineTuningRecipe):
    """Adds what helps a small sequence-to-sequence model."""

    common_pieces: NonNegativeInt | None = None
    """Cut the vocabulary to this many of its commonest tokens and those of the data, and add a token per id."""
    guidance: bool = False
    """Add the losses of `guidance.py`, for a model that cites sentences by their ids."""
