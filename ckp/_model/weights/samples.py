"""Validates observed weights."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ckp._base.checks import array_of, frozen, refuse_non_numbers
from ckp._model.weights.base import Observations


def labelled_table(samples: Any) -> tuple[Any, Any]:
    """The samples with a row for each observation, and the labels of their columns or None."""
    if hasattr(type(samples), "column_names"):  # an Arrow table
        return _columns(zip(samples.column_names, samples.columns, strict=True))
    if isinstance(samples, Mapping):
        return _columns(samples.items())
    return samples, getattr(samples, "columns", None)


def _columns(pairs: Iterable[tuple[Hashable, Any]]) -> tuple[Any, list[Hashable]]:
    labels, columns = [], []
    for label, values in pairs:
        labels.append(label)
        columns.append(array_of(f"samples[{label!r}]", values))
        if columns[-1].ndim != 1:
            raise ValueError(
                f"samples[{label!r}] must be a list with a number for each observation"
            )
        if len(columns[-1]) != len(columns[0]):
            raise ValueError(
                f"samples has {len(columns[0])} observations of {labels[0]!r}, but "
                f"{len(columns[-1])} of {label!r}; mark gaps with None, and pass missing='skip'"
            )
        if columns[-1].dtype.kind != "O":
            refuse_non_numbers(f"samples[{label!r}]", columns[-1])
    return np.column_stack(columns) if columns else [], labels


def observations(samples: Any, names: Sequence[Hashable] | None, missing: str) -> Observations:
    """The samples as a new table."""
    if missing not in ("error", "skip"):
        raise ValueError(f"missing is {missing!r}, but must be 'error' or 'skip'")
    rows = samples.index if hasattr(samples, "iloc") else None
    if (
        rows is not None
        and samples.ndim == 2
        and any(t.kind == "O" or not isinstance(t, np.dtype) for t in samples.dtypes)
    ):
        samples = samples.astype(object).where(samples.notna(), np.nan)  # pandas' own kinds of NA
    values = array_of("samples", samples)
    if values.ndim != 2 or len(values) < 2:
        raise ValueError(
            "samples must have a column for each item and a row for each of at least 2 "
            f"observations, but has shape {values.shape}"
        )
    if names is not None and len(names) != values.shape[1]:
        raise ValueError(
            f"names has {len(names)} entries, but samples has {values.shape[1]} columns"
        )

    def refuse(row: int, item: int, problem: str, advice: str = "") -> ValueError:
        label = "" if rows is None or str(rows[row]) == str(row) else f" ({rows[row]})"
        return ValueError(
            f"samples {problem} for item {_name(item, names)} in row {row}{label}{advice}"
        )

    if values.dtype.kind == "O":
        values = values.copy()
        for (row, item), value in np.ndenumerate(values):
            if isinstance(value, str | bytes):
                raise refuse(row, item, f"has the text {value!r}")
            if value is None:
                values[row, item] = np.nan
    refuse_non_numbers("samples", values)
    table = np.array(values, float, order="C")
    complete = table.min(initial=0) > -1e140 and table.max(initial=0) < 1e140
    if not complete:
        gaps = np.isnan(table)
        for row, item in np.argwhere(np.abs(table) >= 1e140)[:1].tolist():
            raise refuse(row, item, f"has the value {table[row, item]}")
        if missing == "error":
            row, item = np.argwhere(gaps)[0].tolist()
            raise refuse(
                row, item, "has a missing value", "; missing='skip' uses what was observed"
            )
        for item in np.flatnonzero((~gaps).sum(axis=0) < 2)[:1].tolist():
            raise ValueError(f"samples has fewer than 2 observations of item {_name(item, names)}")
    means = table.mean(axis=0) if complete else np.nanmean(table, axis=0)
    for item in np.flatnonzero(means < 0)[:1].tolist():
        raise ValueError(
            f"samples for item {_name(item, names)} have the mean {means[item]}, which is negative"
        )
    return Observations(frozen(table))


def _name(item: int, names: Sequence[Hashable] | None) -> str:
    return str(item) if names is None else repr(names[item])
