"""Lower bounds on the number of bins, none of which takes more than a sort.

They are the fractional bound, in which items may be cut, and the bounds of ordinary bin packing on
the items' sizes. `cost.py` calls `bin_count_bounds`, and docs/internals/packing-methods.md has the
proofs.
"""

import math
from collections.abc import Iterator

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._bridge import core
from ckp._packing.bounds.correlated import covariance_parts, independent_relaxations
from ckp._packing.shared.items import PackingItems
from ckp._packing.shared.sizes import by_falling_ratio, size

# A load of 1 + FITS is a size of 1 + 2·FITS. After division by this, the sizes in a valid bin come
# to strictly less than 1, by far more than the rounding error of any sum below.
SLACK = 1 + 2 * core.MARGIN
_NO_PACKING = core.MAX_ITEMS + 1  # bins, which is more than any packing has

_MOST_AT_ONCE = 5000  # items, up to which all values of k are tried in one array
_TIGHTEST = 3  # resources, whose sizes are looked at one by one


def bin_count_bounds(items: PackingItems, limits: Reals) -> Iterator[int]:
    """Yields lower bounds on the number of bins, the most promising first.

    The bins have capacity 1, and these limits on the resources and then on the rule rows.
    """
    if items.covariance is None and items.high is None:
        yield _fractional_bound(items.mean, items.variance, items.copies)
    row_limits = limits[len(items.limited) :]
    if len(row_limits):
        yield _rule_row_bound(items, row_limits)
    if items.covariance is not None:
        for mean, variance in independent_relaxations(items):
            order = by_falling_ratio(mean, variance)
            yield _fractional_bound(mean[order], variance[order], items.copies[order])
            yield _dual_feasible_bound(size(mean, variance), items.copies)
        yield _total_load_bound(items)
    for resource in tightest_resources(items, limits):
        limit = max(limits[resource], 1e-60)
        mean, variance = items.usage.moments(resource)
        sizes = size(mean / limit, variance / limit**2) if variance.any() else mean / limit
        yield _dual_feasible_bound(sizes, items.copies)
    if items.covariance is None:
        yield _dual_feasible_bound(items.sizes[0], items.copies)


def tightest_resources(items: PackingItems, limits: Reals) -> list[int]:
    """Returns the few resources whose total use would fill the most bins with these limits."""
    resources = len(items.limited)
    if resources == 0:
        return []
    bins_needed = items.sizes[1:] @ items.copies / np.maximum(limits[:resources], 1e-60)
    tightest: list[int] = np.argsort(-bins_needed, kind="stable")[:_TIGHTEST].tolist()
    return [resource for resource in tightest if bins_needed[resource] > 0]


def _fractional_bound(mean: Reals, variance: Reals, copies: Wholes) -> int:
    """Counts the bins that items fill if they may be cut. They come by falling variance / mean."""
    if (mean + np.sqrt(variance)).max(where=copies > 0, initial=0) > SLACK:
        return _NO_PACKING
    return core.fractional_bins(mean, variance, copies)


def _rule_row_bound(items: PackingItems, row_limits: Reals) -> int:
    """Returns the most bins that any rule row needs: its total use over its limit."""
    totals = items.usage.row_totals(items.copies, len(row_limits))
    # These totals are summed one term after another, so each term may add a rounding error.
    slack = SLACK + len(items.usage.cost) * float(np.finfo(float).eps)
    bins_needed: float = (totals / np.maximum(row_limits, 1e-60)).max() / slack
    return math.ceil(min(bins_needed, _NO_PACKING))


def _dual_feasible_bound(sizes: Reals, copies: Wholes) -> int:
    """Returns the best total of the sizes under some functions that keep every valid bin within 1.

    These are the dual feasible functions of Fekete and Schepers. With a threshold, sizes below it
    count as 0 and those that leave less than it as 1, which is Martello and Toth's bound. With a
    number k, a size counts as ⌊(k + 1)·size⌋ / k.
    """
    if not copies.all():
        sizes = sizes[copies > 0]
        copies = copies[copies > 0]
    sizes = sizes / SLACK
    if sizes.max() > 1:
        return _NO_PACKING
    threshold = _best_threshold(sizes, copies) if sizes.max() > 0.5 else 0.0
    counted = np.where(sizes > 1 - threshold, 1, np.where(sizes < threshold, 0, sizes))
    bounds: list[int] = [math.ceil((counted * copies).sum())]

    most_in_a_bin = max(math.floor(1 / max(sizes.min(), 1e-8)), 1)
    all_ks = np.array([*range(1, 11), most_in_a_bin])
    batches = np.array_split(all_ks, len(all_ks)) if len(sizes) > _MOST_AT_ONCE else [all_ks]
    for ks in batches:
        totals = ((ks[:, None] + 1) * sizes).astype(np.int64) @ copies
        rounded_up = -(-totals // ks)
        bounds.append(int(rounded_up.max()))
    return max(bounds)


def _best_threshold(sizes: Reals, copies: Wholes) -> float:
    """Returns the threshold that gives Martello and Toth's bound its highest value.

    That is where rounding the large sizes up to 1 gains the most over dropping the small ones.
    """
    order = np.argsort(sizes)
    sizes = sizes[order]
    copies = copies[order]
    lost_below = np.append(0, (sizes * copies).cumsum())
    gained_from = np.append(((1 - sizes) * copies)[::-1].cumsum()[::-1], 0)
    thresholds = np.append(sizes[sizes < 0.5], 0.5)
    end_of_small = np.searchsorted(sizes, thresholds)
    first_large = np.searchsorted(sizes, 1 - thresholds, side="right")
    return float(thresholds[np.argmax(gained_from[first_large] - lost_below[end_of_small])])


def _total_load_bound(items: PackingItems) -> int:
    """Bounds the bins of correlated items by the total of their means and their common parts.

    A bin's load is at least its share of that total, however strong its hedges are.
    """
    common, _, defect = covariance_parts(items)
    terms = np.append(items.mean, common)[np.tile(items.copies > 0, 2)]
    total = math.fsum(terms) / (1 + defect) / SLACK
    return math.ceil(min(max(total, 0), _NO_PACKING))
