"""Text to token ids and back, with or without transformers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from tokenizers import Encoding
    from transformers import PreTrainedTokenizerBase


class Tokenizer(Protocol):
    def encode(
        self, texts: Sequence[str], *, max_tokens: int | None = None, special_tokens: bool = True
    ) -> list[list[int]]:
        """Give each text's token ids. A text of more than `max_tokens` loses its end, but not its special tokens."""

    def decode(self, ids: Sequence[int]) -> str:
        """Give the text, without special tokens."""


class LightTokenizer:
    """A `tokenizer.json`, run by the tokenizers library, which imports in milliseconds."""

    def __init__(self, file: Path) -> None:
        import tokenizers

        self._tokenizer = tokenizers.Tokenizer.from_file(str(file))
        self._tokenizer.no_padding()

    def encode(
        self, texts: Sequence[str], *, max_tokens: int | None = None, special_tokens: bool = True
    ) -> list[list[int]]:
        return [encoding.ids for encoding in self.encodings(texts, max_tokens, special_tokens=special_tokens)]

    def encodings(
        self, inputs: Sequence[str] | Sequence[tuple[str, str]], max_tokens: int | None, *, special_tokens: bool = True
    ) -> list[Encoding]:
        """Encode texts or pairs of texts. Of a pair that is too long, the longer text is cut first."""
        if max_tokens:
            self._tokenizer.enable_truncation(max_tokens, strategy="longest_first")
        else:
            self._tokenizer.no_truncation()
        return self._tokenizer.encode_batch(list(inputs), add_special_tokens=special_tokens)

    def decode(self, ids: Sequence[int]) -> str:
        return self._tokenizer.decode(list(ids), skip_special_tokens=True).strip()

    def tokens_of(self, ids: Sequence[int]) -> list[str]:
        return [self._tokenizer.id_to_token(number) or "" for number in ids]

    def ids_of(self, tokens: Sequence[str]) -> list[int]:
        """Give the tokens' ids, leaving out those that only pad a model's vocabulary to a round size."""
        ids = map(self._tokenizer.token_to_id, tokens)
        return [number for number in ids if number is not None]


class TransformersTokenizer:
    """Any tokenizer of transformers, including those that have no `tokenizer.json`."""

    def __init__(self, tokenizer: PreTrainedTokenizerBase) -> None:
        self._tokenizer = tokenizer

    def encode(
        self, texts: Sequence[str], *, max_tokens: int | None = None, special_tokens: bool = True
    ) -> list[list[int]]:
        if not texts:
            return []
        encoded = self._tokenizer(
            list(texts),
            add_special_tokens=special_tokens,
            truncation=bool(max_tokens),
            max_length=max_tokens,
            verbose=False,
        )
        return encoded["input_ids"]

    def decode(self, ids: Sequence[int]) -> str:
        return self._tokenizer.decode(ids, skip_special_tokens=True, clean_up_tokenization_spaces=False).strip()


class Prompt(NamedTuple):
    body: str
    """Loses its end where the model's input is too short."""
    ending: str = ""
    """Is kept."""

    def __str__(self) -> str:
        return self.body + self.ending


class EncodedPrompt(NamedTuple):
    ids: list[int]
    was_cut: bool


def encode_prompts(tokenizer: Tokenizer, prompts: Sequence[Prompt], limit: int) -> list[EncodedPrompt]:
    """Encode each prompt in at most `limit` tokens, cutting its body rather than its ending."""
    encoded = []
    for prompt, ids in zip(prompts, tokenizer.encode(list(map(str, prompts))), strict=True):
        was_cut = len(ids) > limit
        if was_cut:
            [ending] = tokenizer.encode([prompt.ending], special_tokens=False)
            # One more for the end-of-text token. A quarter of the input is always left to the body.
            kept = max(1, min(len(ending) + 1, limit * 3 // 4))
            ids = ids[: limit - kept] + ids[-kept:]
        encoded.append(EncodedPrompt(ids, was_cut))
    return encoded
