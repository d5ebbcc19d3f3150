"""Fetch missing data into the data folder, checked against its checksum."""

import csv
import os
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ..errors import InputError, excerpt, first_line, log
from ..storage import data_folder, whole_file

_ENTAILMENTBANK_URL = (
    "https://raw.githubusercontent.com/allenai/entailment_bank/daac2fdb7ab52ec3ef8f2953f59288c1edd7c2f0"
)
_PROOFWRITER = "proofwriter-dataset-V2020.12.3"
_PROOFWRITER_URL = f"https://aristo-data-public.s3.amazonaws.com/proofwriter/{_PROOFWRITER}.zip"
_PROOFWRITER_HASH = "md5:bf490364bca241bb5ff9f0ab0c78b71a"
_CAUSES = {"known hash": "it has the wrong checksum", "Max retries": "no connection"}
_may_download = ContextVar("may_download", default=True)


@contextmanager
def without_downloads() -> Iterator[None]:
    """For jobs that use data if it is at hand, and do without it if not."""
    token = _may_download.set(False)
    try:
        yield
    finally:
        _may_download.reset(token)


def fetch_entailmentbank(name: str) -> Path:
    """A file under `entailmentbank/` in the data folder."""
    relative = f"entailmentbank/{name}"
    target = data_folder() / relative
    with Path(__file__).with_name("entailmentbank_files.tsv").open(encoding="utf-8") as table:
        source = next((row for row in csv.DictReader(table, delimiter="\t") if row["file"] == name), None)
    if source is None:  # The name may come from someone else's submission.
        raise InputError(f"{excerpt(name)} is not one of EntailmentBank's files. Submit the predictions themselves.")
    if not target.exists():
        url = f"{_ENTAILMENTBANK_URL}/{source['upstream']}"
        _download(relative, url, f"sha256:{source['sha256']}", remedy=f"Save {url} as {target}")
    return target


def fetch_ruletaker(name: str) -> Path:
    """A file under `OWA/`. The archive is 3.4 GB unpacked, so only that member is extracted."""
    root = data_folder()
    member = f"{_PROOFWRITER}/OWA/{name}"
    target = root / "ruletaker" / "OWA" / name
    for place in (target, root / member, root / "ruletaker" / member):
        if place.exists():
            return place
    remedy = f"Extract {member} from {_PROOFWRITER_URL} (214 MB) and save it as {target}"
    archive = _download(f"ruletaker/{_PROOFWRITER}.zip", _PROOFWRITER_URL, _PROOFWRITER_HASH, remedy=remedy)
    with zipfile.ZipFile(archive) as packed, packed.open(member) as source, whole_file(target) as file:
        shutil.copyfileobj(source, file)
    return target


def _download(relative: str, url: str, known_hash: str, *, remedy: str) -> Path:
    import pooch

    target = data_folder() / relative
    if not target.exists() and not _may_download.get():
        raise InputError(f"{relative} is not in the data folder. `proofarena leaderboard --check` fetches it.")
    if mirror := os.environ.get("PROOFARENA_MIRROR"):
        url = f"{mirror.rstrip('/')}/{relative}"
    if not target.exists():
        log.info("Downloading %s", url)
    pooch.get_logger().setLevel("ERROR")
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=(10, 60))
    try:
        # pooch downloads to a scratch file, and gives it its name only once the checksum is right.
        pooch.retrieve(url, known_hash, fname=target.name, path=target.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        cause = next((short for sign, short in _CAUSES.items() if sign in str(error)), first_line(error))
        raise InputError(
            f"{relative} is missing and could not be downloaded ({cause}). "
            f"{remedy}, or point PROOFARENA_DATA at a folder that has it."
        ) from None
    return target
