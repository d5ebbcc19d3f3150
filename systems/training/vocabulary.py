"""A T5 with the vocabulary that proofs need. The prompts stay the same text, in fewer tokens."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ...harness.errors import InputError
from ...harness.models.files import weights_digest
from ...harness.models.loading import Pretrained, explaining_failure, loading
from ...harness.storage import cache_folder, cached_folder, digest

if TYPE_CHECKING:
    from torch import Tensor
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

_NUMBERS = range(1, 31)
_ID_PARTS = {
    **{f"▁sent{number}": ("▁sent", f"▁{number}") for number in _NUMBERS},
    **{f"▁int{number}": ("▁conclusion", f"▁{number}") for number in _NUMBERS},
}
ID_TOKENS = tuple(_ID_PARTS)
FLAG_TOKENS = ("▁true", "▁false", "▁yes", "▁no")

# T5 spells `a` in two tokens and `int3` in three. Each new token starts as the sum of two old ones: as a copy of one,
# it could never be told from it in the output.
_NEW_TOKENS = {
    **_ID_PARTS,
    **{f"▁{mark}": ("▁", mark) for mark in ("a", "&", "->", ";", "/")},
    **{f"▁${word}$": ("$", f"▁{word}") for word in ("hypothesis", "context", "proof")},
    "▁int": ("▁", "▁conclusion"),
}
_NOTATION = "hypothesis; $question$ = $answer$ : i don't think"
# Above the score of any two tokens, so that a new token wins over its parts.
_NEW_SCORE = -3.0
_SPECIAL_TOKENS = 3
_REMEDY = "Give --from a sequence-to-sequence model."


def has_id_tokens(tokenizer: PreTrainedTokenizerBase) -> bool:
    return {*ID_TOKENS, *FLAG_TOKENS} <= tokenizer.get_vocab().keys()


def with_proof_vocabulary(folder: Path, sentences: Iterable[str], common_pieces: int) -> Path:
    """Make a copy of a T5 with a token for each id, and without the tokens that proofs do not need.

    It keeps the tokens of `sentences`, the commonest others and every letter, so any text can still be spelt.
    """
    with loading(folder, remedy=_REMEDY) as transformers:
        tokenizer = transformers.AutoTokenizer.from_pretrained(folder, trust_remote_code=False)
    if has_id_tokens(tokenizer):
        return folder
    needed = set(FLAG_TOKENS).union(*_NEW_TOKENS.values())
    if not isinstance(tokenizer, transformers.T5Tokenizer) or not needed <= tokenizer.get_vocab().keys():
        raise InputError(
            "Only T5's own vocabulary can be cut down. Give --from a T5 or Flan-T5 model, "
            "or set --option common_pieces=none --option guidance=false."
        )
    tokens = json.loads(tokenizer.backend_tokenizer.to_str())["model"]["vocab"]
    used: set[int] = set().union(*tokenizer([*set(sentences), _NOTATION], verbose=False)["input_ids"])
    kept = []
    for number, (token, _) in enumerate(tokens):
        is_common = number < max(common_pieces, _SPECIAL_TOKENS)
        is_needed = number in used or len(token) == 1 or token in FLAG_TOKENS
        if (is_common or is_needed) and token not in _NEW_TOKENS:
            kept.append(number)

    def make(target: Path) -> None:
        with explaining_failure(folder, remedy=_REMEDY):
            model = Pretrained(folder).model("AutoModelForSeq2SeqLM")
        parts = [[number] for number in kept] + list(map(tokenizer.convert_tokens_to_ids, _NEW_TOKENS.values()))
        _rebuild_embeddings(model, parts)
        model.save_pretrained(target)
        vocabulary = [tuple(tokens[number]) for number in kept] + [(token, _NEW_SCORE) for token in _NEW_TOKENS]
        smaller = transformers.T5Tokenizer(vocab=vocabulary, extra_ids=0)
        smaller.backend_tokenizer.normalizer = tokenizer.backend_tokenizer.normalizer
        smaller.save_pretrained(target)

    name = digest(weights_digest(folder), kept, _NEW_TOKENS)[:16]
    return cached_folder(cache_folder() / "vocabularies" / name, make)


def _rebuild_embeddings(model: PreTrainedModel, parts: list[list[int]]) -> None:
    """Give the model one token for each entry of `parts`, made from the old tokens that it lists."""
    import torch

    def rows(layer: torch.nn.Module) -> Tensor:
        return torch.stack([layer.weight[numbers].sum(dim=0) / len(numbers) ** 0.5 for numbers in parts])

    with torch.no_grad():
        inputs, outputs = rows(model.get_input_embeddings()), rows(model.get_output_embeddings())
        model.resize_token_embeddings(len(parts), mean_resizing=False)
        model.get_input_embeddings().weight.copy_(inputs)
        model.get_output_embeddings().weight.copy_(outputs)
