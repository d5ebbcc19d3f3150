"""RuleTaker's open-world sets, from ProofWriter's archive."""

from collections.abc import Iterator
from functools import partial

from ..inputs.records import read_records
from ..problem import Example
from .downloads import DataFile
from .layouts.proofwriter import read_theories
from .record import SPLITS, Benchmark

RULETAKER = "ruletaker"

_RELEASE = "proofwriter-dataset-V2020.12.3"
_ARCHIVE = DataFile(
    f"ruletaker/{_RELEASE}.zip",
    f"https://aristo-data-public.s3.amazonaws.com/proofwriter/{_RELEASE}.zip",
    "md5:bf490364bca241bb5ff9f0ab0c78b71a",
)
_FILE_CHECKSUMS = {
    "depth-3ext/meta-train.jsonl": "5381297e7a89274a012c20d74ab6dddab79ae8d27f8e61e47fec12c43dd0c6d6",
    "depth-3ext/meta-dev.jsonl": "b9dc56d7c88a83b984bfc9e6cd8fbe67062768158f308d88073ba562a7566067",
    "depth-3ext/meta-test.jsonl": "ccd91af99bb2e123ce808e1dea86423b0a4400cee2c12fe6f3f12cd76bd45f4d",
    "depth-5/meta-test.jsonl": "c09fad796aaf546d6fcbfc77ecf91f935ffed3c936c2b0e96f4aa57211fad842",
    "NatLang/meta-dev.jsonl": "6783af449c35eb9bf43afc245041117a796b8cecdf88d77c5f10e7027b0fa962",
    "birds-electricity/meta-test.jsonl": "e34a864231444ee342cfddb1faeb299bc88e03ed66182ca47cd6a864ac1ba42f",
}


def _split_file(folder: str, split: str) -> DataFile:
    name = f"{folder}/meta-{split}.jsonl"
    member = f"{_RELEASE}/OWA/{name}"
    return DataFile(
        f"ruletaker/OWA/{name}",
        checksum=_FILE_CHECKSUMS.get(name, ""),
        archive=_ARCHIVE,
        member=member,
        also_at=(member, f"ruletaker/{member}"),
    )


def _read_split(folder: str, split: str) -> Iterator[Example]:
    path = _split_file(folder, split).fetch()
    for _, example in read_theories(path, read_records(path), remedy="Delete the file to fetch it anew."):
        yield example


def _set(name: str, folder: str, title: str, splits: tuple[str, ...] = SPLITS, **checksums: str) -> Benchmark:
    """One folder of the archive's open-world half, with the content checksums of the splits that have one."""
    return Benchmark(
        name=name,
        title=title,
        splits=splits,
        credit="Clark et al. 2020 and Tafjord et al. 2021, Allen Institute for AI",
        files={split: _split_file(folder, split) for split in splits},
        read=partial(_read_split, folder),
        checksums=checksums,
        metrics="answers",
        ceilings=dict.fromkeys(splits, 100),
        recipes="ruletaker",
        trained_on="" if "train" in splits else RULETAKER,
    )


BENCHMARKS = (
    _set(RULETAKER, "depth-3ext", "RuleTaker D0–D3"),
    *(_set(f"ruletaker-depth-{depth}", f"depth-{depth}", f"RuleTaker D{depth}") for depth in (0, 1, 2, 3, 5)),
    _set("ruletaker-natlang", "NatLang", "RuleTaker NatLang", dev="d0f25d58dd0d"),
    _set(
        "ruletaker-birds-electricity",
        "birds-electricity",
        "RuleTaker Birds-Electricity",
        ("test",),
        test="c7df7599dd61",
    ),
)
