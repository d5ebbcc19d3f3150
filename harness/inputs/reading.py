"""The options with which a prediction file is read."""

from dataclasses import dataclass

EXTRACTION_VERSION = "1"
"""Raised by any change to `harness/replies.py` that can alter a score."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    extract: bool = False
    """Find the proof and the answer inside a saved reply, rather than take the text as it stands."""
    column: str | None = None
    """The key or column that holds the predicted proofs."""
    answer_column: str | None = None
    """The key or column that holds the predicted answers."""
    allow_missing: bool = False
    """Score the examples that have no prediction as 0, rather than refuse the file."""
    refuse_gold: bool = False
    """Refuse predictions that copy the gold, rather than warn of them."""

    @property
    def signed(self) -> dict[str, str]:
        """What these options add to a score's signature."""
        return {"extract": EXTRACTION_VERSION} if self.extract else {}


AS_WRITTEN = Reading()
