"""Rows from what people have in hand: lists, mappings, data frames and data sets, in memory or saved as JSON."""

import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..entry import prediction_to_json
from ..errors import InputError, excerpt, log
from ..problem import Prediction
from .column_names import names_a_prediction
from .placement import ID_NAMES
from .records import Record, fold_keys
from .tables import repeated_name
from .target import Target

if TYPE_CHECKING:
    import pandas

BARE_VALUE = "prediction"
"""The key of a proof or an answer that came without one."""

_FORMS = "Give a path, a list, a mapping from id to proof, a DataFrame, a Series or a Dataset."


def records_of_json(path: Path, values: Iterator[tuple[int, object]], split: Target) -> Iterator[Record]:
    """Read a file's rows. A file of one object may map ids to proofs, hold columns, or wrap a list of rows."""
    first_two = list(itertools.islice(values, 2))
    if len(first_two) == 1:
        line, whole = first_two[0]
        if isinstance(whole, dict) and (rows := _rows_inside(whole, split)) is not None:
            return _to_records(path, zip(itertools.repeat(line), rows))
    return _to_records(path, itertools.chain(first_two, values))


def records_of_object(path: Path, predictions: object, split: Target) -> Iterator[Record]:
    """Read an object's rows, numbered from 1 in place of lines."""
    rows = _rows_of(path, predictions, split)
    return _to_records(path, enumerate(map(_plain, rows), 1))


def _to_records(path: Path, values: Iterable[tuple[int, object]]) -> Iterator[Record]:
    for line, value in values:
        try:
            fields = _fields_of(value)
        except InputError as error:
            raise InputError(str(error), path=path, line=line) from None
        yield Record(line, fields)


def _fields_of(value: object) -> dict[str, object]:
    if isinstance(value, dict):
        fields = fold_keys(value)
        for key, item in fields.items():
            if item != item:  # NaN, which is how data frames write a missing value.
                fields[key] = None
        return fields
    if isinstance(value, str | bool | None) or _is_nan(value):
        return {BARE_VALUE: None if _is_nan(value) else value}
    raise InputError(f"Expected an object or a proof, not {excerpt(value)}. See docs/formats.md.")


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _rows_of(path: Path, predictions: Any, split: Target) -> Iterable[object]:
    """Libraries are looked up, not imported: whoever has one of their objects has imported them already."""
    if pandas := sys.modules.get("pandas"):
        if isinstance(predictions, pandas.Series):
            return _rows_of_series(path, predictions)
        if isinstance(predictions, pandas.DataFrame):
            return _with_index(path, predictions.index, _rows_of_frame(predictions))
    if isinstance(predictions, Mapping):
        if any(hasattr(value, "column_names") for value in predictions.values()):
            raise InputError(f"These are several splits: {excerpt(list(predictions))}. Give one of them.", path=path)
        plain = {str(key): _plain(value) for key, value in predictions.items()}
        rows = _rows_inside(plain, split)
        return _rows_by_id(plain, split) if rows is None else rows
    if hasattr(predictions, "column_names") and hasattr(predictions, "with_format"):
        return list(predictions.with_format(None))  # A `datasets.Dataset`, whose format could hide columns.
    for method in ("to_pylist", "to_dicts"):  # Tables of pyarrow and polars.
        if hasattr(predictions, method):
            return list(getattr(predictions, method)())
    if isinstance(predictions, set | frozenset | bytes) or not isinstance(predictions, Iterable):
        raise InputError(f"Predictions cannot be read from a {type(predictions).__name__}. {_FORMS}", path=path)
    return predictions


def _rows_of_series(path: Path, series: "pandas.Series[Any]") -> list[object]:
    return _with_index(path, series.index, [_plain(value) for value in series.tolist()])


def _rows_of_frame(frame: "pandas.DataFrame") -> list[object]:
    names = [".".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    if repeated := repeated_name(names):
        raise InputError(f"The DataFrame has two columns named '{repeated}'. Rename one.")
    return [dict(zip(names, values, strict=True)) for values in frame.itertuples(index=False, name=None)]


def _with_index(path: Path, index: "pandas.Index[Any]", rows: list[object]) -> list[object]:
    """Take the index for the ids, unless it only numbers the rows."""
    if any(isinstance(row, dict) and not fold_keys(row).keys().isdisjoint(ID_NAMES) for row in rows[:1]):
        return rows
    id_level = next((name for name in index.names if str(name).lower() in ID_NAMES), None)
    labels = index if id_level is None else index.get_level_values(id_level)
    if id_level is not None or labels.inferred_type == "string":
        return [_with_id(name, row) for name, row in zip(labels.tolist(), rows, strict=True)]
    if _is_rearranged(labels):
        log.warning(
            "%s: The index is out of order or has gaps, and the rows are matched by their order. If they were sorted, "
            "shuffled or filtered, give them their ids, in a column id or as the index.",
            path,
        )
    return rows


def _is_rearranged(labels: "pandas.Index[Any]") -> bool:
    """Whether row numbers no longer count up one by one. Repeats come of joining frames, which keeps their order."""
    if labels.inferred_type != "integer" or not labels.is_unique or labels.empty:
        return False
    return labels.tolist() != list(range(labels[0], labels[0] + len(labels)))


def _rows_inside(whole: Mapping[str, Any], split: Target) -> list[object] | None:
    """Find the rows that one object holds. None where it is a single row itself."""
    ids = {example.problem.id.casefold() for example in split.examples}
    if any(key.strip().casefold() in ids for key in whole):
        return _rows_by_id(whole, split)
    if "id" not in whole and len(wrapped := list(filter(_is_list_of_rows, whole.values()))) == 1:
        return list(wrapped[0])
    if not any(name in ID_NAMES or names_a_prediction(name) for name in whole):
        return None
    columns = list(whole.values())
    if all(isinstance(column, list) for column in columns) and len(set(map(len, columns))) == 1:
        return [dict(zip(whole, cells, strict=True)) for cells in zip(*columns, strict=True)]
    if all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        return _rows_of_labelled_columns(whole)
    return None


def _is_list_of_rows(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) and "id" in row for row in value)


def _rows_of_labelled_columns(columns: Mapping[str, Mapping[str, object]]) -> list[object] | None:
    """Read `{"proof": {"0": …, "1": …}, …}`, which is how pandas saves a frame unless told otherwise."""
    labels = list(next(iter(columns.values())))
    if "proof" in labels:
        return None
    rows = []
    for label in labels:
        row = {name: column[label] for name, column in columns.items()}
        rows.append(row if label.isdecimal() or "id" in fold_keys(row) else _with_id(label, row))
    return list(rows)


def _rows_by_id(by_id: Mapping[str, object], split: Target) -> list[object]:
    """A list stands for several rows only under an id that the benchmark repeats as often."""
    ids = [example.problem.id for example in split.examples]
    rows: list[object] = []
    for name, value in by_id.items():
        if isinstance(value, list) and 1 < len(value) == ids.count(name):
            rows += [_with_id(name, item) for item in value]
        else:
            rows.append(_with_id(name, value))
    return rows


def _with_id(name: object, value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        return {"id": name, BARE_VALUE: value}
    return fold_keys(value) | {"id": name}


def _plain(value: Any) -> object:
    """Convert our own objects and those of numpy and pandas to what JSON would have given."""
    if isinstance(value, str | bool | int | float | None):
        return value
    if isinstance(value, Prediction):
        return prediction_to_json(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    pandas = sys.modules.get("pandas")
    return None if pandas and value is pandas.NA else value
