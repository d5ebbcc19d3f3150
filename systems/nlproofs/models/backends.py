"""Beam search on CTranslate2, and on plain transformers, which is the reference."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from ....harness.environment import cores
from ....harness.neural import length_batches, load_whole
from .conversion import COMPUTE_TYPES, Precision, converted

Beam = tuple[list[int], float]
"""Token ids and their length-normalised log-probability."""
Batches = Iterator[tuple[list[int], list[list[Beam]]]]

_CPU_BATCH = 8
_GPU_BATCH = 32


class Backend(Protocol):
    def search(self, inputs: Sequence[list[int]], *, beams: int, max_new_tokens: int) -> Batches: ...


def _batches(inputs: Sequence[list[int]], device: str, workers: int = 1) -> list[list[int]]:
    largest = _CPU_BATCH if device == "cpu" else _GPU_BATCH
    share_of_one_worker = -(-len(inputs) // workers)
    return list(
        length_batches(
            [len(ids) for ids in inputs], max_tokens=512 * largest, max_size=min(largest, share_of_one_worker)
        )
    )


class TransformersBackend:
    def __init__(self, model: Any, tokenizer: Any) -> None:
        self._model = model
        self._tokenizer = tokenizer

    @classmethod
    def load(cls, folder: Path, tokenizer: Any, device: str) -> "TransformersBackend":
        from transformers import AutoModelForSeq2SeqLM

        return cls(load_whole(AutoModelForSeq2SeqLM, folder, dtype="float32").to(device), tokenizer)

    def search(self, inputs: Sequence[list[int]], *, beams: int, max_new_tokens: int) -> Batches:
        import torch

        for batch in _batches(inputs, self._model.device.type):
            padded = self._tokenizer.pad({"input_ids": [inputs[index] for index in batch]}, return_tensors="pt")
            with torch.inference_mode():
                output = self._model.generate(
                    **padded.to(self._model.device),
                    num_beams=beams,
                    num_return_sequences=beams,
                    max_new_tokens=max_new_tokens,
                    return_dict_in_generate=True,
                    output_scores=True,
                    use_cache=True,
                    # A base model may ship settings for summarising, which would forbid copying from the facts.
                    do_sample=False,
                    min_length=0,
                    no_repeat_ngram_size=0,
                    **({"early_stopping": True, "length_penalty": 1.0} if beams > 1 else {}),
                )
            scores = output.sequences_scores if beams > 1 else self._greedy_scores(output)
            found = list(zip(output.sequences.tolist(), scores.tolist(), strict=True))
            yield batch, [found[start : start + beams] for start in range(0, len(found), beams)]

    def _greedy_scores(self, output: Any) -> Any:
        steps = self._model.compute_transition_scores(output.sequences, output.scores, normalize_logits=True)
        is_written = output.sequences[:, 1:] != self._tokenizer.pad_token_id
        return steps.where(is_written, 0).sum(dim=1) / is_written.sum(dim=1).clamp(min=1)


class CTranslate2Backend:
    def __init__(self, folder: Path, tokenizer: Any, device: str, precision: Precision) -> None:
        import ctranslate2

        self._tokenizer = tokenizer
        self._device = device
        # Decoding is many small products, for which one-thread workers beat one worker with many threads.
        self._workers = cores() if device == "cpu" else 1
        self._translator = ctranslate2.Translator(
            converted(folder, lambda model_class: load_whole(model_class, folder, dtype="float32")),
            device=device,
            compute_type=COMPUTE_TYPES[precision],
            inter_threads=self._workers,
            intra_threads=1,
            max_queued_batches=-1,
        )

    def search(self, inputs: Sequence[list[int]], *, beams: int, max_new_tokens: int) -> Batches:
        def start(batch: list[int]) -> list[Any]:
            return self._translator.translate_batch(
                [self._tokenizer.convert_ids_to_tokens(inputs[index]) for index in batch],
                beam_size=beams,
                num_hypotheses=beams,
                length_penalty=1,
                max_input_length=0,
                min_decoding_length=0,
                max_decoding_length=max_new_tokens,
                return_scores=True,
                asynchronous=True,
            )

        # The longest go first, so that no worker is left with one of them at the end.
        started = [(batch, start(batch)) for batch in reversed(_batches(inputs, self._device, self._workers))]
        for batch, pending in started:
            results = [item.result() for item in pending]
            yield (
                batch,
                [
                    list(zip(map(self._tokenizer.convert_tokens_to_ids, r.hypotheses), r.scores, strict=True))
                    for r in results
                ],
            )


def ctranslate2_obstacle(config: Any, device: str) -> str | None:
    """Why CTranslate2 cannot stand in for transformers here, if so."""
    if device == "mps":
        return "it does not run on MPS"
    if config.model_type not in ("t5", "mt5"):
        return f"its beams are checked against transformers only for T5 models, not {config.model_type}"
    return None
