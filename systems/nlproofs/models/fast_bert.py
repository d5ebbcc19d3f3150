"""A BERT pair classifier whose encoder runs on CTranslate2."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ....harness.environment import cores
from .conversion import COMPUTE_TYPES, Precision, converted


class FastBert:
    """Called as the transformers model that it stands in for."""

    def __init__(self, model: Any, folder: Path, precision: Precision) -> None:
        import ctranslate2

        self.device = model.device
        self._head = model.classifier
        self._encoder = ctranslate2.Encoder(
            converted(folder, lambda _: model.bert), compute_type=COMPUTE_TYPES[precision], intra_threads=cores()
        )

    @staticmethod
    def can_run(model: Any, tokenizer: Any, device: str) -> bool:
        is_plain_bert = model.config.model_type == "bert" and model.config.hidden_act == "gelu"
        return device == "cpu" and is_plain_bert and "token_type_ids" in tokenizer.model_input_names

    def __call__(self, input_ids: Any, attention_mask: Any, token_type_ids: Any) -> Any:
        import torch

        def unpadded(rows: Any) -> list[list[int]]:
            return [row[mask].tolist() for row, mask in zip(rows, attention_mask.bool(), strict=True)]

        encoded = self._encoder.forward_batch(unpadded(input_ids), token_type_ids=unpadded(token_type_ids))
        return SimpleNamespace(logits=self._head(torch.from_numpy(np.array(encoded.pooler_output))))
