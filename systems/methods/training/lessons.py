"""What a reader is taught about a passage, and the loss that teaches it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, cast, get_args

from ...parts.reader import WHOLE_LOGITS, Passage, encode_passages, read_logits
from ...training.examples import TextExample
from ...training.objectives import Batch
from ...training.recipe import FineTuningRecipe

if TYPE_CHECKING:
    from torch import Tensor
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

Level = Literal["whole", "sentence", "pair"]
_LEVELS = get_args(Level)
_TARGETS = ("labels", "levels", "options", "right")
_IMPOSSIBLE = -1e4


class Logit(NamedTuple):
    """One of a reading's logits."""

    level: Level
    first: int
    second: int = 0

    def position(self, sentences: int) -> int:
        """Find it among all of a reading's logits, in one row."""
        if self.level == "whole":
            return self.first
        if self.level == "sentence":
            return WHOLE_LOGITS + self.first
        return WHOLE_LOGITS + sentences + self.first * sentences + self.second


@dataclass(frozen=True, eq=False)
class Lesson:
    passage: Passage
    labels: Mapping[Logit, float] = field(default_factory=dict)
    """Each is learnt alone, by binary cross-entropy."""
    choice: Mapping[Logit, bool] = field(default_factory=dict)
    """These share one softmax, and any that is true is a right choice."""

    def as_example(self) -> TextExample:
        return TextExample(" ".join(self.passage.first), " ".join(self.passage.second), self)


@dataclass(frozen=True)
class LessonObjective:
    """Four terms: the labels of each level, and the choice."""

    model: PreTrainedModel
    tokenizer: PreTrainedTokenizerBase
    recipe: FineTuningRecipe

    def collate(self, examples: Sequence[TextExample]) -> Batch:
        import torch

        lessons = [cast(Lesson, example.label) for example in examples]
        passages = [lesson.passage for lesson in lessons]
        inputs = encode_passages(self.tokenizer, passages, self.recipe.max_input_tokens).inputs
        sentences = inputs["membership"].shape[1]
        shape = len(lessons), WHOLE_LOGITS + sentences + sentences**2
        labels, levels = torch.zeros(shape), torch.full(shape, -1)
        options, right = torch.zeros(shape, dtype=torch.bool), torch.zeros(shape, dtype=torch.bool)
        for row, lesson in enumerate(lessons):
            labelled = [logit.position(sentences) for logit in lesson.labels]
            labels[row, labelled] = labels.new_tensor(list(lesson.labels.values()))
            levels[row, labelled] = levels.new_tensor([_LEVELS.index(logit.level) for logit in lesson.labels])
            offered = [logit.position(sentences) for logit in lesson.choice]
            options[row, offered] = True
            right[row, offered] = right.new_tensor(list(lesson.choice.values()))
        return {**inputs, **dict(zip(_TARGETS, (labels, levels, options, right), strict=True))}

    def sums(self, model: PreTrainedModel, batch: Batch) -> Tensor:
        import torch
        from torch.nn.functional import binary_cross_entropy_with_logits

        inputs = {name: value for name, value in batch.items() if name not in _TARGETS}
        logits = torch.cat([part.flatten(1) for part in read_logits(model, inputs)], dim=1)
        by_label = binary_cross_entropy_with_logits(logits, batch["labels"], reduction="none")
        by_level = [by_label[batch["levels"] == level].sum() for level in range(len(_LEVELS))]

        def log_mass(mask: Tensor) -> Tensor:
            return logits.masked_fill(~mask, _IMPOSSIBLE).logsumexp(dim=1)

        by_choice = log_mass(batch["options"]) - log_mass(batch["right"])
        return torch.stack([*by_level, by_choice[batch["right"].any(dim=1)].sum()])

    def counts(self, batch: Batch) -> Tensor:
        import torch

        by_level = [(batch["levels"] == level).sum() for level in range(len(_LEVELS))]
        return torch.stack([*by_level, batch["right"].any(dim=1).sum()])
