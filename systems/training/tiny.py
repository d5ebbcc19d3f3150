"""Untrained models of a few thousand weights, with which the `smoke` preset tries every step and downloads nothing."""

import string
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from ...harness.models.loading import quiet_transformers
from ...harness.storage import cache_folder, cached_folder, digest

_NOTATION = ("&", "->", "int:", "hypothesis;", *(f"sent{n}" for n in range(1, 26)), *(f"int{n}" for n in range(1, 6)))
_COMMON_WORDS = 300


def tiny_t5(sentences: Sequence[str]) -> Path:
    return _cached(_write_t5, sentences)


def tiny_bert(sentences: Sequence[str]) -> Path:
    return _cached(_write_bert, sentences)


def _cached(write: Callable[[list[str], Path], None], sentences: Sequence[str]) -> Path:
    counts = Counter(" ".join(sentences).split())
    common = [word for word, _ in counts.most_common(_COMMON_WORDS)]
    words = list(dict.fromkeys([*_NOTATION, *common]))

    def fill(folder: Path) -> None:
        quiet_transformers().set_seed(0)
        write(words, folder)

    return cached_folder(cache_folder() / "tiny" / digest(write.__name__, words)[:16], fill)


def _write_t5(words: list[str], folder: Path) -> None:
    from transformers import T5Config, T5ForConditionalGeneration, T5Tokenizer

    letters = ["▁", *string.ascii_lowercase, *string.digits, *string.punctuation]
    tokens = ["<pad>", "</s>", "<unk>", *letters, *(f"▁{word}" for word in words)]
    tokenizer = T5Tokenizer(vocab=[(token, -1.0) for token in tokens], extra_ids=0)
    config = T5Config(
        vocab_size=len(tokenizer), d_model=32, d_kv=8, d_ff=64, num_layers=1, num_heads=4, decoder_start_token_id=0
    )
    T5ForConditionalGeneration(config).save_pretrained(folder)
    tokenizer.save_pretrained(folder)


def _write_bert(words: list[str], folder: Path) -> None:
    from transformers import BertConfig, BertModel, BertTokenizer

    tokens = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words]
    tokenizer = BertTokenizer(vocab={token: number for number, token in enumerate(tokens)})
    config = BertConfig(
        vocab_size=len(tokenizer), hidden_size=32, intermediate_size=64, num_hidden_layers=1, num_attention_heads=2
    )
    BertModel(config).save_pretrained(folder)
    tokenizer.save_pretrained(folder)
