"""The loss and the vocabulary of any kind of model that writes text."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .objectives import Objective, TextObjective
from .recipe import WriterRecipe
from .trees import SolvedProblem, sentences_of
from .vocabulary import with_proof_vocabulary

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase


def writer_objective(model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase, recipe: WriterRecipe) -> Objective:
    from .guidance import GuidedObjective

    plain = TextObjective(model, tokenizer, recipe)
    return GuidedObjective(plain) if recipe.guidance else plain


def writer_vocabulary(
    folder: Path, problems: Sequence[SolvedProblem], recipe: WriterRecipe, notation: Sequence[str] = ()
) -> Path:
    """Cut the base model's vocabulary, if the recipe says so. `notation` has the fixed words of its prompts."""
    if recipe.common_pieces is None:
        return folder
    return with_proof_vocabulary(folder, [*sentences_of(problems), *notation], recipe.common_pieces)
