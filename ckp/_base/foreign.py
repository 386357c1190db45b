"""Turns the columns and tables of pandas, polars and Arrow into plain values, for the model.

None of those libraries is imported: their objects are known by their attributes. Throughout, `name`
is that of the user's argument, for errors.
"""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ckp._base.checks import array_of

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")  # what Arrow and Parquet call pandas' index


class LabelledTable(NamedTuple):
    """Observations, with a row for each."""

    values: Any  # what NumPy can make an array of
    columns: Any = None  # their labels, if they have any
    rows: Any = None


def is_table(given: object) -> bool:
    """Whether it is a data frame or an Arrow table. Older record batches of Arrow have no shape."""
    kind = type(given)
    return hasattr(kind, "columns") and (hasattr(kind, "shape") or hasattr(kind, "num_columns"))


def is_series(given: object) -> bool:
    """Whether it is a column with a label for each entry, which only pandas has."""
    return hasattr(type(given), "iloc") and not is_table(given)


def column_labels(given: Any) -> list[str]:
    """Lists an Arrow or polars table's headers, without those of an index that pandas has left."""
    if hasattr(type(given), "num_columns"):  # Arrow
        index = _index_columns(given)
        return [label for label in given.schema.names if label not in index]
    return [label for label in given.columns if not _is_index(label)]


def entries(name: str, given: Any, wanted: str) -> tuple[Any, ...]:
    """Converts a column of labels to Python's own objects. Arrow's and polars' nulls become None.

    Anything that is no column is refused, with an error that says what is `wanted`.
    """
    if is_table(given):
        raise ValueError(f"{name} is a table, but must be {wanted}; give one of its columns")
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise ValueError(f"{name} is {given!r}, but must be {wanted}")
    for method in "to_pylist", "tolist":
        if hasattr(type(given), method):
            return tuple(getattr(given, method)())
    values = tuple(given)
    if values and hasattr(values[0], "as_py"):  # a list that was made of an Arrow column
        return tuple(value.as_py() if hasattr(value, "as_py") else value for value in values)
    return values


def table_of(name: str, given: Any) -> LabelledTable:
    """Splits a data frame, a dict of columns or an array into its values and any labels.

    An index that pandas has left among the columns is dropped.
    """
    if isinstance(given, Mapping):
        return _stacked(name, zip(given, _aligned(list(given.values())), strict=True))
    if not is_table(given):
        return LabelledTable(given, getattr(given, "columns", None))
    if hasattr(type(given), "num_columns"):  # Arrow
        index = _index_columns(given)
        pairs = zip(given.schema.names, given.columns, strict=True)
        return _stacked(name, (pair for pair in pairs if pair[0] not in index))
    if hasattr(type(given), "get_columns"):  # polars, whose own array would turn dates into numbers
        return _stacked(name, zip(given.columns, given.get_columns(), strict=True))
    if hasattr(type(given), "iloc"):
        return _of_pandas(name, given)
    return LabelledTable(given, given.columns)


def _aligned(columns: list[Any]) -> list[Any]:
    """Reorders each Series that has the first one's row labels in another order, to match it."""
    rows: Any = next((column.index for column in columns if is_series(column)), None)

    def is_reordered(index: Any) -> bool:
        return not index.equals(rows) and index.is_unique and set(index) == set(rows)

    return [c.reindex(rows) if is_series(c) and is_reordered(c.index) else c for c in columns]


def _of_pandas(name: str, frame: Any) -> LabelledTable:
    """Checks that a pandas frame holds numbers, and turns each of its kinds of NA into NaN."""
    is_index = [_is_index(label) for label in frame.columns.tolist()]
    if any(is_index):
        frame = frame.loc[:, np.logical_not(is_index)]
    dtypes = frame.dtypes.tolist()
    if not all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in set(dtypes)):
        for label, dtype in zip(frame.columns, dtypes, strict=True):
            _check_type(f"{name}[{label!r}]", dtype)
        frame = frame.astype(object).where(frame.notna(), np.nan)  # pandas' own kinds of NA
    return LabelledTable(frame, frame.columns, frame.index)


def _stacked(name: str, pairs: Iterable[tuple[Hashable, Any]]) -> LabelledTable:
    """Stacks labelled columns side by side, and refuses any that differ in length or hold no
    numbers.
    """
    labels, columns = [], []
    for label, values in pairs:
        if _is_index(label):
            continue
        title = f"{name}[{label!r}]"
        labels.append(label)
        columns.append(array_of(title, values))
        if columns[-1].ndim != 1:
            raise ValueError(f"{title} must be a list with a number for each observation")
        if len(columns[-1]) != len(columns[0]):
            raise ValueError(
                f"{name} has {len(columns[0])} observations of {labels[0]!r}, but "
                f"{len(columns[-1])} of {label!r}; mark gaps with None, and pass missing='skip'"
            )
        _check_type(title, columns[-1].dtype)
    return LabelledTable(np.column_stack(columns) if columns else [], labels)


def _is_index(label: Hashable) -> bool:
    return isinstance(label, str) and _UNNAMED_INDEX.fullmatch(label) is not None


def _check_type(title: str, dtype: Any) -> None:
    """Refuses a column of dates or the like. Objects and text pass, to be checked one by one."""
    if dtype.kind not in "biufOU":
        raise ValueError(
            f"{title} must hold real numbers, not {dtype}; every column is an item, so drop it"
        )


def _index_columns(arrow_table: Any) -> Any:
    """Lists the columns that were the index of the pandas frame that an Arrow table was made of."""
    return (arrow_table.schema.pandas_metadata or {}).get("index_columns", [])
