"""Validates observed weights."""

from collections.abc import Hashable, Sequence
from datetime import date, time, timedelta

import numpy as np

from ckp._base.checks import array_of, frozen, refuse_non_numbers
from ckp._base.foreign import Table
from ckp._model.weights.base import Observations


def observations(samples: Table, names: Sequence[Hashable] | None, missing: str) -> Observations:
    """The samples as a new table."""
    if missing not in ("error", "skip"):
        raise ValueError(f"missing is {missing!r}, but must be 'error' or 'skip'")
    values, rows = array_of("samples", samples.values), samples.rows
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
            if isinstance(value, date | time | timedelta):
                raise refuse(
                    row, item, f"has the time {value}", "; every column is an item, so drop it"
                )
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
