"""A user's own judge. It is named in the signature, its verdicts are checked, and it is never official."""

import inspect
import re
from collections.abc import Sequence
from pathlib import Path

from ..harness.errors import InputError, excerpt, first_line
from ..harness.storage import file_digest
from .judge_protocol import JudgeLabel, Pair

_REMEDY = "Have accepts(pairs) return one True or False for each (reference, candidate) pair."


class CheckedJudge:
    """Wraps a user's class or instance. Any `label` of its own is ignored, so it cannot pass for a built-in judge."""

    def __init__(self, target: object, name: str | None = None) -> None:
        kind = target if inspect.isclass(target) else type(target)
        self._name = re.sub(r"[^\w.:-]", "_", name or f"{kind.__module__}:{kind.__name__}")
        judge = self._build(target)
        accepts = getattr(judge, "accepts", None)
        if not callable(accepts):
            raise InputError(
                f"{self._name} is not a judge. Give it a method accepts(self, pairs); see docs/scoring.md."
            )
        self._accepts = accepts
        self.label = JudgeLabel(
            self._name,
            f"{self._name}({_version_of(type(judge))}unofficial)",
            f"Intermediates and Overall are not official: they were judged by {self._name}, not by BLEURT.",
        )

    def accepts(self, pairs: Sequence[Pair]) -> list[bool]:
        if not pairs:
            return []
        try:
            verdicts = list(self._accepts(list(pairs)))
        except Exception as error:  # A user's code may raise anything.
            raise InputError(f"The judge {self._name} failed ({first_line(error)}). {_REMEDY}") from error
        if len(verdicts) != len(pairs):
            raise InputError(f"The judge {self._name} gave {len(verdicts)} verdicts for {len(pairs)} pairs. {_REMEDY}")
        return [self._read_verdict(verdict) for verdict in verdicts]

    def _build(self, target: object) -> object:
        if not inspect.isclass(target):
            return target
        try:
            return target()
        except Exception as error:  # A user's code may raise anything.
            raise InputError(
                f"The judge {self._name} could not be started ({first_line(error)}). It is built with no arguments."
            ) from error

    def _read_verdict(self, verdict: object) -> bool:
        """Refuse a similarity or a text, since nearly all of them would count as true."""
        is_array_scalar = getattr(verdict, "ndim", None) == 0
        value = verdict.item() if is_array_scalar and hasattr(verdict, "item") else verdict
        if not isinstance(value, int) or value not in (0, 1):
            raise InputError(f"The judge {self._name} gave {excerpt(value)} as a verdict. {_REMEDY}")
        return bool(value)


def _version_of(judge_class: type) -> str:
    """A digest of the judge's module, so that an edited judge's scores do not look comparable with earlier ones."""
    try:
        return f"{file_digest(Path(inspect.getfile(judge_class)))[:8]},"
    except (TypeError, OSError):  # A class that was defined in a notebook has no file.
        return ""
