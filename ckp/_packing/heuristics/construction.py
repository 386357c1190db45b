"""The first packings, by first fit in several orders."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ckp._base.types import Indices, Wholes
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.homes import at_home, within_moves
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import Effort, Filling, first_fit, trimmed
from ckp._packing.shared.task import Task

_SAMPLE = 2000  # items on which the orders compete, when there are many times more
_COMPETING = 0.3  # of the tightest resource's weight in the mix, from which another counts as tight
_MOST_TRIES = 8  # kinds that are compared for each new bin
# Items mix at a loss of about 0.1% if the roots of their bins' deviations are this close.
_BAND = 0.08


def pack_first(best: Incumbent, effort: Effort) -> None:
    """Some packing, whatever the limits. It keeps the items where they are, as far as they fit."""
    task = best.task
    with effort.regardless() as essential:
        given = NO_BINS if task.items.home is None else trimmed(task, essential, at_home(task))
        _offer(best, essential, plain_filling(task), given)


def plain_filling(task: Task) -> Filling:
    """Items in their own order, or by worth if there is a choice; the cheapest room first."""
    items, cost = task.items, task.objective.cost
    order, kinds = np.arange(len(items.mean)), task.fleet.available.nonzero()[0]
    if task.has_choice:
        worth = np.where(task.optional, task.objective.penalty / (items.bulk + 1e-100), np.inf)
        order = np.argsort(-worth, kind="stable")
    tries = 1
    if len(kinds) > 1:
        room = task.room[kinds]
        kinds = kinds[np.lexsort((-room, cost[kinds] / room))]
        tries = _MOST_TRIES if cost.any() and np.ptp(task.fleet.type_of[kinds]) else 1
    return Filling(order, items.bulk, kinds, tries, np.maximum(cost, 1e-9))


def pack_again(best: Incumbent, effort: Effort) -> None:
    """First fit with exchanges that fill each bin as it is made, in every way that may suit."""
    task = best.task
    given = NO_BINS
    if task.items.home is not None:
        if task.fleet.moves < task.items.total // 2:
            return
        given = trimmed(task, effort, at_home(task, only_pinned=True))
    afresh = task.items.home is None and not task.has_choice
    if afresh and task.items.usage.cost.size:
        _deal(best, effort)
        if best.settled or effort.stopped():
            return
    for how in _fillings(task, effort):
        _offer(best, effort, how, given)
        if best.settled or effort.stopped():
            return
    if afresh and task.varied:
        _fill_largest_first(best, effort)


def _offer(best: Incumbent, effort: Effort, how: Filling, given: Bins) -> None:
    task = best.task
    if task.has_choice and (losses := task.objective.penalty < 0).any():
        copies = np.where(losses, given.placed(len(losses)), task.items.copies)
        task = replace(task, items=task.items.with_copies(copies))
    best.offer(within_moves(best.task, effort, first_fit(task, effort, how, given)))


def _fillings(task: Task, effort: Effort) -> Iterator[Filling]:
    items, plain = task.items, plain_filling(task)
    many = len(items.mean) > 4 * _SAMPLE
    if task.has_choice:
        price = np.where(task.optional, task.objective.penalty.clip(0), task.dearest + 1.0)
        for kinds in plain.kinds, plain.kinds[::-1].copy():
            yield plain._replace(kinds=kinds, price=price, exchanges=True)
        return
    ways: Iterator[Filling]
    ways = (plain._replace(order=order, exchanges=True) for order in _orders(task, effort))
    if np.count_nonzero(items.mix > _COMPETING * items.mix.max()) > 1:
        order = np.argsort(-items.bulk, kind="stable")
        ways = chain([plain._replace(order=order, by_fit=True, exchanges=True)], ways)
    if many:
        cost = partial(_cost_of_sample, task, effort)
        chosen = min(ways, key=lambda how: cost(how._replace(tries=1)))
        yield min(chosen, *_preferences(chosen), key=cost) if plain.tries > 1 else chosen
    else:
        yield from ways
        yield from _preferences(plain._replace(exchanges=True)) if plain.tries > 1 else ()


def _preferences(how: Filling) -> Iterator[Filling]:
    """Each of the first kinds for as long as it lasts and the items fit, and then the others."""
    for first in how.kinds[:_MOST_TRIES]:
        yield how._replace(kinds=np.append(first, how.kinds[how.kinds != first]), tries=1)


def _orders(task: Task, effort: Effort) -> Iterator[Indices]:
    """By ratio; then in bands of similar ratio, by falling size and at random within each."""
    items, n = task.items, len(task.items.mean)
    yield np.arange(n)
    deviation = np.sqrt(items.variance / np.maximum(items.sizes[0], 1e-100))
    band = -np.floor(np.sqrt(np.minimum(deviation, 1)) / _BAND)
    if items.variance.any() or len(items.limited):
        yield np.argsort(band - items.bulk / 2, kind="stable" if n <= _SAMPLE else None)
    # Large items stay first, while there are still others to fill their bins.
    rank = np.where(items.bulk > 1 / 3, items.bulk, effort.random().random(n) / 3)
    yield np.argsort(band - rank / 2, kind="stable" if n <= _SAMPLE else None)


def _cost_of_sample(task: Task, effort: Effort, how: Filling) -> float:
    """What evenly spaced items cost in this way, with the last bin counted by its fill."""
    copies: Wholes = np.zeros_like(task.items.copies)
    copies[:: len(copies) // _SAMPLE] = 1
    available = -(-task.fleet.available * int(copies.sum()) // task.items.total)
    sample = replace(task.with_fleet(available=available), items=task.items.with_copies(copies))
    bins = first_fit(sample, effort, how)
    if len(bins.items) < sample.items.total:
        return task.dearest + 1.0 + sample.items.total - len(bins.items)
    outlay, fill = (
        how.outlay[bins.kind],
        bins.totals(task.items.bulk)[-1] / task.room[bins.kind[-1]],
    )
    return float(outlay[:-1].sum() + outlay[-1] * fill)


def _fill_largest_first(best: Incumbent, effort: Effort) -> None:
    """If the cheapest room is scarce, it plans which bins to use, and fills the largest first.

    They then get the items that vary the most, which gain the most from company.
    """
    task, how = best.task, plain_filling(best.task)._replace(tries=1, exchanges=True)
    room, available = task.room[how.kinds], task.fleet.available[how.kinds]
    wanted = task.items.bulk @ task.items.copies - np.append(0, (room * available).cumsum()[:-1])
    if wanted[1] <= 0:
        return
    planned = np.zeros_like(task.fleet.available)
    planned[how.kinds] = np.clip(wanted // room, 0, available)
    largest = how._replace(kinds=how.kinds[np.argsort(-room, kind="stable")])
    _offer(best, effort, how, first_fit(task.with_fleet(available=planned), effort, largest))


def _deal(best: Incumbent, effort: Effort) -> None:
    """Deals the items round as few bins as the bound allows, one row's after another's.

    That spreads each row evenly, which first fit does only by chance.
    """
    task, how = best.task, plain_filling(best.task)
    items, usage, kind = task.items, task.items.usage, int(how.kinds[0])
    count = min(best.bound // max(int(task.objective.cost[kind]), 1), task.fleet.available[kind])
    if count < 1:
        return
    totals = usage.row_totals(items.copies, int(usage.row.max()) + 1)
    rank = np.argsort(np.argsort(-totals, kind="stable"))
    group = np.full(len(items.mean), len(rank))
    np.minimum.at(group, np.repeat(np.arange(len(group)), np.diff(usage.start)), rank[usage.row])
    order = np.lexsort((effort.random().random(len(group)), group))
    entries = np.repeat(order, items.copies[order])
    dealt = Bins.of_holders(np.arange(len(entries)) % count, entries, np.full(count, kind))
    _offer(best, effort, how, trimmed(task, effort, dealt))
