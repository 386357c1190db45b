"""Bounds on the number of bins that take only a sort. docs/packing-methods.md proves them."""

import math
from collections.abc import Iterator

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._bridge import core
from ckp._packing.shared.items import Items
from ckp._packing.shared.sizes import by_falling_ratio, size

# A load of 1 + FITS is a size of 1 + 2·FITS. After division by this, the sizes in a valid bin come
# to strictly less than 1, by far more than the rounding error of any sum below.
SLACK = 1 + 2 * core.MARGIN
NO_PACKING = core.MAX_ITEMS + 1  # bins, which is more than any packing has

_MOST_AT_ONCE = 5000  # items, up to which all values of k are tried in one array
_TIGHTEST = 3  # resources, whose sizes are looked at one by one


def fewest_bins(items: Items, most: Reals) -> Iterator[int]:
    """Bounds for bins of capacity 1 with these limits, the most promising first."""
    if items.covariance is None and items.high is None:
        yield _fluid_bound(items.mean, items.variance, items.copies)
    resources = len(items.limited)
    if len(most) > resources:
        totals = items.usage.row_totals(items.copies, len(most) - resources)
        # These totals are summed one term after another, so each term may add a rounding error.
        slack = SLACK + len(items.usage.cost) * float(np.finfo(float).eps)
        yield math.ceil(
            min((totals / np.maximum(most[resources:], 1e-60)).max() / slack, NO_PACKING)
        )
    if items.covariance is not None:
        for mean, variance in lighter_weights(items):
            order = by_falling_ratio(mean, variance)
            yield _fluid_bound(mean[order], variance[order], items.copies[order])
            yield _ordinary_bound(size(mean, variance), items.copies)
        yield _bound_with_hedges(items)
    for r in tightest_resources(items, most):
        limit, (mean, variance) = max(most[r], 1e-60), items.usage.moments(r)
        sizes = size(mean / limit, variance / limit**2) if variance.any() else mean / limit
        yield _ordinary_bound(sizes, items.copies)
    if items.covariance is None:
        yield _ordinary_bound(items.sizes[0], items.copies)


def tightest_resources(items: Items, most: Reals) -> list[int]:
    if len(items.limited) == 0:
        return []
    needs = items.sizes[1:] @ items.copies / np.maximum(most[: len(items.limited)], 1e-60)
    tightest: list[int] = np.argsort(-needs, kind="stable")[:_TIGHTEST].tolist()
    return [r for r in tightest if needs[r] > 0]


def _fluid_bound(mean: Reals, variance: Reals, copies: Wholes) -> int:
    if (mean + np.sqrt(variance)).max(where=copies > 0, initial=0) > SLACK:
        return NO_PACKING
    return core.fractional_bins(mean, variance, copies)


def _ordinary_bound(sizes: Reals, copies: Wholes) -> int:
    """The best total of the sizes under some functions that keep every valid bin within 1.

    These are the dual feasible functions of Fekete and Schepers. With a threshold, sizes below it
    count as 0 and those that leave less than it as 1, which is Martello and Toth's bound. With a
    number k, a size counts as ⌊(k + 1)·size⌋ / k.
    """
    if not copies.all():
        sizes, copies = sizes[copies > 0], copies[copies > 0]
    sizes = sizes / SLACK
    if sizes.max() > 1:
        return NO_PACKING
    threshold = _best_threshold(sizes, copies) if sizes.max() > 0.5 else 0.0
    counted = np.where(sizes > 1 - threshold, 1, np.where(sizes < threshold, 0, sizes))
    bounds: list[int] = [math.ceil((counted * copies).sum())]
    ks = np.array([*range(1, 11), max(math.floor(1 / max(sizes.min(), 1e-8)), 1)])
    for some in np.array_split(ks, len(ks)) if len(sizes) > _MOST_AT_ONCE else [ks]:
        totals = ((some[:, None] + 1) * sizes).astype(np.int64) @ copies
        bounds.append(int((-(-totals // some)).max()))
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


def _parts(items: Items) -> tuple[Reals, Reals, float]:
    """The common part g and the diagonal d of correlated weights, so that a bin's variance is at
    least (g·x)² + d·x. Where d is negative, by rounding, a deviation can fall short of that by
    at most the third value."""
    assert items.covariance is not None
    assert items.common is not None
    with np.errstate(over="ignore", invalid="ignore"):
        common, diagonal = items.common, items.covariance.diagonal * items.z * items.z
    if not np.abs(np.append(diagonal, common)).max() < 1e30:
        common = diagonal = np.zeros(len(diagonal))
    return common, diagonal, math.sqrt(-diagonal[diagonal < 0].sum())


def _bound_with_hedges(items: Items) -> int:
    common, _, shortfall = _parts(items)
    total = (
        math.fsum(np.append(items.mean, common)[np.tile(items.copies > 0, 2)])
        / (1 + shortfall)
        / SLACK
    )
    return math.ceil(min(max(total, 0), NO_PACKING))


def lighter_weights(items: Items, least: float = 1.0) -> Iterator[tuple[Reals, Reals]]:
    """The means and variances of independent weights that fit wherever correlated ones do, in bins
    of at least this capacity.

    For any c in [0, 1], a bin's deviation is at least c·g·x + √((1 − c²)·d·x).
    """
    common, diagonal, shortfall = _parts(items)
    widening = 1 + shortfall / least
    hedges = common < -items.mean  # c stops where the first of their means would turn negative
    most = np.min(items.mean[hedges] / -common[hedges], initial=1)
    angles = np.linspace(0, math.pi / 2, 9) if (diagonal > 0).any() else [0, math.pi / 2]
    for c in sorted({min(most, math.sin(angle)) for angle in angles}):
        mean = np.maximum(items.mean + c * common, 0) / widening
        yield mean, (1 - c) * (1 + c) * np.maximum(diagonal, 0) / widening**2
