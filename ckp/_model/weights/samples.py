"""Validates observed weights, and estimates a model from them."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ckp._base.checks import array_of, column, frozen, refuse_non_numbers
from ckp._base.types import Reals
from ckp._model.weights.base import Weights
from ckp._model.weights.correlated import Correlated, from_matrix
from ckp._model.weights.covariance import Covariance, check_matrix_size, symmetric_matrix
from ckp._model.weights.independent import Independent


def observations(samples: Any, names: Sequence[Hashable] | None) -> Reals:
    """A new array with a row for each observation and a column for each item."""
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

    def refuse(row: int, item: int, problem: str) -> ValueError:
        name = item if names is None else repr(names[item])
        label = "" if rows is None or str(rows[row]) == str(row) else f" ({rows[row]})"
        return ValueError(f"samples {problem} for item {name} in row {row}{label}")

    if values.dtype.kind == "O":
        for (row, item), value in np.ndenumerate(values):
            if value is None or isinstance(value, str | bytes):
                raise refuse(
                    row, item, "has a missing value" if value is None else f"has the text {value!r}"
                )
    refuse_non_numbers("samples", values)
    table = np.array(values, float, order="C")
    if not (np.abs(table) < 1e140).all():
        row, item = np.argwhere(~(np.abs(table) < 1e140))[0].tolist()
        value = table[row, item]
        raise refuse(
            row, item, "has a missing value (NaN)" if np.isnan(value) else f"has the value {value}"
        )
    return frozen(table)


def estimated(table: Reals, names: Sequence[Hashable] | None, *, correlated: bool) -> Weights:
    """The model with the observations' mean and covariance."""
    m, n = table.shape
    # Measured from the first row, so that a constant column has exactly its own value.
    centre = table[0] + (table - table[0]).mean(axis=0)
    if (centre < 0).any():
        item = int(centre.argmin())
        label = item if names is None else repr(names[item])
        raise ValueError(
            f"samples for item {label} have the mean {centre[item]}, which is negative"
        )
    mean = column("mean", centre)
    factor = np.ascontiguousarray((table - centre).T) / math.sqrt(m - 1)
    if correlated and m >= n:
        check_matrix_size(n)
        return from_matrix(mean, symmetric_matrix(factor @ factor.T, n), table)
    std = column("std", np.linalg.norm(factor, axis=1))
    if correlated:  # the factor is smaller than the matrix would be
        return Correlated(mean, std, Covariance(None, factor, np.zeros(n)), table)
    return Independent(mean, std, table)
