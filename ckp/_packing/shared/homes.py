"""Packings in relation to where the items are now."""

from dataclasses import replace

import numpy as np

from ckp._packing.shared.bins import Bins
from ckp._packing.shared.meter import Effort, trimmed
from ckp._packing.shared.task import Task


def at_home(task: Task, *, only_pinned: bool = False) -> Bins:
    """The bins of `current`, which may be overfull. Each lists first the items that it should keep:
    the pinned, then those that must be placed, and the small before the large."""
    items = task.items
    assert items.home is not None
    assert items.pinned is not None
    order = np.lexsort((items.bulk, task.optional, ~items.pinned))
    order = order[(items.pinned if only_pinned else items.home >= 0)[order]]
    entries = np.repeat(order, items.copies[order])
    kinds, holders = np.unique(items.home[entries], return_inverse=True)
    return Bins.of_holders(holders, entries, kinds)


def within_moves(task: Task, effort: Effort, bins: Bins) -> Bins:
    """Valid bins, without the entries that are more moves than the limit allows."""
    if len(away := task.away(bins)) <= task.fleet.moves:
        return bins
    return trimmed(task, effort, bins.without(away[task.fleet.moves :]))


def sent_home(task: Task, effort: Effort, bins: Bins) -> Bins:
    """The bins with enough items back in their homes to keep the limit on moves, if those homes are
    among them. Items that have the most room there go first. The bins need not stay valid."""
    away = task.away(bins)
    surplus = len(away) + task.evictions(task.left_out(bins)) - task.fleet.moves
    homes = task.homes_among(bins, bins.items[away])
    away, homes = away[homes >= 0], homes[homes >= 0]
    items = bins.items[away]
    strain = (bins.totals(task.items.bulk) / task.room[bins.kind])[homes] + task.items.bulk[items]
    first = np.argsort(strain + 0.05 * effort.random().random(len(away)))[: max(surplus, 0)]
    return bins.without(away[first]).with_entries(homes[first], items[first])


def loosened(task: Task) -> Task:
    """The relaxation in which only pinned items have homes. Other labelled bins join their type."""
    items, fleet = task.items, task.fleet
    assert items.home is not None
    assert items.pinned is not None
    kind = fleet.type_of.copy()
    kind[items.home[items.pinned]] = items.home[items.pinned]
    available = np.bincount(kind, fleet.available, len(kind)).astype(np.int64).clip(max=items.total)
    loose = task.with_fleet(available=available, moves=items.total)
    if not items.pinned.any():
        return loose.without_homes()
    return replace(loose, items=replace(items, home=np.where(items.pinned, items.home, -1)))


def relabelled(task: Task, bins: Bins) -> Bins:
    """Gives each bin the label of its type that most of its items have, while those last."""
    items, type_of = task.items, task.fleet.type_of
    assert items.home is not None
    assert items.pinned is not None
    holders, homes = bins.holders(), items.home[bins.items]
    fitting = (homes >= 0) & (type_of[homes] == type_of[bins.kind[holders]])
    pairs, each = np.unique((holders * len(type_of) + homes)[fitting], return_inverse=True)
    overlap = np.bincount(each, (1 + items.total * items.pinned[bins.items])[fitting], len(pairs))
    kind, spare = np.full(len(bins), -1), task.fleet.available.copy()
    for pair in pairs[np.argsort(-overlap, kind="stable")].tolist():
        k, home = divmod(pair, len(type_of))
        if kind[k] < 0 and spare[home] > 0:
            kind[k], spare[home] = home, 0
    for t in np.unique(type_of[bins.kind[kind < 0]]).tolist():
        waiting = np.flatnonzero((kind < 0) & (type_of[bins.kind] == t))
        kind[waiting] = task.of_type(spare, t, len(waiting))
    return Bins.of_lengths(bins.lengths, bins.items, kind)
