"""A model in CTranslate2's format, made once and kept in the cache with all that is needed to run it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..storage import cache_folder, cached_folder
from .backends import Precision
from .devices import release_memory
from .loading import Pretrained
from .tokenizer import LightTokenizer

if TYPE_CHECKING:
    from transformers import PreTrainedModel

Part = Literal["seq2seq", "encoder", "classifier"]
HEAD_FILE = "head.npz"

_TOKENIZER_FILE = "tokenizer.json"
_COMPUTE_TYPES = {"fp32": "float32", "int8": "int8"}
# Raise this when a conversion's content changes, so that older ones are not used.
_LAYOUT = 2


@dataclass(frozen=True)
class Converted:
    folder: Path
    compute_type: str

    def tokenizer(self) -> LightTokenizer:
        return LightTokenizer(self.folder / _TOKENIZER_FILE)


def converted(pretrained: Pretrained, part: Part, precision: Precision) -> Converted:
    """Find a model's conversion in the cache, or make it. Only making it imports torch and transformers."""
    import ctranslate2

    compute_type = _COMPUTE_TYPES[precision]

    def fill(target: Path) -> None:
        _convert(pretrained, part, compute_type, target)
        release_memory()

    name = f"{pretrained.digest}-{part}-{precision}-{ctranslate2.__version__}-{_LAYOUT}"
    return Converted(cached_folder(cache_folder() / "ctranslate2" / name, fill), compute_type)


def _convert(pretrained: Pretrained, part: Part, compute_type: str, target: Path) -> None:
    import numpy as np

    tokenizer = pretrained.tokenizer()
    if part == "classifier":
        classifier = pretrained.model("AutoModelForSequenceClassification")
        _write_model(pretrained, lambda: classifier.bert, compute_type, target)
        head = classifier.classifier
        np.savez(target / HEAD_FILE, weight=head.weight.detach().numpy(), bias=head.bias.detach().numpy())
    else:
        auto_class = "AutoModelForSeq2SeqLM" if part == "seq2seq" else "AutoModel"
        _write_model(pretrained, lambda: pretrained.model(auto_class), compute_type, target)
    # Not a copy of the folder's own file: transformers rebuilds parts of a tokenizer as it loads it.
    (target / _TOKENIZER_FILE).write_text(tokenizer.backend_tokenizer.to_str(), encoding="utf-8")


def _write_model(pretrained: Pretrained, load: Callable[[], PreTrainedModel], compute_type: str, target: Path) -> None:
    """Run CTranslate2's converter on the model that `load` gives, which is checked and has its adapter merged in."""
    from ctranslate2.converters import TransformersConverter

    class Converter(TransformersConverter):
        def load_model(self, *_: object, **__: object) -> PreTrainedModel:
            return load()

    Converter(str(pretrained.folder)).convert(str(target), quantization=compute_type, force=True)
