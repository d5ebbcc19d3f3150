"""A user's own checker, given as `module:Class` or installed as an entry point."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...harness.errors import InputError, excerpt, first_line
from ...harness.models.cache import OutputCache
from ...harness.options import bind_options
from ...harness.plugins import Reference, load_plugin
from ...harness.progress import progress_bar
from ...harness.storage import digest, file_digest
from .protocol import Inference
from .trust import agreement_line
from .verdicts import CheckerLabel

_DEFAULT_THRESHOLD = 0.5
_BATCH_SIZE = 64


class OwnChecker:
    """Wraps a class that has `scores(steps)`, and perhaps `threshold` and `describe()`.

    Its scores are kept on disk only if it has `describe()`. Without that, nothing would show that its weights changed.
    """

    def __init__(self, name: str, reference: Reference, options: Mapping[str, object]) -> None:
        self._name = name
        factory = load_plugin(reference, "checker")
        if not callable(factory):
            raise InputError(f"The checker {name} is not a class. Name one that has a method scores(steps).")
        settings = bind_options(factory, options)
        self._checker = self._guarded(factory, **settings)
        if not callable(getattr(self._checker, "scores", None)):
            raise InputError(f"The checker {name} has no method scores(steps). See docs/validity.md.")

        self.threshold = self._share(getattr(self._checker, "threshold", _DEFAULT_THRESHOLD), "threshold")
        describe = getattr(self._checker, "describe", None)
        description = repr(self._guarded(describe)) if describe else None
        identity = digest(str(reference), _source_digest(factory), repr(sorted(settings.items())), description)
        self._cache = OutputCache(identity, on_disk=description is not None)
        # Signatures get published, so a file's path stays out.
        public_name = str(reference) if ":" in name else name
        signature = f"{public_name}({identity[:8]},{self.threshold:g})"
        self.label = CheckerLabel(public_name, signature, agreement_line(signature))

    def scores(self, steps: Sequence[Inference]) -> list[float]:
        return self._cache.get(steps, self._score_batches)

    def _score_batches(self, steps: list[Inference]) -> Iterator[tuple[range, list[float]]]:
        with progress_bar("Checking steps", len(steps)) as advance:
            for start in range(0, len(steps), _BATCH_SIZE):
                batch = steps[start : start + _BATCH_SIZE]
                scores = self._guarded(lambda batch: list(self._checker.scores(batch)), batch)
                if len(scores) != len(batch):
                    raise InputError(
                        f"The checker {self._name} gave {len(scores)} scores for {len(batch)} steps. Give one for each."
                    )
                yield range(start, start + len(batch)), [self._share(score, "score") for score in scores]
                advance(len(batch))

    def _guarded(self, function: Any, /, *arguments: object, **settings: object) -> Any:
        try:
            return function(*arguments, **settings)
        except InputError:
            raise
        except Exception as error:  # The user's code may raise anything.
            raise InputError(f"The checker {self._name} failed ({first_line(error)}). Fix its code.") from error

    def _share(self, value: Any, what: str) -> float:
        try:
            if not isinstance(value, str) and 0 <= float(value) <= 1:
                return float(value)
        except (TypeError, ValueError, RuntimeError):  # The last is torch's, for a tensor of several numbers.
            pass
        raise InputError(f"The checker {self._name} has the {what} {excerpt(value)}. Make it a number from 0 to 1.")


def _source_digest(factory: Any) -> str | None:
    try:
        return file_digest(Path(inspect.getfile(factory)))
    except (TypeError, OSError):  # It was defined in a notebook, or in C.
        return None
