"""Untrained models of a few thousand weights, with which the `smoke` preset tries every step and downloads nothing."""

import string
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ....harness.neural import loading
from ....harness.storage import cache_folder, cached_folder, digest

_NOTATION = ("&", "->", "int:", "hypothesis;", *(f"sent{n}" for n in range(1, 26)), *(f"int{n}" for n in range(1, 6)))
_COMMON_WORDS = 300


def tiny_model(sentences: Sequence[str], *, is_prover: bool) -> Path:
    common = [word for word, _ in Counter(" ".join(sentences).split()).most_common(_COMMON_WORDS)]
    words = list(dict.fromkeys([*_NOTATION, *common]))

    def make(folder: Path) -> None:
        with loading("tiny", remedy="Reinstall transformers.") as transformers:
            transformers.set_seed(0)
            for part in (_t5 if is_prover else _bert)(transformers, words):
                part.save_pretrained(folder)

    return cached_folder(cache_folder() / "tiny" / digest(is_prover, words)[:16], make)


def _t5(transformers: Any, words: list[str]) -> tuple[Any, Any]:
    letters = ["▁", *string.ascii_lowercase, *string.digits, *string.punctuation]
    pieces = ["<pad>", "</s>", "<unk>", *letters, *(f"▁{word}" for word in words)]
    tokenizer = transformers.T5Tokenizer(vocab=[(piece, -1.0) for piece in pieces], extra_ids=0)
    config = transformers.T5Config(
        vocab_size=len(tokenizer), d_model=32, d_kv=8, d_ff=64, num_layers=1, num_heads=4, decoder_start_token_id=0
    )
    return transformers.T5ForConditionalGeneration(config), tokenizer


def _bert(transformers: Any, words: list[str]) -> tuple[Any, Any]:
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words]
    tokenizer = transformers.BertTokenizer(vocab={piece: number for number, piece in enumerate(pieces)})
    config = transformers.BertConfig(
        vocab_size=len(tokenizer), hidden_size=32, intermediate_size=64, num_hidden_layers=1, num_attention_heads=2
    )
    return transformers.BertModel(config), tokenizer
