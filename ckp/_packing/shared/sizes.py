"""Sizes: a number for each item, such that no valid bin holds more than 1 in all.

Sizes relax the problem to ordinary bin packing, which gives bounds. The heuristics compare bins by
them too, until there are dual prices. Weights here are shares of the capacity, and z is 1.
"""

from fractions import Fraction

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Indices, Numbers, Reals
from ckp._base.units import Units
from ckp._model.weights.covariance import Covariance

_EPSILON = float(np.finfo(float).eps)


def size(mean: Reals, variance: Reals) -> Reals:
    """The t with mean/t + √(variance/t) = 1: an item's share of a bin that is full of its like.

    It is concave and grows in proportion to its arguments, so the sizes of independent items add up
    to at most the size of their totals, which is at most 1 if they fit.
    """
    sizes: Reals = mean + (variance + np.sqrt(variance * (variance + 4 * mean))) / 2
    return sizes


def grain_of(loads: Numbers) -> Fraction | None:
    """What all of these loads are multiples of, such as 5 or 0.1, if anything is."""
    if loads.dtype.kind == "i":
        return Fraction(int(np.gcd.reduce(loads)) or 1)
    units = Units("mean", column("mean", loads))
    common = int(np.gcd.reduce(units.wholes)) if units.exact else 0
    return common * Fraction(*units.unit) if common else None


def by_falling_ratio(mean: Reals, variance: Reals) -> Indices:
    """The order of falling variance / mean, and of falling weight where the ratios are equal."""
    with np.errstate(over="ignore"):
        key = -np.divide(variance, mean, out=np.where(variance > 0, np.inf, 0), where=mean > 0)
    order = np.argsort(key)  # far quicker than a stable sort, and the same if there are no ties
    ranked = key[order]
    return np.lexsort((-variance, -mean, key)) if (ranked[1:] == ranked[:-1]).any() else order


def common_part(covariance: Covariance, std: Reals) -> Reals:
    """A vector g with g·x ≤ √(x'Rx) for every selection x, where R = S − diag(diagonal).

    It is each item's covariance with the total of all items, over the deviation of that total, so
    the claim is the Cauchy-Schwarz inequality. Both are moved by their largest rounding error, to
    the side on which a positive g·x gets smaller. It is in the covariance's own units.
    """
    matrix, factor, diagonal = covariance
    if matrix is not None:
        with_total, terms = matrix.sum(axis=1) - diagonal, len(diagonal)
    else:
        assert factor is not None
        with_total, terms = factor @ factor.sum(axis=0), sum(factor.shape)
    reach = np.sqrt(np.square(std) + np.abs(diagonal))
    error = 4 * (terms + 2) * _EPSILON * reach * reach.sum()
    deviation = np.sqrt(max(with_total.sum(), 0) + 2 * error.sum())
    common: Reals = (with_total - error) / (deviation or 1.0)
    return common
