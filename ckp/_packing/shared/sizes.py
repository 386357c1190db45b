"""Sizes: a number for each item, such that no valid bin holds more than 1 in all.

Sizes relax the problem to ordinary bin packing, which gives the bounds. The heuristics compare
items and bins by them too. Weights here are shares of the capacity, and variances include z².
"""

from fractions import Fraction

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Indices, Numbers, Reals
from ckp._base.units import Units
from ckp._model.weights.covariance import Covariance

_EPSILON = float(np.finfo(float).eps)


def size(mean: Reals, variance: Reals) -> Reals:
    """Returns the t with mean/t + √(variance/t) = 1: an item's share of a bin full of its like.

    It is concave and grows in proportion to its arguments, so the sizes of independent items add up
    to at most the size of their totals, which is at most 1 if they fit.
    """
    sizes: Reals = mean + (variance + np.sqrt(variance * (variance + 4 * mean))) / 2
    return sizes


def load_unit_of(loads: Numbers) -> Fraction | None:
    """Returns the greatest common divisor of the loads, such as 5 or 0.1, if they have one."""
    if loads.dtype.kind == "i":
        return Fraction(int(np.gcd.reduce(loads)) or 1)
    units = Units("mean", column("mean", loads))
    divisor = int(np.gcd.reduce(units.wholes)) if units.exact else 0
    return divisor * Fraction(*units.unit) if divisor else None


def by_falling_ratio(mean: Reals, variance: Reals) -> Indices:
    """Returns the order of falling variance / mean, with the heavier item first in a tie."""
    with np.errstate(over="ignore"):
        key = -np.divide(variance, mean, out=np.where(variance > 0, np.inf, 0), where=mean > 0)
    # Fast path: without ties, an unstable sort on one key gives the same order far sooner.
    order = np.argsort(key)
    ranked = key[order]
    has_ties = (ranked[1:] == ranked[:-1]).any()
    return np.lexsort((-variance, -mean, key)) if has_ties else order


def common_part(covariance: Covariance, std: Reals) -> Reals:
    """Returns the part of each item's deviation that it has in common with the other items.

    That is a vector g with g·x ≤ √(x'Rx) for every selection x, where R is the covariance less its
    `diagonal`. An item's entry is its covariance with the total of all items, over the deviation of
    that total, so the claim is the Cauchy-Schwarz inequality. Both are moved by their largest
    rounding error, to the side on which a positive g·x gets smaller.
    """
    matrix, factor, diagonal = covariance
    if matrix is not None:
        with_total = matrix.sum(axis=1) - diagonal
        terms = len(diagonal)
    else:
        assert factor is not None
        with_total = factor @ factor.sum(axis=0)
        terms = sum(factor.shape)
    magnitude = np.sqrt(np.square(std) + np.abs(diagonal))
    error = 4 * (terms + 2) * _EPSILON * magnitude * magnitude.sum()
    deviation = np.sqrt(max(with_total.sum(), 0) + 2 * error.sum())
    common: Reals = (with_total - error) / (deviation or 1.0)
    return common


def as_if_independent(mean: Reals, variance: Reals, common: Reals | None) -> tuple[Reals, Reals]:
    """Returns means and variances of independent weights that fill bins roughly as these do.

    What a correlated item has in `common` with the others adds up like a mean, and the rest like a
    variance. The estimate only guides the heuristics, and no bound rests on it.
    """
    if common is None:
        return mean, variance
    rest = np.maximum(variance - np.square(common), 0)
    return mean + 0.7 * np.maximum(common, 0), 0.5 * rest
