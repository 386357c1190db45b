"""Relaxes correlated weights to independent ones, to which the other bounds then apply.

With g as the items' common part and d as the diagonal that is split off their covariance, a bin x
has a variance of at least (g·x)² + d·x. `bin_count.py` and `lagrangian.py` call this.
"""

import math
from collections.abc import Iterator

import numpy as np

from ckp._base.types import Reals
from ckp._packing.shared.items import PackingItems

_ANGLES = 9  # values of c that are tried, as the sines of evenly spaced angles


def covariance_parts(items: PackingItems) -> tuple[Reals, Reals, float]:
    """Returns g, d and the defect, in shares of the largest capacity.

    Where rounding has made d negative, a deviation can fall short of the bound by the defect at
    most. Parts that are too large to compute with are replaced by zeros, which is always valid.
    """
    assert items.covariance is not None
    assert items.common is not None
    common = items.common
    with np.errstate(over="ignore", invalid="ignore"):
        diagonal = items.covariance.diagonal * items.z * items.z
    if not np.abs(np.append(diagonal, common)).max() < 1e30:
        common = diagonal = np.zeros(len(diagonal))
    return common, diagonal, math.sqrt(-diagonal[diagonal < 0].sum())


def independent_relaxations(
    items: PackingItems, least_capacity: float = 1.0
) -> Iterator[tuple[Reals, Reals]]:
    """Yields means and variances of independent weights that fit wherever the correlated ones do.

    They hold for bins of at least this capacity. For any c in [0, 1], a bin's deviation is at least
    c·g·x + √((1 − c²)·d·x), and each c gives one relaxation.
    """
    common, diagonal, defect = covariance_parts(items)
    shrinkage = 1 + defect / least_capacity
    # A hedge has a negative g, so c stops where the first of their means would turn negative.
    hedges = common < -items.mean
    largest_c = np.min(items.mean[hedges] / -common[hedges], initial=1)
    angles = np.linspace(0, math.pi / 2, _ANGLES) if (diagonal > 0).any() else [0, math.pi / 2]
    for c in sorted({min(largest_c, math.sin(angle)) for angle in angles}):
        mean = np.maximum(items.mean + c * common, 0) / shrinkage
        variance = (1 - c) * (1 + c) * np.maximum(diagonal, 0) / shrinkage**2
        yield mean, variance
