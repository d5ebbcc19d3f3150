"""Loading with transformers, so that a model is either whole or refused in one message."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ..errors import InputError, first_line
from ..storage import digest
from .devices import is_out_of_memory
from .files import weights_digest

if TYPE_CHECKING:
    from transformers import PreTrainedModel, PreTrainedTokenizerBase

_ADAPTER_FILES = ("adapter_config.json", "adapter_model.safetensors")


@contextmanager
def explaining_failure(name: str | Path, *, remedy: str) -> Iterator[None]:
    """Turn a model that does not load into one message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Damaged weights raise errors of a dozen unrelated classes.
        if is_out_of_memory(error):
            remedy = "Free some memory, or use another device or a smaller model."
        raise InputError(f"The model does not load ({first_line(error)}). {remedy}", path=name) from None


def quiet_transformers() -> ModuleType:
    """Import transformers, without its warnings and progress bars."""
    os.environ.setdefault("TOKENIZERS_PARALLELISM", "false")
    import transformers

    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    return transformers


@contextmanager
def loading(name: str | Path, *, remedy: str) -> Iterator[ModuleType]:
    """Yield `transformers`, made quiet, and turn a model that does not load into one message."""
    transformers = quiet_transformers()
    with explaining_failure(name, remedy=remedy):
        yield transformers


def load_whole(model_class: type[PreTrainedModel], folder: Path, **settings: object) -> PreTrainedModel:
    """Load a model for inference, and refuse one that lacks weights.

    transformers would fill them with random ones, which gives wrong scores that look right.
    """
    model, report = model_class.from_pretrained(folder, output_loading_info=True, trust_remote_code=False, **settings)
    if missing := sorted(report["missing_keys"]):
        raise ValueError(f"it lacks {len(missing)} weights, such as {missing[0]}")
    return model.eval()


@dataclass(frozen=True)
class Pretrained:
    """A Hugging Face folder, and perhaps the folder of a peft adapter to merge into it."""

    folder: Path
    adapter: Path | None = None

    @cached_property
    def digest(self) -> str:
        base = weights_digest(self.folder)
        if self.adapter is None:
            return base
        return digest(base, [weights_digest(file) for file in self._adapter_files(self.adapter)])[:16]

    @cached_property
    def config(self) -> dict[str, Any]:
        """`config.json`, read without transformers, whose import takes seconds."""
        return json.loads((self.folder / "config.json").read_bytes())

    def model(self, auto_class: str) -> PreTrainedModel:
        """Load the weights in fp32, with the adapter merged in. `auto_class` is `AutoModel`, for example."""
        model = load_whole(getattr(quiet_transformers(), auto_class), self.folder, dtype="float32")
        if self.adapter is None:
            return model
        from peft import PeftModel

        self._adapter_files(self.adapter)
        return PeftModel.from_pretrained(model, self.adapter, torch_device="cpu").merge_and_unload().eval()

    def tokenizer(self) -> PreTrainedTokenizerBase:
        return quiet_transformers().AutoTokenizer.from_pretrained(self.folder, trust_remote_code=False)

    @staticmethod
    def _adapter_files(adapter: Path) -> list[Path]:
        """List an adapter's files, which must be there: peft would look for missing ones on the hub."""
        files = [adapter / name for name in _ADAPTER_FILES]
        for file in files:
            if not file.is_file():
                raise ValueError(f"its adapter has no {file}")
        return files
