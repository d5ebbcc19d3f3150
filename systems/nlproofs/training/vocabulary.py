"""A T5 with the vocabulary that proofs need. The prompts stay the same text, in fewer tokens."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ....harness.errors import InputError
from ....harness.neural import load_whole, loading, weights_digest
from ....harness.storage import cache_folder, cached_folder, digest

_MOST_IDS = 30
_KINDS = {"sent": "▁sent", "int": "▁conclusion"}
ID_PIECES = tuple(f"▁{kind}{number}" for kind in _KINDS for number in range(1, _MOST_IDS + 1))
FLAG_PIECES = ("▁true", "▁false", "▁yes", "▁no")

# T5 spells `a` in two pieces and `int3` in three. Each new piece starts as the sum of two old ones: as a copy of one,
# it could never be told from it in the output.
_NEW_PIECES = {
    **{f"▁{kind}{n}": (word, f"▁{n}") for kind, word in _KINDS.items() for n in range(1, _MOST_IDS + 1)},
    **{f"▁{mark}": ("▁", mark) for mark in ("a", "&", "->", ";", "/")},
    **{f"▁${word}$": ("$", f"▁{word}") for word in ("hypothesis", "context", "proof")},
    "▁int": ("▁", "▁conclusion"),
}
_NOTATION = "hypothesis; $question$ = $answer$ : i don't think"
# Above the score of any two pieces, so that a new piece wins over its parts.
_NEW_SCORE = -3.0


def has_id_pieces(tokenizer: Any) -> bool:
    return {*ID_PIECES, *FLAG_PIECES} <= tokenizer.get_vocab().keys()


def with_proof_vocabulary(folder: Path, sentences: Iterable[str], common_pieces: int) -> Path:
    """Keeps the pieces of `sentences`, the commonest others and every letter, so any text can still be spelt."""
    with loading(folder, remedy="Give --from a sequence-to-sequence model.") as transformers:
        tokenizer = transformers.AutoTokenizer.from_pretrained(folder, trust_remote_code=False)
    if has_id_pieces(tokenizer):
        return folder
    needed = {*FLAG_PIECES, *(part for parts in _NEW_PIECES.values() for part in parts)}
    if not isinstance(tokenizer, transformers.T5Tokenizer) or not needed <= tokenizer.get_vocab().keys():
        raise InputError(
            "Only T5's own vocabulary can be cut down. Give --from a T5 or Flan-T5 model, "
            "or set --option common_pieces=none --option guidance=false."
        )
    pieces = json.loads(tokenizer.backend_tokenizer.to_str())["model"]["vocab"]
    used = {number for ids in tokenizer([*set(sentences), _NOTATION], verbose=False)["input_ids"] for number in ids}
    kept = [
        number
        for number, (piece, _) in enumerate(pieces)
        if piece not in _NEW_PIECES
        and (number < max(common_pieces, 3) or number in used or len(piece) == 1 or piece in FLAG_PIECES)
    ]

    def make(target: Path) -> None:
        with loading(folder, remedy="Give --from a sequence-to-sequence model."):
            model = load_whole(transformers.AutoModelForSeq2SeqLM, folder, dtype="float32")
        parts = [[number] for number in kept] + list(map(tokenizer.convert_tokens_to_ids, _NEW_PIECES.values()))
        _rebuild_embeddings(model, parts)
        model.save_pretrained(target)
        vocabulary = [tuple(pieces[number]) for number in kept] + [(piece, _NEW_SCORE) for piece in _NEW_PIECES]
        smaller = transformers.T5Tokenizer(vocab=vocabulary, extra_ids=0)
        smaller.backend_tokenizer.normalizer = tokenizer.backend_tokenizer.normalizer
        smaller.save_pretrained(target)

    name = digest(weights_digest(folder), kept, _NEW_PIECES)[:16]
    return cached_folder(cache_folder() / "vocabularies" / name, make)


def _rebuild_embeddings(model: Any, parts: list[list[int]]) -> None:
    import torch

    def rows(layer: Any) -> Any:
        return torch.stack([layer.weight[numbers].sum(dim=0) / len(numbers) ** 0.5 for numbers in parts])

    with torch.no_grad():
        inputs, outputs = rows(model.get_input_embeddings()), rows(model.get_output_embeddings())
        model.resize_token_embeddings(len(parts), mean_resizing=False)
        model.get_input_embeddings().weight.copy_(inputs)
        model.get_output_embeddings().weight.copy_(outputs)
