"""Find a data file in the data folder, or download it and check it against its checksum."""

import hashlib
import os
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, first_line, log
from ..storage import data_folder, file_digest, whole_file

_CAUSES = {"known hash": "it has the wrong checksum", "Max retries": "no connection"}
_may_download = ContextVar("may_download", default=True)


@dataclass(frozen=True)
class DataFile:
    """A public file that is kept in the data folder.

    Args:
        path: Its place in the data folder, and on a mirror.
        url: Where to download it.
        checksum: Its SHA-256 in hexadecimal, or `ALGORITHM:DIGEST`.
        archive: The zip archive that holds it, in place of a URL. The file then needs no checksum of its own.
        member: Its name in that archive.
        also_at: Other places in the data folder where users may have put it.

    Example:
        >>> DataFile("riddles/dev.jsonl", "https://example.org/dev.jsonl", "sha256:9f86d0…").fetch()
    """

    path: str
    url: str = ""
    checksum: str = ""
    archive: "DataFile | None" = None
    member: str = ""
    also_at: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.url and not self.checksum:
            raise InputError(f"The data file {self.path} has a URL but no checksum. Give it the file's SHA-256.")

    def find(self) -> Path | None:
        """Return the file if it is at hand."""
        places = (data_folder() / place for place in (self.path, *self.also_at))
        return next((place for place in places if place.exists()), None)

    def fetch(self) -> Path:
        """Return the file, downloading it if it is missing. One that is already there is not checked."""
        if found := self.find():
            return found
        target = data_folder() / self.path
        if self.archive is None:
            if not self.url:
                raise InputError("The file is missing, and has no URL. Put it there.", path=target)
            return _download(self, remedy=f"Save {self.url} as {target}")
        # An archive can be many times the size of the member wanted, so nothing else is extracted.
        archive = _download(
            self.archive, remedy=f"Extract {self.member} from {self.archive.url} and save it as {target}"
        )
        with zipfile.ZipFile(archive) as packed, packed.open(self.member) as source, whole_file(target) as file:
            shutil.copyfileobj(source, file)
        return target

    def is_as_published(self) -> bool | None:
        """Check the file at hand against its checksum or its archive. None where there is nothing to check it by."""
        found = self.find()
        if found is None:
            return None
        if self.checksum:
            algorithm, _, expected = self.checksum.lower().rpartition(":")
            with found.open("rb") as file:
                return hashlib.file_digest(file, algorithm or "sha256").hexdigest() == expected
        if self.archive is None or not self.archive.is_as_published():
            return None
        with zipfile.ZipFile(self.archive.fetch()) as packed, packed.open(self.member) as member:
            published = hashlib.sha256()
            while block := member.read(1 << 20):
                published.update(block)
        return published.hexdigest() == file_digest(found)


@contextmanager
def without_downloads() -> Iterator[None]:
    """Make a missing file an error, for jobs that use data if it is at hand and do without it if not."""
    token = _may_download.set(False)
    try:
        yield
    finally:
        _may_download.reset(token)


def _download(file: DataFile, *, remedy: str) -> Path:
    import pooch

    target = data_folder() / file.path
    if not target.exists() and not _may_download.get():
        raise InputError(f"{file.path} is not in the data folder. `proofarena leaderboard --check` fetches it.")
    mirror = os.environ.get("PROOFARENA_MIRROR")
    url = f"{mirror.rstrip('/')}/{file.path}" if mirror else file.url
    if not target.exists():
        log.info("Downloading %s", url)
    pooch.get_logger().setLevel("ERROR")
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=(10, 60))
    try:
        # pooch downloads to a scratch file, and gives it its name only once the checksum is right.
        pooch.retrieve(url, file.checksum, fname=target.name, path=target.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        cause = next((short for sign, short in _CAUSES.items() if sign in str(error)), first_line(error))
        raise InputError(
            f"{file.path} is missing and could not be downloaded ({cause}). "
            f"{remedy}, or point PROOFARENA_DATA at a folder that has it."
        ) from None
    return target
