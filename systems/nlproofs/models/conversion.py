"""A model in CTranslate2's format, made once and kept in the cache."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from ....harness.neural import weights_digest
from ....harness.storage import cache_folder, cached_folder

Precision = Literal["fp32", "int8"]
COMPUTE_TYPES = {"fp32": "float32", "int8": "int8"}


def converted(folder: Path, load: Callable[[Any], Any]) -> str:
    """`load` is given the class that the converter expects, and returns the folder's model."""
    import ctranslate2

    def convert(target: Path) -> None:
        class Converter(ctranslate2.converters.TransformersConverter):
            def load_model(self, model_class: Any, model_name_or_path: str, **_: Any) -> Any:
                return load(model_class)

        Converter(str(folder)).convert(str(target), force=True)

    name = f"{weights_digest(folder)}-{ctranslate2.__version__}"
    return str(cached_folder(cache_folder() / "ctranslate2" / name, convert))
