"""A model's files: finding them, fetching them from the hub, and naming them by their content."""

import json
import logging
from pathlib import Path

from ..errors import InputError, first_line, log
from ..storage import cache_folder, digest, file_digest, write_text

_DESCRIPTIONS = ("*.json", "*.txt", "*.model")
_IDENTIFYING = ("*.safetensors", "*.bin", "config.json", "tokenizer*.json", "vocab.*", "*.model")
_WEIGHT_FILES = ("model.safetensors", "pytorch_model.bin")
_TOKENIZER_FILES = ("tokenizer.json", "vocab.txt", "vocab.json", "spiece.model")


def model_folder(name: str | Path, *, remedy: str) -> Path:
    """Find a model: a local folder as it is, or else a hub model, from the hub's cache or downloaded into it."""
    path = Path(name).expanduser()
    if path.is_dir():
        if not (path / "config.json").is_file():
            raise InputError(f"This is not a Hugging Face model: it has no config.json. {remedy}", path=name)
        return path
    # A hub name is `owner/name`; the same shape under an existing folder is a mistyped path.
    if len(path.parts) > 2 or path.is_absolute() or str(name).startswith(".") or Path(path.parts[0]).exists():
        raise InputError(f"There is no such model folder. {remedy}", path=name)
    try:
        return downloaded_folder(str(name)) or _download(str(name))
    except Exception as error:  # The hub client raises its own, its HTTP library's and the system's errors.
        raise InputError(
            f"{name} is not a folder and could not be downloaded ({first_line(error)[:160]}). {remedy}"
        ) from None


def downloaded_folder(name: str) -> Path | None:
    """Find a hub model in the hub's cache, if it is whole there. This sends no request."""
    from huggingface_hub import try_to_load_from_cache

    config = try_to_load_from_cache(name, "config.json")
    if not isinstance(config, str):
        return None
    folder = Path(config).parent
    has_tokenizer = any((folder / file).exists() for file in _TOKENIZER_FILES)
    has_weights = any(_is_whole(folder / file) for file in _WEIGHT_FILES)
    return folder if has_tokenizer and has_weights else None


def _is_whole(weights: Path) -> bool:
    """Whether a file of weights is there, in one part or in all the shards that its index lists."""
    index = weights.with_name(f"{weights.name}.index.json")
    if weights.exists() or not index.exists():
        return weights.exists()
    shards = set(json.loads(index.read_bytes())["weight_map"].values())
    return all(weights.with_name(shard).exists() for shard in shards)


def _download(name: str) -> Path:
    from huggingface_hub import snapshot_download

    require_hub(name, "config.json")
    log.info("Downloading %s, which is needed only once.", name)
    folder = Path(snapshot_download(name, allow_patterns=[*_DESCRIPTIONS, "model*.safetensors"], ignore_patterns="*/*"))
    if not any(folder.glob("*.safetensors")):
        snapshot_download(name, allow_patterns="pytorch_model*.bin")
    return folder


def require_hub(repository: str, file: str) -> int | None:
    """Ask once for a file's size. Downloads retry for minutes; this fails at once where the hub is out of reach."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)
    return get_hf_file_metadata(hf_hub_url(repository, file), timeout=10).size


def public_name(name: str) -> str:
    """Give a hub model's name, or a folder's without its path, since records get published."""
    return Path(name).resolve().name if Path(name).exists() else name


def weights_digest(path: Path) -> str:
    """Name a model's folder, or one file, by its content, wherever it is kept."""
    files = {path} if path.is_file() else set()
    for pattern in _IDENTIFYING:
        files.update(path.glob(pattern))
    return digest([_remembered_digest(file) for file in sorted(files)])[:16]


def _remembered_digest(file: Path) -> str:
    """Hash a file once, and again only when it has changed: large weights take seconds."""
    status = file.stat()
    version = digest(str(file.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    note = cache_folder() / "digests" / version
    if not note.exists():
        write_text(note, file_digest(file))
    return note.read_text()
