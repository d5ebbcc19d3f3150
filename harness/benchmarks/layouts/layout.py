"""What a layout of benchmark files is."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...inputs.records import Record
from ...problem import Example
from ...proof import Proof

Row = Mapping[str, Any]
"""One JSON object of a file, with lower-case keys."""
Examples = Iterator[tuple[int, Example]]
"""Each example, after the number of the line that it came from."""


@dataclass(frozen=True)
class Layout:
    recognises: Callable[[Row], bool]
    """Is asked about a file's first row."""
    read: Callable[[Path, Iterator[Record]], Examples]
    note: str = ""
    """What every score of such a file should say, if it has answers and proofs."""
    may_be_closed_world: bool = False
    """Whether a true or false answer may have no proof."""
    as_plain_proof: Callable[[Proof], Proof] | None = None
    """As in `Benchmark`."""
