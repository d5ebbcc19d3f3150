"""A row that was filled in after a new training would pass for an ablation of the others' models, unless noted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .rows import Row

SCORE_ABLATIONS = ("nlproofs-no-prover-score", "nlproofs-no-verifier-score")
ORACLES = ("oracle-verifier", "oracle-prover", "oracle-both")
_SHARING_MODELS = {"stepwise", "nlproofs", *SCORE_ABLATIONS, *ORACLES}


class _Peers(NamedTuple):
    """Runs that are expected to use one set of weights."""

    board: str
    role: str
    base_model: str
    seed: int | None


def notes_on_mixed_weights(rows: Iterable[Row]) -> Iterator[str]:
    users: dict[_Peers, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in (row for row in rows if row.system in _SHARING_MODELS):
        for peers, weights in _weights_of(row):
            users[peers][weights].append(row)
    for peers, by_weights in users.items():
        if len(by_weights) > 1:
            sides = " against ".join(sorted(map(_names, by_weights.values())))
            yield f"On {peers.board}, the {peers.role}'s weights differ, which may explain part of a gap: {sides}."


def _weights_of(row: Row) -> Iterator[tuple[_Peers, str]]:
    for record in (submission.record for submission in row.submissions):
        for role in ("prover", "verifier"):
            if isinstance(model := record.settings.get(role), dict) and "weights" in model:
                peers = _Peers(f"{row.benchmark} {row.split}", role, record.card.base_model, record.card.seed)
                yield peers, str(model["weights"])


def _names(rows: Iterable[Row]) -> str:
    systems = defaultdict(set)
    for row in rows:
        systems[row.model].add(row.system)
    return ", ".join(", ".join(sorted(names)) + f" ({model})" * bool(model) for model, names in sorted(systems.items()))
