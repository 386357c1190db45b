"""Estimates a weight model from samples. `Problem.from_samples` and calibration call this."""

import sys

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import Reals
from ckp._model.samples import Samples, SampleTable
from ckp._model.samples.correlation import correlation_factor
from ckp._model.weights.base import Calibration, Weights
from ckp._model.weights.correlated import Correlated, from_matrix
from ckp._model.weights.covariance import Covariance, check_matrix_size, symmetric_matrix
from ckp._model.weights.independent import Independent

_WORTHWHILE_GAIN = 0.2  # in the diagonal part of a covariance, for which it is analysed


def estimated(
    samples: Samples, *, correlated: bool, calibration: Calibration | None = None
) -> Weights:
    """The model with the mean and the covariance of the samples, after any calibration."""
    shrinkage, widening = calibration or Calibration()
    std = samples.std if calibration is None else samples.cautious_std
    model = shrunk_estimate(samples, std, correlated=correlated, shrinkage=shrinkage)
    return model.widened(widening, samples, calibration)


def shrunk_estimate(
    samples: Samples, deviations: Reals, *, correlated: bool, shrinkage: float, quick: bool = False
) -> Weights:
    """Builds the model with these deviations, in which each correlation has lost `shrinkage`.

    It does not keep the samples. A `quick` model skips the analysis of its covariance, which would
    take longer than the short searches of calibration could gain from it.
    """
    mean = column("mean", np.maximum(samples.mean, 0))
    std = column("std", deviations)
    if not (correlated and isinstance(samples, SampleTable)):
        return Independent(mean, std)

    # The covariance is factor @ factor.T + diag(own).
    factor, remainder = correlation_factor(samples, samples.std * np.sqrt(1 - shrinkage))
    own = np.square(samples.std) * (shrinkage + (1 - shrinkage) * remainder)
    own += np.square(deviations) - np.square(samples.std)
    items, rows = samples.columns.shape
    if rows < items:  # the factor is smaller than the matrix would be
        return Correlated(mean, std, Covariance(None, factor, own))

    check_matrix_size(items)
    matrix = factor @ factor.T
    matrix.flat[:: items + 1] += own
    if shrinkage < 1 and (quick or _is_mostly_shrinkage(shrinkage, items, rows)):
        diagonal = own - _rounding(matrix, rows)
        return Correlated(mean, std, Covariance(frozen(matrix), None, diagonal))
    return from_matrix(mean, symmetric_matrix(matrix, items))


def _is_mostly_shrinkage(shrinkage: float, items: int, rows: int) -> bool:
    """Whether an analysis would find little more of a diagonal part than shrinkage has made.

    By the Marchenko–Pastur law, the least eigenvalue of the sample correlations is at most about
    (1 − √(items / rows))². This choice affects only the speed of a search.
    """
    least_eigenvalue = (1 - (items / rows) ** 0.5) ** 2
    return bool((1 - shrinkage) * least_eigenvalue < _WORTHWHILE_GAIN * shrinkage)


def _rounding(matrix: Reals, terms: int) -> Reals:
    """What to take from the diagonal part, so that the rest is semidefinite despite rounding.

    Entry (i, j) is a sum of products, and later widening rounds it once more. It is therefore off
    by less than (terms + 4)·ε·σ_i·σ_j, and n times that on the diagonal outweighs all such errors.
    """
    margin: Reals = len(matrix) * (terms + 4) * sys.float_info.epsilon * matrix.diagonal()
    return margin
