"""Estimates a weight model from observations."""

import math

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Reals
from ckp._model.weights.base import Observations, Weights
from ckp._model.weights.correlated import Correlated, from_matrix
from ckp._model.weights.covariance import Covariance, check_matrix_size, symmetric_matrix
from ckp._model.weights.independent import Independent


def estimated(seen: Observations, *, correlated: bool) -> Weights:
    """The model with the observations' mean, and their covariance after any calibration."""
    (m, n), (centre, factor) = seen.table.shape, _mean_and_factor(seen.table)
    mean = column("mean", np.maximum(centre, 0))
    if seen.widening != 1:
        factor *= seen.widening
    std = column("std", np.linalg.norm(factor, axis=1))
    if not correlated:
        return Independent(mean, std, seen)
    own = seen.shrinkage * np.square(std.values)  # the variance that is no longer shared
    if seen.shrinkage > 0:
        factor *= math.sqrt(1 - seen.shrinkage)
    if m < n:  # the factor is smaller than the matrix would be
        return Correlated(mean, std, Covariance(None, factor, own), seen)
    check_matrix_size(n)
    matrix = factor @ factor.T
    matrix[np.diag_indices(n)] += own
    return from_matrix(mean, symmetric_matrix(matrix, n), seen)


def best_shrinkage(table: Reals) -> float:
    """The share of every correlation to take away, for the least expected squared error.

    It is Σ var(r) / Σ r² over the sample correlations r (Schäfer and Strimmer 2005). Both sums come
    from the smaller of the two Gram matrices, so with few rows no n × n matrix is formed.
    """
    m, factor = len(table), _mean_and_factor(table)[1]
    std = np.linalg.norm(factor, axis=1)
    unit = factor[std > 0] / std[std > 0, None]  # its products are the correlations
    gram, squares = unit @ unit.T if len(unit) < m else unit.T @ unit, np.square(unit)
    signal = np.square(gram).sum() - len(unit)
    products = np.square(squares.sum(axis=0)).sum() - np.square(squares).sum()
    noise = (m * products - signal) / (m - 1)
    return float(np.clip(noise / signal, 0, 1)) if signal > 1e-9 else 1.0


def _mean_and_factor(table: Reals) -> tuple[Reals, Reals]:
    """Each item's mean, and F such that F F' is the covariance.

    With gaps, an item has the mean and the variance of its own observations, and two items have the
    products of the rows that they share. Unlike a covariance that is estimated for each pair alone,
    that is always semidefinite.
    """
    # Measured from one of its own values, a constant column has exactly that value as its mean.
    centre = table[0] + (table - table[0]).mean(axis=0)
    if not np.isnan(centre).any():
        factor = table.T.copy()
        factor -= centre[:, None]
        factor /= math.sqrt(len(table) - 1)
        return centre, factor
    least = np.nanmin(table, axis=0)
    centre = least + np.nanmean(table - least, axis=0)
    factor = np.nan_to_num(table - centre) / np.sqrt((~np.isnan(table)).sum(axis=0) - 1)
    return centre, np.ascontiguousarray(factor.T)
