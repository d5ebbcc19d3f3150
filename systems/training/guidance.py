"""Extra losses that teach a small prover which id goes with which sentence. Nothing of them is left after training.

With the usual loss alone it soon writes a fair conclusion, but for long names its premises almost at random.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import torch
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, normalize

from ...harness.errors import InputError
from .examples import TextExample
from .objectives import IGNORED, Batch, TextObjective
from .vocabulary import FLAG_TOKENS, ID_TOKENS, has_id_tokens

_ID_WEIGHT = 4.0
_NAMING_WEIGHT = 0.5
_CHOOSING_WEIGHT = 2.0
_SHARPNESS = 30.0


class Mark(NamedTuple):
    """What the encoder must tell at one token, about the sentence that the token is in."""

    sentence: int
    """Its id's place in `ID_TOKENS`, or `IGNORED` outside any sentence."""
    is_premise: bool
    """Of the step to be written."""
    is_unused: bool
    """Whether the gold proof has yet to use it."""


class GuidedObjective:
    """The usual loss, with ids counted more, and a second on the encoder's `Mark` of each token.

    The model's own embeddings read the marks off, so no weights are added.
    """

    def __init__(self, plain: TextObjective) -> None:
        tokenizer = plain.tokenizer
        if not has_id_tokens(tokenizer):
            raise InputError("Guidance needs a token for each id. Set --option common_pieces, or guidance=false.")
        self._plain = plain
        self._ids = tokenizer.convert_tokens_to_ids(list(ID_TOKENS))
        self._flags = tokenizer.convert_tokens_to_ids(list(FLAG_TOKENS))
        self._position_of = {token: position for position, token in enumerate(self._ids)}
        self._colon = tokenizer.convert_tokens_to_ids(":")
        self._ends = {*tokenizer.convert_tokens_to_ids([";", "▁;"]), tokenizer.eos_token_id, tokenizer.pad_token_id}

    def collate(self, examples: Sequence[TextExample]) -> Batch:
        batch = self._plain.collate(examples)
        marks = [
            self.marks(tokens, str(example.label), example.hints)
            for tokens, example in zip(batch["input_ids"].tolist(), examples, strict=True)
        ]
        return batch | {"marks": torch.tensor(marks)}

    def marks(self, tokens: Sequence[int], target: str, unused: Collection[str]) -> list[Mark]:
        """Mark a prompt's tokens. A sentence starts at an id with a colon, and ends at the next id or semicolon."""
        premises = re.findall(r"\w+", target.partition("->")[0])
        sentence, marks = IGNORED, []
        for token, following in zip(tokens, [*tokens[1:], None], strict=True):
            if token in self._position_of or token in self._ends:
                sentence = self._position_of.get(token, IGNORED) if following == self._colon else IGNORED
            name = None if sentence == IGNORED else ID_TOKENS[sentence].removeprefix("▁")
            marks.append(Mark(sentence, name in premises, name in unused))
        return marks

    def sums(self, model: torch.nn.Module, batch: Batch) -> torch.Tensor:
        outputs = self._plain.forward(model, batch)
        writing = (self._plain.token_losses(outputs, batch) * self._token_weights(batch)).sum()
        reading = self._reading_loss(outputs.encoder_last_hidden_state, batch)
        return torch.stack([writing, reading])

    def counts(self, batch: Batch) -> torch.Tensor:
        return torch.stack([self._token_weights(batch).sum(), _is_marked(batch).sum()])

    def _token_weights(self, batch: Batch) -> torch.Tensor:
        labels = batch["labels"]
        is_id = torch.isin(labels, labels.new_tensor(self._ids))
        return torch.where(is_id, _ID_WEIGHT, 1.0).masked_fill(labels == IGNORED, 0.0)

    def _reading_loss(self, encoded: torch.Tensor, batch: Batch) -> torch.Tensor:
        is_marked = _is_marked(batch)
        states = _SHARPNESS * normalize(encoded[is_marked].float(), dim=-1)
        sentences, flags = batch["marks"][is_marked][:, 0], batch["marks"][is_marked][:, 1:]

        embeddings = self._plain.model.get_input_embeddings().weight.detach().float()
        id_directions = normalize(embeddings[self._ids] - embeddings[self._ids].mean(dim=0), dim=-1)
        flag_directions = normalize(embeddings[self._flags[::2]] - embeddings[self._flags[1::2]], dim=-1)

        naming = cross_entropy(states @ id_directions.T, sentences, reduction="sum")
        by_flag = binary_cross_entropy_with_logits(states @ flag_directions.T, flags.float(), reduction="none")
        return _NAMING_WEIGHT * naming + _CHOOSING_WEIGHT * by_flag.mean(dim=1).sum()


def _is_marked(batch: Batch) -> torch.Tensor:
    return batch["marks"][..., 0] != IGNORED
