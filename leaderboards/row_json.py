"""Rows as the JSON of `leaderboard` (docs/leaderboards.md)."""

from collections import defaultdict
from collections.abc import Sequence

from ..metrics.names import METRICS
from .floors import mark_floors
from .rows import Row, by_board
from .view import DEFAULT_VIEW, View, choose_on_board, prepared


def rows_json(rows: Sequence[Row], view: View = DEFAULT_VIEW) -> dict[str, object]:
    """List every row by itself, and apart from them the means that the boards show in their place.

    Only `--only` leaves rows out.
    """
    singles = mark_floors(rows)
    merged = prepared(rows)
    if view.only:
        chosen = []
        for board_rows in by_board(merged).values():
            chosen += choose_on_board(board_rows, view)
        merged = chosen
        singles = [row for row in singles if any(_is_part_of(row, whole) for whole in merged)]
    return {
        "rows": [row_json(row) for row in singles],
        "means_over_seeds": [row_json(row) for row in merged if len(row.submissions) > 1],
    }


def _is_part_of(row: Row, whole: Row) -> bool:
    return row.submissions[0] in whole.submissions if row.submissions else row.name == whole.name


def row_json(row: Row) -> dict[str, object]:
    metrics, measures = {}, {}
    by_depth: dict[str, dict[str, float]] = defaultdict(dict)
    for key, value in row.figures.items():
        name, _, depth = key.partition("@")
        if depth:
            by_depth[depth][name] = value
        elif name in METRICS:
            metrics[name] = value
        else:
            measures[name] = value
    return {
        "system": row.system,
        "name": row.name,
        "model": row.model,
        "label": row.label,
        "benchmark": row.benchmark,
        "split": row.split,
        "provenance": row.provenance,
        "track": row.track,
        "judge": row.judge,
        "estimate": row.is_estimate,
        "metrics": metrics,
        "measures": measures,
        "by_depth": dict(by_depth),
        "intervals": dict(row.intervals),
        "spread": dict(row.spread),
        "range": dict(row.ranges),
        "variant": row.is_variant,
        "failed": row.failed,
        "floor": row.is_floor,
        "above_floor": row.above_floor,
        "checker": row.validation.checker_signature if row.validation else None,
        "notes": [*row.notes, *row.caveats],
        "source": row.source,
        "signature": row.record.signature if row.record else None,
        "card": row.record.card.model_dump() if row.record else None,
        "submissions": [submission.record.card.name for submission in row.submissions],
    }
