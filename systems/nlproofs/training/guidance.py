"""Extra losses that teach a small prover which id goes with which sentence. Nothing of them is left after training.

With the usual loss alone it soon writes a fair conclusion, but for long names its premises almost at random.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import torch
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, normalize

from ....harness.errors import InputError
from .objectives import IGNORED, Row
from .vocabulary import FLAG_PIECES, ID_PIECES, has_id_pieces

_ID_WEIGHT, _NAMING_WEIGHT, _CHOOSING_WEIGHT = 4.0, 0.5, 2.0
_SHARPNESS = 30.0


class Guidance:
    """Each token of a sentence must tell its sentence's id, whether that is a premise of the step to be written, and
    whether it is in the proof. The model's own embeddings read the answers off, so no weights are added."""

    def __init__(self, model: Any, tokenizer: Any) -> None:
        if not has_id_pieces(tokenizer):
            raise InputError("Guidance needs a piece for each id. Set --option common_pieces, or guidance=false.")
        self._model = model
        self._ids = tokenizer.convert_tokens_to_ids(list(ID_PIECES))
        self._flags = tokenizer.convert_tokens_to_ids(list(FLAG_PIECES))
        self._position_of = {token: position for position, token in enumerate(self._ids)}
        self._colon = tokenizer.convert_tokens_to_ids(":")
        self._ends = {*tokenizer.convert_tokens_to_ids([";", "▁;"]), tokenizer.eos_token_id, tokenizer.pad_token_id}

    def collate(self, plain_collate: Callable[[list[Row]], dict[str, Any]], rows: list[Row]) -> dict[str, Any]:
        """The Trainer hands only `labels` to the loss, so the marks travel in them, after the target's tokens."""
        batch = plain_collate(rows)
        marks = [
            self.marks(tokens, row["label"], row["in_proof"])
            for tokens, row in zip(batch["input_ids"].tolist(), rows, strict=True)
        ]
        return batch | {
            "decoder_input_ids": self._model.prepare_decoder_input_ids_from_labels(batch["labels"]),
            "labels": torch.cat([batch["labels"], torch.tensor(marks).flatten(1)], dim=1),
        }

    def marks(self, tokens: Sequence[int], target: str, in_proof: Collection[str]) -> list[tuple[int, int, int]]:
        premises = re.findall(r"\w+", target.partition("->")[0])
        owner, marks = IGNORED, []
        for token, following in zip(tokens, [*tokens[1:], None], strict=True):
            if token in self._position_of or token in self._ends:
                owner = self._position_of.get(token, IGNORED) if following == self._colon else IGNORED
            name = ID_PIECES[owner][1:] if owner != IGNORED else None
            marks.append((owner, int(name in premises), int(name in in_proof)))
        return marks

    def loss(self, outputs: Any, labels: Any, num_items_in_batch: Any = None) -> Any:
        length = outputs.logits.shape[1]
        writing = self._writing_loss(outputs.logits, labels[:, :length])
        reading = self._reading_loss(outputs.encoder_last_hidden_state, labels[:, length:].unflatten(1, (-1, 3)))
        # The Trainer adds up the losses of an update's device batches, having counted their labels in this way.
        share = 1 if num_items_in_batch is None else (labels != IGNORED).sum() / num_items_in_batch
        return share * (writing + reading)

    def _writing_loss(self, logits: Any, labels: Any) -> Any:
        is_id = torch.isin(labels, labels.new_tensor(self._ids))
        weights = torch.where(is_id, _ID_WEIGHT, 1.0) * (labels != IGNORED)
        by_token = cross_entropy(logits.float().flatten(0, 1), labels.flatten(), reduction="none")
        return (by_token * weights.flatten()).sum() / weights.sum()

    def _reading_loss(self, encoded: Any, marks: Any) -> Any:
        is_marked = marks[..., 0] != IGNORED
        if not is_marked.any():
            return 0.0
        states = _SHARPNESS * normalize(encoded[is_marked].float(), dim=-1)
        embeddings, wanted = self._model.get_input_embeddings().weight.detach().float(), marks[is_marked]
        ids, flags = embeddings[self._ids], embeddings[self._flags]
        naming = cross_entropy(states @ normalize(ids - ids.mean(dim=0), dim=-1).T, wanted[:, 0])
        choosing = binary_cross_entropy_with_logits(
            states @ normalize(flags[::2] - flags[1::2], dim=-1).T, wanted[:, 1:].float()
        )
        return _NAMING_WEIGHT * naming + _CHOOSING_WEIGHT * choosing
