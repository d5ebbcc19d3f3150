"""Moved to `harness/replies.py`."""

from ...harness.replies import find_answer, find_proof

__all__ = ["find_answer", "find_proof"]
