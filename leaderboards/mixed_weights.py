"""Find rows of one table that ran on different weights, so that the table can say so.

A row that was filled in after a new training would otherwise pass for an ablation of the others' models.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .rows import SCORE_ABLATIONS, Row

ORACLES = ("oracle-verifier", "oracle-prover", "oracle-both")
_SHARING_MODELS = {"stepwise", "nlproofs", *SCORE_ABLATIONS, *ORACLES}


class _Peers(NamedTuple):
    """Runs that are expected to use one set of weights."""

    board: str
    role: str
    base_model: str
    seed: int | None


def notes_on_mixed_weights(rows: Iterable[Row]) -> list[str]:
    """Write one sentence for each model whose weights differ between rows that should share them."""
    users: dict[_Peers, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.system in _SHARING_MODELS:
            for peers, weights in _weights_of(row):
                users[peers][weights].append(row)

    notes = []
    for peers, by_weights in users.items():
        if len(by_weights) > 1:
            sides = " against ".join(sorted(map(_names, by_weights.values())))
            notes.append(
                f"On {peers.board}, the {peers.role}'s weights differ, which may explain part of a gap: {sides}."
            )
    return list(dict.fromkeys(notes))


def _weights_of(row: Row) -> Iterator[tuple[_Peers, str]]:
    for submission in row.submissions:
        card = submission.record.card
        for role in ("prover", "verifier"):
            model = submission.record.settings.get(role)
            if isinstance(model, dict) and "weights" in model:
                yield _Peers(" ".join(row.board), role, card.base_model, card.seed), str(model["weights"])


def _names(rows: Iterable[Row]) -> str:
    """List the rows' systems, naming each model once."""
    systems = defaultdict(set)
    for row in rows:
        systems[row.model].add(row.system)
    parts = []
    for model, names in sorted(systems.items()):
        listed = ", ".join(sorted(names))
        parts.append(f"{listed} ({model})" if model else listed)
    return ", ".join(parts)
