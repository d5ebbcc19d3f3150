"""What the neural judge and the neural systems share: finding weights, naming them and batching by length."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import InputError, first_line
from .storage import cache_folder, digest, file_digest, write_text

CUT_PROMPTS = "prompts cut to fit the model"

_DESCRIPTIONS = ("*.json", "*.txt", "*.model")
_IDENTIFYING = ("*.safetensors", "*.bin", "config.json", "tokenizer*.json", "vocab.*", "*.model")


def best_device(choice: str = "auto") -> str:
    import torch

    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if choice == "auto":
        return next(name for name, is_present in present.items() if is_present)
    if not present.get(choice):
        raise InputError(f"There is no {choice} device here. Leave out the device option to use the best one present.")
    return choice


def model_folder(name: str | Path, *, remedy: str) -> Path:
    """A local folder as it is; otherwise a hub model, from the hub's cache or downloaded into it."""
    path = Path(name).expanduser()
    if path.is_dir():
        if not (path / "config.json").is_file():
            raise InputError(f"This is not a Hugging Face model: it has no config.json. {remedy}", path=name)
        return path
    # A hub name is `owner/name`; the same shape under an existing folder is a mistyped path.
    if len(path.parts) > 2 or path.is_absolute() or str(name).startswith(".") or Path(path.parts[0]).exists():
        raise InputError(f"There is no such model folder. {remedy}", path=name)
    try:
        return _hub_folder(str(name))
    except Exception as error:  # The hub client raises its own, its HTTP library's and the system's errors.
        raise InputError(
            f"{name} is not a folder and could not be downloaded ({first_line(error)[:160]}). {remedy}"
        ) from None


def public_name(name: str) -> str:
    """A hub model's name, or a folder's without its path, since records get published."""
    return Path(name).resolve().name if Path(name).exists() else name


def _hub_folder(name: str) -> Path:
    from huggingface_hub import snapshot_download, try_to_load_from_cache

    def has_weights(folder: Path) -> bool:
        return any((folder / file).exists() for file in ("model.safetensors", "pytorch_model.bin"))

    config = try_to_load_from_cache(name, "config.json")
    if isinstance(config, str) and has_weights(folder := Path(config).parent) and _has_tokenizer(folder):
        return folder
    require_hub(name, "config.json")
    folder = Path(snapshot_download(name, allow_patterns=[*_DESCRIPTIONS, "model*.safetensors"], ignore_patterns="*/*"))
    if not any(folder.glob("*.safetensors")):
        snapshot_download(name, allow_patterns="pytorch_model*.bin")
    return folder


def _has_tokenizer(folder: Path) -> bool:
    return any((folder / file).exists() for file in ("tokenizer.json", "vocab.txt", "vocab.json", "spiece.model"))


def require_hub(repository: str, file: str) -> int | None:
    """Ask once for a file's size. Downloads retry for minutes; this fails at once where the hub is out of reach."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)
    return get_hf_file_metadata(hf_hub_url(repository, file), timeout=10).size


def weights_digest(path: Path) -> str:
    """Names a model by its content, wherever it is kept."""
    files = [path] if path.is_file() else sorted({file for pattern in _IDENTIFYING for file in path.glob(pattern)})
    return digest([_remembered_digest(file) for file in files])[:16]


def _remembered_digest(file: Path) -> str:
    status = file.stat()
    note = (
        cache_folder() / "digests" / digest(str(file.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    )
    if not note.exists():
        write_text(note, file_digest(file))
    return note.read_text()


@contextmanager
def loading(name: str | Path, *, remedy: str) -> Iterator[Any]:
    """Yields `transformers`, made quiet, and turns a model that does not load into one message."""
    os.environ.setdefault("TOKENIZERS_PARALLELISM", "false")
    import transformers

    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        yield transformers
    except InputError:
        raise
    except Exception as error:  # Damaged weights raise errors of a dozen unrelated classes.
        raise InputError(f"The model does not load ({first_line(error)}). {remedy}", path=name) from None


def load_whole(model_class: Any, folder: Path, **settings: Any) -> Any:
    """transformers fills missing weights with random ones, which would give wrong scores that look right."""
    model, report = model_class.from_pretrained(folder, output_loading_info=True, trust_remote_code=False, **settings)
    if missing := sorted(report["missing_keys"]):
        raise ValueError(f"it lacks {len(missing)} weights, such as {missing[0]}")
    return model.eval()


def length_batches(lengths: Sequence[int], *, max_tokens: int, max_size: int = 256) -> Iterator[list[int]]:
    """Indexes in batches of like length, each within `max_tokens` once padded."""
    batch: list[int] = []
    for index in sorted(range(len(lengths)), key=lengths.__getitem__):
        if batch and (len(batch) == max_size or (len(batch) + 1) * lengths[index] > max_tokens):
            yield batch
            batch = []
        batch.append(index)
    if batch:
        yield batch


def pair_logits(
    model: Any, tokenizer: Any, pairs: Sequence[tuple[str, str]], max_length: int
) -> Iterator[tuple[list[int], Any]]:
    """A sequence classifier's logits for text pairs, batch by batch, with each batch's indexes."""
    import torch

    firsts, seconds = zip(*pairs, strict=True)
    encoded = tokenizer(list(firsts), list(seconds), truncation="longest_first", max_length=max_length)
    lengths = [len(ids) for ids in encoded["input_ids"]]
    for batch in length_batches(lengths, max_tokens=1024 if model.device.type == "cpu" else 16384):
        inputs = tokenizer.pad(
            {key: [values[i] for i in batch] for key, values in encoded.items()}, return_tensors="pt"
        )
        with torch.inference_mode():
            logits = model(**inputs.to(model.device)).logits.float().cpu()
        yield batch, logits
