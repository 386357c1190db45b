"""Builds packings by first fit, and offers them to the incumbent.

The searches call `plain_first_fit` for a first packing. If that leaves a gap, they call
`first_fit_with_exchanges`, which tries several orders and has each new bin exchange items with the
unplaced ones until it is nearly full.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ckp._base.types import Indices, Reals, Wholes
from ckp._packing.heuristics.consolidation import consolidate
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.core_calls import FirstFitOptions, first_fit, trimmed
from ckp._packing.shared.homes import at_home, within_moves
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_SAMPLED_ITEMS = 2000  # on which the variants compete, when there are many times more
_TIGHT_SHARE = 0.3  # of the largest surrogate weight, above which a resource counts as tight
_MOST_TRIES = 8  # kinds that are compared for each new bin
# Items mix at a loss of about 0.1% if the roots of their bins' deviations are this close.
_BAND_WIDTH = 0.08


def plain_first_fit(best: Incumbent, meter: SearchMeter) -> None:
    """Finds a first packing, whatever the limits. Items stay in their homes as far as they fit."""
    task = best.task
    with meter.free_of_charge(), meter.without_limits() as unlimited:
        given = NO_BINS if task.items.home is None else trimmed(task, unlimited, at_home(task))
        _offer_first_fit(best, unlimited, plain_options(task), given)


def top_up(best: Incumbent, meter: SearchMeter) -> None:
    """Adds to an incomplete packing what still fits, the smallest first, whatever the limits."""
    smallest_first = np.lexsort((best.task.items.surrogate_size, best.task.optional))
    options = plain_options(best.task)._replace(order=smallest_first)
    with meter.free_of_charge(), meter.without_limits() as unlimited:
        _offer_first_fit(best, unlimited, options, best.bins)


def plain_options(task: PackingTask) -> FirstFitOptions:
    """Returns the options for first fit without exchanges, which uses the cheapest room first.

    Items come in their own order. If some are optional, they come by falling profit for size,
    after those that must be placed.
    """
    items, cost = task.items, task.objective.cost
    order = np.arange(len(items.mean))
    if task.has_optional_items:
        efficiency = task.objective.penalty / (items.surrogate_size + 1e-100)
        order = np.argsort(-np.where(task.optional, efficiency, np.inf), kind="stable")
    kinds = task.fleet.available.nonzero()[0]
    tries = 1
    if len(kinds) > 1:
        capacity = task.surrogate_capacity[kinds]
        kinds = kinds[np.lexsort((-capacity, cost[kinds] / capacity))]
        if cost.any() and np.ptp(task.fleet.base_kind[kinds]) > 0:
            tries = _MOST_TRIES
    return FirstFitOptions(order, items.surrogate_size, kinds, tries, np.maximum(cost, 1e-9))


def first_fit_with_exchanges(best: Incumbent, meter: SearchMeter) -> None:
    """Tries each variant of first fit that may suit the task, until it is solved or a limit is met.

    This work does not count against what the meter allows for the search.
    """
    if not best.solved and not meter.limit_reached():
        with meter.free_of_charge():
            _try_variants(best, meter)


def _try_variants(best: Incumbent, meter: SearchMeter) -> None:
    """Packs afresh in each variant, keeping only the pinned items where they are."""
    task = best.task
    given = NO_BINS
    if task.items.home is not None:
        if best.complete and not task.has_optional_items:
            consolidate(best, meter, plain_options(task))
        if best.solved or meter.limit_reached():
            return
        if task.fleet.moves < task.items.ample_moves // 2:
            return  # A fresh packing would make too many moves.
        given = trimmed(task, meter, at_home(task, only_pinned=True))
    places_all_afresh = task.items.home is None and not task.has_optional_items
    if places_all_afresh and task.items.usage.has_rule_rows:
        _round_robin(best, meter)
        if best.solved or meter.limit_reached():
            return
    for options in _variants(task, meter):
        _offer_first_fit(best, meter, options, given)
        if best.solved or meter.limit_reached():
            return
    if places_all_afresh and not task.counts_bins_only:
        _fill_largest_first(best, meter)


def _offer_first_fit(
    best: Incumbent, meter: SearchMeter, options: FirstFitOptions, given: Bins
) -> None:
    """Completes the `given` bins by first fit, and offers the result. It adds no item at a loss."""
    task = best.task
    if task.has_optional_items:
        losses = task.objective.penalty < 0
        if losses.any():
            task = task.with_copies(np.where(losses, given.placed(len(losses)), task.items.copies))
    bins = first_fit(task, meter, options, given)
    best.offer(within_moves(best.task, meter, bins))


def _variants(task: PackingTask, meter: SearchMeter) -> Iterator[FirstFitOptions]:
    """Yields the options of each variant. For very many items, only the best on a sample."""
    items = task.items
    base = plain_options(task)._replace(exchanges=True)
    if task.has_optional_items:
        # Exchanges raise a bin's profit, and an item that must be placed outweighs all others.
        price = np.where(task.optional, task.objective.penalty.clip(0), task.max_cost + 1.0)
        yield base._replace(price=price)
        yield base._replace(price=price, kinds=base.kinds[::-1].copy())
        return

    variants: Iterator[FirstFitOptions]
    variants = (base._replace(order=order) for order in _item_orders(task, meter))
    weights = items.surrogate_weights
    if np.count_nonzero(weights > _TIGHT_SHARE * weights.max()) > 1:
        largest_first = np.argsort(-items.surrogate_size, kind="stable")
        variants = chain([base._replace(order=largest_first, by_fit=True)], variants)
    compares_kinds = base.tries > 1
    if len(items.mean) <= 4 * _SAMPLED_ITEMS:
        yield from variants
        if compares_kinds:
            yield from _each_kind_first(base)
        return

    def cost_on_sample(options: FirstFitOptions) -> float:
        return _cost_on_sample(task, meter, options)

    winner = min(variants, key=lambda options: cost_on_sample(options._replace(tries=1)))
    if compares_kinds:
        winner = min(winner, *_each_kind_first(winner), key=cost_on_sample)
    yield winner


def _each_kind_first(options: FirstFitOptions) -> Iterator[FirstFitOptions]:
    """Yields, for each of the leading kinds, options that use that kind for as long as they can."""
    for first in options.kinds[:_MOST_TRIES]:
        kinds = np.append(first, options.kinds[options.kinds != first])
        yield options._replace(kinds=kinds, tries=1)


def _item_orders(task: PackingTask, meter: SearchMeter) -> Iterator[Indices]:
    """Yields orders of the items that keep those of similar variance / mean together.

    The first is their own order. The others cut that into bands, and order each band by falling
    size and then at random.
    """
    items = task.items
    n = len(items.mean)
    sizes = items.surrogate_size
    yield np.arange(n)

    deviation_of_full_bin = np.sqrt(items.variance / np.maximum(items.sizes[0], 1e-100))
    band = -np.floor(np.sqrt(np.minimum(deviation_of_full_bin, 1)) / _BAND_WIDTH)

    def by_band_and_falling(key: Reals) -> Indices:
        # A stable sort is too slow for very many items.
        return np.argsort(band - key / 2, kind="stable" if n <= _SAMPLED_ITEMS else None)

    if items.variance.any() or len(items.limited):
        yield by_band_and_falling(sizes)
    # Large items stay first, while there are still others to fill their bins.
    yield by_band_and_falling(np.where(sizes > 1 / 3, sizes, meter.random().random(n) / 3))


def _cost_on_sample(task: PackingTask, meter: SearchMeter, options: FirstFitOptions) -> float:
    """Packs evenly spaced items with these options, into a fleet scaled down alike, for their cost.

    The last bin counts only as far as it is full. Leaving items out costs more than any packing.
    """
    copies: Wholes = np.zeros_like(task.items.copies)
    copies[:: len(copies) // _SAMPLED_ITEMS] = 1
    available = -(-task.fleet.available * int(copies.sum()) // task.items.total)  # rounded up
    sample = task.with_fleet(available=available).with_copies(copies)
    bins = first_fit(sample, meter, options)
    if len(bins.items) < sample.items.total:
        return task.max_cost + 1.0 + sample.items.total - len(bins.items)
    outlay = options.outlay[bins.kind]
    last_fill = bins.totals(task.items.surrogate_size)[-1] / task.surrogate_capacity[bins.kind[-1]]
    return float(outlay[:-1].sum() + outlay[-1] * last_fill)


def _fill_largest_first(best: Incumbent, meter: SearchMeter) -> None:
    """Plans which bins to use, and fills the largest first, unless the cheapest kind is enough.

    The largest then get the items that vary the most, which gain the most from pooling.
    """
    task = best.task
    options = plain_options(task)._replace(tries=1, exchanges=True)
    capacity = task.surrogate_capacity[options.kinds]
    available = task.fleet.available[options.kinds]
    held_by_cheaper_kinds = np.append(0, (capacity * available).cumsum()[:-1])
    left_for_kind = task.items.surrogate_size @ task.items.copies - held_by_cheaper_kinds
    if left_for_kind[1] <= 0:
        return
    planned = np.zeros_like(task.fleet.available)
    planned[options.kinds] = np.clip(left_for_kind // capacity, 0, available)
    largest_first = options._replace(kinds=options.kinds[np.argsort(-capacity, kind="stable")])
    bins = first_fit(task.with_fleet(available=planned), meter, largest_first)
    _offer_first_fit(best, meter, options, bins)


def _round_robin(best: Incumbent, meter: SearchMeter) -> None:
    """Deals the items round as few bins as the bound allows, one rule row's after another's.

    That spreads each rule row evenly, which first fit does only by chance. First fit then places
    the items that had to be trimmed off. If the cost is of no concern, it uses the whole fleet.
    """
    task = best.task
    items, usage = task.items, task.items.usage
    options = plain_options(task)
    available = task.fleet.available[options.kinds]
    kinds = options.kinds.repeat(np.diff(available.cumsum().clip(max=items.total), prepend=0))
    is_any_packing_enough = best.target is not None and best.target >= task.max_cost
    if not is_any_packing_enough:
        kinds = kinds[task.objective.cost[kinds].cumsum() <= best.bound]
    count = len(kinds)
    if count < 1:
        return
    # Each item is dealt with the fullest of its rule rows, and those without one come last.
    n = len(items.mean)
    totals = usage.row_totals(items.copies, int(usage.row.max()) + 1)
    rank_of_row = np.argsort(np.argsort(-totals, kind="stable"))
    rank_of_item = np.full(n, len(rank_of_row))
    item_of_entry = np.repeat(np.arange(n), np.diff(usage.start))
    np.minimum.at(rank_of_item, item_of_entry, rank_of_row[usage.row])
    order = np.lexsort((meter.random().random(n), rank_of_item))
    entries = np.repeat(order, items.copies[order])
    dealt = Bins.of_holders(np.arange(len(entries)) % count, entries, kinds)
    _offer_first_fit(best, meter, options, trimmed(task, meter, dealt))
