"""The official judge, BLEURT, on plain transformers."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..harness.benchmarks import TASK_1, load_split
from ..harness.errors import InputError, log
from ..harness.inputs.records import read_object
from ..harness.models.cache import OutputCache
from ..harness.models.devices import best_device
from ..harness.models.files import model_folder, weights_digest
from ..harness.models.loading import load_whole, loading
from ..harness.models.pairs import PlainPairClassifier
from ..harness.progress import progress_bar
from .judge_protocol import BLEURT, JudgeLabel, Pair
from .normalise import on_reading
from .trees import judged_pair

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

CHECKPOINT = "lucadiliello/bleurt-large-512"
OFFICIAL = JudgeLabel(BLEURT, "bleurt-large-512")
THRESHOLD = 0.28
MAX_TOKENS = 512

# What the official scorer's TensorFlow checkpoint gives these Task 1 test hypotheses against themselves.
SELF_CHECK = {
    "LEAP_2001_4_10239": 1.0227,
    "MCAS_2002_8_19": 1.0569,
    "Mercury_7037433": 1.0671,
    "OHAT_2011_8_3": 1.0749,
    "Mercury_SC_415541": 1.0868,
}
SELF_CHECK_TOLERANCE = 0.02

_ARCHITECTURE = (
    *("vocab_size", "hidden_size", "num_hidden_layers", "num_attention_heads", "intermediate_size"),
    *("hidden_act", "max_position_embeddings", "type_vocab_size", "layer_norm_eps", "pad_token_id"),
)
_REMEDY = "Give --bleurt-checkpoint a PyTorch copy of bleurt-large-512, or use --judge overlap for an estimate."


class BleurtModel:
    """Scores pairs. The weights are loaded only for a pair that is not in the cache."""

    def __init__(self, checkpoint: str) -> None:
        if (Path(checkpoint) / "bleurt_config.json").exists():
            raise InputError(
                f"This is a TensorFlow checkpoint. Leave out the flag to download {CHECKPOINT}. {_REMEDY}",
                path=checkpoint,
            )
        self._folder = model_folder(checkpoint, remedy=_REMEDY)
        self.digest = weights_digest(self._folder)
        self._cache = OutputCache((BLEURT, self.digest))

    def scores(self, pairs: Sequence[Pair]) -> list[float]:
        return self._cache.get(pairs, self._compute)

    def _compute(self, pairs: list[Pair]) -> Iterator[tuple[list[int], list[float]]]:
        model, tokenizer = self.loaded
        max_tokens = min(MAX_TOKENS, model.config.max_position_embeddings)
        with progress_bar("BLEURT", len(pairs)) as advance:
            for batch, logits in PlainPairClassifier(model, tokenizer).logits(pairs, max_tokens):
                advance(len(batch))
                yield batch, [score for (score,) in logits]

    @cached_property
    def loaded(self) -> "tuple[PreTrainedModel, PreTrainedTokenizerBase]":
        """Load the checkpoint as BERT, which it is under another prefix. bleurt-pytorch fails on transformers 5."""
        with loading(self._folder, remedy=_REMEDY) as transformers:
            settings = read_object(self._folder / "config.json")
            architecture = {key: settings[key] for key in _ARCHITECTURE if key in settings}
            config = transformers.BertConfig(**architecture, num_labels=1)
            model = load_whole(
                transformers.BertForSequenceClassification,
                self._folder,
                config=config,
                key_mapping={r"^bleurt\.": "bert."},
                dtype="float32",
            )
            if not any((self._folder / name).exists() for name in ("vocab.txt", "tokenizer.json")):
                raise ValueError("it has no vocab.txt")
            tokenizer = transformers.BertTokenizer.from_pretrained(self._folder, do_lower_case=True)
        return model.to(best_device()), tokenizer


class BleurtJudge:
    def __init__(self, checkpoint: str | None = None) -> None:
        checkpoint = checkpoint or CHECKPOINT
        self.model = BleurtModel(checkpoint)
        self.model.scores([("", "")])  # A checkpoint that cannot load must fail now, not after a long run.
        self.label = self._label(re.sub(r"[^\w.-]", "_", Path(checkpoint).resolve().name))

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]:
        return [score >= THRESHOLD for score in self.model.scores(pairs)]

    def _label(self, name: str) -> JudgeLabel:
        """Label the checkpoint. It is official by what it computes, not by what it is called."""
        gap = self._gap_to_known_scores()
        if gap is None:
            state = "unchecked"
            reason = "could not be checked, since EntailmentBank's Task 1 test split is not at hand"
        elif gap <= SELF_CHECK_TOLERANCE:
            return OFFICIAL
        else:
            state = "self-check-failed"
            reason = f"failed its self-check, {gap:.2f} away from bleurt-large-512's known scores"
        caveat = f"Intermediates and Overall are not official: the BLEURT checkpoint {name} {reason}."
        log.warning(caveat)
        return JudgeLabel(BLEURT, f"bleurt({name}@{self.model.digest[:8]},{state},unofficial)", caveat)

    def _gap_to_known_scores(self) -> float | None:
        """Score the self-check's hypotheses, and give the largest error. None where they are not at hand."""
        try:
            problems = {example.problem.id: example.problem for example in load_split(TASK_1, "test").examples}
            hypotheses = [on_reading(problems[example_id].hypothesis) for example_id in SELF_CHECK]
        except (InputError, KeyError):
            return None
        scores = self.model.scores([judged_pair(text, text) for text in hypotheses])
        return max(abs(score - known) for score, known in zip(scores, SELF_CHECK.values(), strict=True))
