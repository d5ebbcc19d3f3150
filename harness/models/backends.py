"""The choice of what runs a model: CTranslate2, which is fast, or transformers, which is the reference."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

from ..errors import InputError, first_line, log
from .devices import Device, best_device, release_memory

Backend = Literal["auto", "ctranslate2", "transformers"]
Precision = Literal["fp32", "int8"]
Model = TypeVar("Model")


@dataclass(frozen=True)
class Runtime:
    """How a model is asked to run. These are the options of the same names that users set."""

    backend: Backend = "auto"
    precision: Precision = "fp32"
    device: Device = "auto"

    def __post_init__(self) -> None:
        if self.backend == "transformers" and self.precision == "int8":
            raise InputError("precision=int8 needs CTranslate2. Leave out backend=transformers.")

    @property
    def needs_ctranslate2(self) -> bool:
        return self.backend == "ctranslate2" or self.precision == "int8"


AUTO = Runtime()


def load_on_best_backend(
    runtime: Runtime,
    *,
    obstacle: str | None,
    on_ctranslate2: Callable[[str], Model],
    on_transformers: Callable[[str], Model],
) -> Model:
    """Load a model on CTranslate2 where that works, and otherwise on transformers, with a line that says why.

    `obstacle` is what keeps this model off CTranslate2 on any device. Both loaders are given the device.
    `on_ctranslate2` must try a GPU before it returns: CTranslate2 looks for its CUDA libraries only at the first batch.
    """
    device = best_device(runtime.device)
    if runtime.backend == "transformers":
        return on_transformers(device)
    if obstacle is None:
        try:
            return _on_device(on_ctranslate2, device)
        except _UnusableDevice as error:
            obstacle = str(error)
        release_memory()
        if runtime.needs_ctranslate2 and runtime.device == "auto":
            log.warning("The model runs on the CPU, since the options ask for CTranslate2 and %s.", obstacle)
            return on_ctranslate2("cpu")
    if runtime.needs_ctranslate2:
        raise InputError(f"CTranslate2 cannot run this model: {obstacle}. Use backend=transformers and precision=fp32.")
    log.warning("The model runs on transformers rather than CTranslate2: %s.", obstacle)
    return on_transformers(device)


class _UnusableDevice(Exception):
    pass


def _on_device(load: Callable[[str], Model], device: str) -> Model:
    if device == "cpu":
        return load(device)
    if device == "mps":
        raise _UnusableDevice("it does not run on MPS")
    try:
        return load(device)
    except (RuntimeError, ValueError) as error:  # The second is a build without CUDA, or a precision that a GPU lacks.
        raise _UnusableDevice(f"it cannot use this GPU ({first_line(error)})") from None
