"""Parquet files, whose rows are read like the objects of a JSONL file."""

from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError, first_line
from .tables import repeated_name

_MAGIC = b"PAR1"
_ROWS_AT_ONCE = 1024


def is_parquet(path: Path) -> bool:
    """Go by the content, as with every other file. The bytes after the mark tell it from a text that starts so."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(len(_MAGIC) + 2)
    return start.startswith(_MAGIC) and not start.decode("latin-1").isprintable()


def read_parquet(path: Path) -> Iterator[tuple[int, dict[str, object]]]:
    """Yield each row with its number, counted from 1."""
    import pyarrow
    import pyarrow.parquet

    number = 0
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            if repeated := repeated_name(file.schema_arrow.names):
                raise InputError(f"The file has two columns named '{repeated}'. Rename one.", path=path)
            for batch in file.iter_batches(_ROWS_AT_ONCE, use_threads=False):
                for row in batch.to_pylist():
                    number += 1
                    yield number, {name: _with_maps_as_dicts(value) for name, value in row.items()}
    except (pyarrow.ArrowException, OSError) as error:
        message = f"The Parquet file is damaged or cut short ({first_line(error)}). Write or copy it again."
        raise InputError(message, path=path) from None


def _with_maps_as_dicts(value: object) -> object:
    """pyarrow gives a map as a list of pairs."""
    if isinstance(value, list) and value and all(isinstance(item, tuple) for item in value):
        return dict(value)
    return value
