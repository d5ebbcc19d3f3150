"""One batch of a sequence-to-sequence model, on CTranslate2 and on transformers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..environment import cores
from .backends import Precision
from .conversion import converted
from .loading import Pretrained
from .tokenizer import TransformersTokenizer

if TYPE_CHECKING:
    from ctranslate2 import StorageView, TranslationResult
    from torch import Tensor
    from transformers import BatchEncoding, PreTrainedModel, PreTrainedTokenizerBase
    from transformers.generation import GenerateEncoderDecoderOutput


class Decoded(NamedTuple):
    ids: list[int]
    log_prob: float
    """The mean over its tokens."""


class CTranslate2Engine:
    backend = "ctranslate2"

    def __init__(self, pretrained: Pretrained, precision: Precision, device: str) -> None:
        import ctranslate2

        model = converted(pretrained, "seq2seq", precision)
        self.device = device
        self.tokenizer = model.tokenizer()
        # Decoding is many small products, for which one-thread workers beat one worker with many threads.
        self.workers = cores() if device == "cpu" else 1
        self._translator = ctranslate2.Translator(
            str(model.folder),
            device=device,
            compute_type=model.compute_type,
            inter_threads=self.workers,
            intra_threads=1,
        )
        if device != "cpu":
            # A missing cuBLAS shows only at the first product, and must show while there is still a choice.
            self.search(self.tokenizer.encode(["a"]), beams=1, max_new_tokens=1)

    def search(self, inputs: list[list[int]], beams: int, max_new_tokens: int) -> list[list[Decoded]]:
        results = self._translate(
            inputs, beam_size=beams, num_hypotheses=beams, max_decoding_length=max_new_tokens, return_scores=True
        )
        return list(map(self._decoded, results))

    def first_token_log_probs(self, inputs: list[list[int]], tokens: Sequence[int]) -> list[list[float]]:
        results = self._translate(
            inputs, beam_size=1, max_decoding_length=1, return_logits_vocab=True, return_end_token=True
        )
        return [self._log_probs(result.logits[0][0], tokens) for result in results]

    def _translate(self, inputs: list[list[int]], **settings: int | bool) -> list[TranslationResult]:
        if any(len(ids) < 2 for ids in inputs):
            # CTranslate2 would answer it without running the model, and with full marks.
            raise ValueError("an input has no text")
        sources = [self.tokenizer.tokens_of(ids) for ids in inputs]
        return self._translator.translate_batch(
            sources, length_penalty=1, max_input_length=0, min_decoding_length=0, **settings
        )

    def _decoded(self, result: TranslationResult) -> list[Decoded]:
        scored = zip(result.hypotheses, result.scores, strict=True)
        return [Decoded(self.tokenizer.ids_of(tokens), log_prob) for tokens, log_prob in scored]

    def _log_probs(self, view: StorageView, tokens: Sequence[int]) -> list[float]:
        import ctranslate2
        import numpy as np

        if self.device != "cpu":
            view = view.to_device(ctranslate2.Device.cpu)
        logits = np.array(view, dtype=np.float64).ravel()
        logits -= logits.max()
        return (logits[list(tokens)] - np.log(np.exp(logits).sum())).tolist()


class TransformersEngine:
    backend = "transformers"
    workers = 1

    def __init__(self, model: PreTrainedModel, tokenizer: PreTrainedTokenizerBase) -> None:
        self.device = model.device.type
        self.tokenizer = TransformersTokenizer(tokenizer)
        self._model = model
        self._padder = tokenizer

    def search(self, inputs: list[list[int]], beams: int, max_new_tokens: int) -> list[list[Decoded]]:
        import torch

        beam_settings = {"early_stopping": True, "length_penalty": 1.0} if beams > 1 else {}
        with torch.inference_mode():
            output = self._model.generate(
                **self._padded(inputs),
                num_beams=beams,
                num_return_sequences=beams,
                max_new_tokens=max_new_tokens,
                return_dict_in_generate=True,
                output_scores=True,
                use_cache=True,
                # A base model may ship settings for summarising, which would forbid copying from the input.
                do_sample=False,
                min_length=0,
                no_repeat_ngram_size=0,
                **beam_settings,
            )
        log_probs = output.sequences_scores if beams > 1 else self._greedy_log_probs(output)
        found = list(map(Decoded, output.sequences.tolist(), log_probs.tolist()))
        return [found[start : start + beams] for start in range(0, len(found), beams)]

    def first_token_log_probs(self, inputs: list[list[int]], tokens: Sequence[int]) -> list[list[float]]:
        import torch

        start = torch.full((len(inputs), 1), self._model.config.decoder_start_token_id, device=self._model.device)
        with torch.inference_mode():
            logits = self._model(**self._padded(inputs), decoder_input_ids=start, use_cache=False).logits
        return logits[:, 0].float().log_softmax(dim=-1)[:, list(tokens)].tolist()

    def _padded(self, inputs: list[list[int]]) -> BatchEncoding:
        return self._padder.pad({"input_ids": inputs}, return_tensors="pt").to(self._model.device)

    def _greedy_log_probs(self, output: GenerateEncoderDecoderOutput) -> Tensor:
        by_token = self._model.compute_transition_scores(output.sequences, output.scores, normalize_logits=True)
        is_written = output.sequences[:, 1:] != self._padder.pad_token_id
        return by_token.where(is_written, 0).sum(dim=1) / is_written.sum(dim=1).clamp(min=1)
