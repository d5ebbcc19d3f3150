"""Where things are kept, how they are named by content, and how they are written whole or not at all."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import platformdirs

from .errors import InputError


def cache_folder() -> Path:
    return Path(os.environ.get("PROOFARENA_CACHE") or platformdirs.user_cache_dir("proofarena")).expanduser()


def data_folder() -> Path:
    return Path(os.environ.get("PROOFARENA_DATA") or cache_folder() / "data").expanduser()


def digest(*values: object) -> str:
    """Name JSON values by their content."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _scratch_beside(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Open a scratch file that becomes `path` only if the block finishes."""
    scratch = _scratch_beside(path)
    try:
        with scratch.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def write_json(path: Path, value: object) -> None:
    write_text(path, json.dumps(value, indent=2, ensure_ascii=False) + "\n")


@contextmanager
def whole_folder(path: Path) -> Iterator[Path]:
    """Make a scratch folder that becomes `path` only if the block finishes."""
    scratch = _scratch_beside(path)
    scratch.mkdir()
    try:
        yield scratch
        scratch.rename(path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Hold a folder against other processes. The system frees the lock when its holder dies."""
    import filelock

    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            "The folder is in use by another process. Wait for it, or use another --out.", path=folder
        ) from None
    try:
        yield
    finally:
        lock.release()


def cached_folder(path: Path, fill: Callable[[Path], object]) -> Path:
    """Return `path`, made by `fill` if it is not there yet, once however many processes ask."""
    import filelock

    if not path.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(f"{path}.lock"):
            if not path.is_dir():
                with whole_folder(path) as scratch:
                    fill(scratch)
    return path


def require_same(before: dict[str, Any], now: dict[str, Any], *, folder: Path) -> None:
    """Refuse to go on with work that was started under other settings."""
    old, new = flatten(before), flatten(json.loads(json.dumps(now)))
    changes = [f"{key} was {old.get(key)!r}, now {new.get(key)!r}" for key in old | new if old.get(key) != new.get(key)]
    if changes:
        raise InputError(
            f"The folder was started with other settings: {'; '.join(changes)}. "
            "Repeat the first command to resume, or use another --out.",
            path=folder,
        )


def flatten(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested settings into one level, with names like `prover.weights`."""
    flat = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[prefix + key] = value
    return flat
