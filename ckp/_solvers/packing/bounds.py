"""Lower bounds that take only a sort. docs/packing.md proves them."""

import math
from collections.abc import Iterator

import numpy as np

from ckp import _core
from ckp._base.types import Reals, Wholes
from ckp._solvers.packing.items import Items, row_totals
from ckp._solvers.packing.sizes import by_falling_ratio, size

# A load of 1 + FITS is a size of 1 + 2·FITS. After division by this, the sizes in a valid bin come
# to strictly less than 1, by far more than the rounding error of any sum below.
_SLACK = 1 + 2 * _core.MARGIN


def lower_bound(items: Items) -> int:
    """No packing has fewer bins. Some packing must exist."""
    if items.total == 0:
        return 0
    bounds = [1, *(_ordinary_bound(sizes, items.copies) for sizes in items.row_sizes)]
    amounts = items.cost * np.repeat(items.copies, np.diff(items.start))
    # These totals are summed one term after another, so each term may add a rounding error.
    row_slack = _SLACK + len(amounts) * float(np.finfo(float).eps)
    bounds.append(math.ceil(row_totals(items.row, amounts, items.most).max(initial=0) / row_slack))
    if items.covariance is not None:
        return max(*bounds, *_correlated_bounds(items))
    if items.high is None:
        bounds.append(_core.fluid_bins(items.mean, items.variance, items.copies))
    return max(*bounds, _ordinary_bound(items.size, items.copies))


def _ordinary_bound(sizes: Reals, copies: Wholes) -> int:
    """The best total of the sizes under some functions that keep every valid bin within 1.

    These are the dual feasible functions of Fekete and Schepers. With a threshold, sizes below it
    count as 0 and those that leave less than it as 1, which is Martello and Toth's bound. With a
    number k, a size counts as ⌊(k + 1)·size⌋ / k.
    """
    sizes = sizes / _SLACK
    threshold = _best_threshold(sizes, copies) if sizes.max() > 0.5 else 0.0
    counted = np.where(sizes > 1 - threshold, 1, np.where(sizes < threshold, 0, sizes))
    bounds: list[int] = [math.ceil((counted * copies).sum())]
    for k in {*range(1, 11), math.floor(1 / max(sizes.min(), 1e-8))} - {0}:
        bounds.append(-(-int((np.floor((k + 1) * sizes) * copies).sum()) // k))
    return max(bounds)


def _best_threshold(sizes: Reals, copies: Wholes) -> float:
    order = np.argsort(sizes)
    sizes, copies = sizes[order], copies[order]
    lost = np.append(0, (sizes * copies).cumsum())
    gained = np.append(((1 - sizes) * copies)[::-1].cumsum()[::-1], 0)
    thresholds = np.append(sizes[sizes < 0.5], 0.5)
    small = np.searchsorted(sizes, thresholds)
    large = np.searchsorted(sizes, 1 - thresholds, side="right")
    return float(thresholds[np.argmax(gained[large] - lost[small])])


def _correlated_bounds(items: Items) -> Iterator[int]:
    """Bounds from independent weights that never have a greater load.

    A bin's variance is at least (g·x)² + d·x, for the common part g and the diagonal d. So for any
    c in [0, 1], its deviation is at least c·g·x + √((1 − c²)·d·x).
    """
    assert items.covariance is not None
    assert items.common is not None
    if items.capacity == 0:
        return
    with np.errstate(over="ignore", invalid="ignore"):
        diagonal = items.covariance.diagonal * items.z * items.z
    if not np.abs(np.append(diagonal, items.common)).max() < 1e30:
        diagonal, common = np.zeros(len(diagonal)), np.zeros(len(diagonal))
    else:
        common = items.common
    # Where the diagonal is negative, by rounding, a deviation can fall short by at most this much.
    capacity = 1 + math.sqrt(-diagonal[diagonal < 0].sum())
    yield math.ceil(math.fsum([*items.mean, *common]) / capacity / _SLACK)

    hedges = common < -items.mean  # c stops where the first of their means would turn negative
    most = np.min(items.mean[hedges] / -common[hedges], initial=1)
    for c in {min(most, math.sin(angle)) for angle in np.linspace(0, math.pi / 2, 9)}:
        mean = np.maximum(items.mean + c * common, 0) / capacity
        variance = (1 - c) * (1 + c) * np.maximum(diagonal, 0) / capacity**2
        order = by_falling_ratio(mean, variance)
        yield _core.fluid_bins(mean[order], variance[order], items.copies[order])
        yield _ordinary_bound(size(mean, variance), items.copies)
