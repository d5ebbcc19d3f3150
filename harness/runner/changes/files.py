"""Notice which files a system reads and writes, and digest them."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from ...secrets import hide_issued_keys

_LARGEST_READ_WHOLE = 2**24
_BLOCKS, _BLOCK_SIZE = 256, 2**14
_WEIGHTS = {".bin", ".ckpt", ".gguf", ".h5", ".onnx", ".pt", ".pth", ".safetensors"}
_KEY_FILE = re.compile(r"(^|[._-])(api_?key|key|token|secret|password|credential|env|pem)s?($|[._-])", re.IGNORECASE)


class _Paths:
    """Paths as they are reported, perhaps from several threads, and many times each."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._new: list[str] = []

    def add(self, path: str) -> None:
        if path not in self._seen:
            self._seen.add(path)
            self._new.append(path)

    def take_new(self) -> list[Path]:
        paths = []
        while self._new:
            with suppress(OSError, ValueError):  # The system may have tried what is no path at all.
                paths.append(Path(self._new.pop()).resolve())
        return sorted(paths)


@dataclass
class FileLog:
    """The files that Python opened or ran while `recording` was on."""

    read: _Paths = field(default_factory=_Paths)
    written: _Paths = field(default_factory=_Paths)
    executed: _Paths = field(default_factory=_Paths)


_active_logs: list[FileLog] = []


@contextmanager
def recording(log: FileLog) -> Iterator[None]:
    _install_hook()
    _active_logs.append(log)
    try:
        yield
    finally:
        _active_logs.pop()


@cache
def _install_hook() -> None:
    """Listen to Python's audit events. A hook cannot be removed, so there is one, and it idles between runs."""
    sys.addaudithook(_on_audit_event)


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _active_logs:
        return
    log = _active_logs[-1]
    if event == "open" and not isinstance(arguments[0], int):
        path, _, flags = arguments
        opened = log.written if flags & (os.O_WRONLY | os.O_RDWR) else log.read
        opened.add(os.fsdecode(path))
    elif event == "os.rename":
        log.written.add(os.fsdecode(arguments[1]))
    elif event == "exec" and isinstance(arguments[0], CodeType):
        log.executed.add(arguments[0].co_filename)


def is_input(path: Path, folder: Path) -> bool:
    """Tell whether a file inside `folder` may decide a system's output, as keys, caches and hidden files do not."""
    if not path.is_relative_to(folder) or _KEY_FILE.search(path.name):
        return False
    inside = path.relative_to(folder).parts
    return not any(part.startswith(".") or "cache" in part.lower() for part in inside)


def weights_at(path: Path) -> list[Path]:
    """List the weights in a file or a model's folder. Libraries read these unseen by Python."""
    candidates = sorted(path.iterdir()) if path.is_dir() else [path]
    return [file for file in candidates if file.suffix in _WEIGHTS]


def content_digest(path: Path) -> str | None:
    """Digest a file, whatever its line endings and keys, or an even sample of a large one. None if it is gone."""
    try:
        if not path.is_file():
            return None
        size = path.stat().st_size
        with path.open("rb") as file:
            if size <= _LARGEST_READ_WHOLE:
                text = file.read().decode("latin-1").replace("\r\n", "\n")
                return hashlib.sha256(hide_issued_keys(text).encode()).hexdigest()[:12]
            state = hashlib.sha256(str(size).encode())
            for block in range(_BLOCKS):
                file.seek((size - _BLOCK_SIZE) * block // (_BLOCKS - 1))
                state.update(file.read(_BLOCK_SIZE))
            return state.hexdigest()[:12]
    except OSError:
        return None
