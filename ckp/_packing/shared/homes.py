"""Relates a packing to the bins that its items are in now, which `pack` is given as `current`.

Such a bin is an item's *home*, and placing the item elsewhere is a *move*. Each home is a kind of
its own, with one bin. The heuristics and the searches call these to keep the limit on moves.
"""

from dataclasses import replace

import numpy as np

from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import trimmed
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask


def at_home(task: PackingTask, *, only_pinned: bool = False) -> Bins:
    """Returns the packing that leaves each item in its present bin. Those bins may be overfull.

    Each bin lists first the items that it should keep if some must be taken out: the pinned, then
    those that must be placed, and the small before the large.
    """
    items = task.items
    assert items.home is not None
    assert items.pinned is not None
    included = items.pinned if only_pinned else items.home >= 0
    order = np.lexsort((items.surrogate_size, task.optional, ~items.pinned))
    order = order[included[order]]
    entries = np.repeat(order, items.copies[order])
    kinds, holders = np.unique(items.home[entries], return_inverse=True)
    return Bins.of_holders(holders, entries, kinds)


def within_moves(task: PackingTask, meter: SearchMeter, bins: Bins) -> Bins:
    """Drops from valid bins the moved items that exceed the limit on moves.

    The bins are then trimmed, as one that has lost a hedge may no longer be valid.
    """
    if task.moves_in(bins) <= task.fleet.moves:
        return bins
    moves = task.moves_of_entries(bins)
    excess = np.flatnonzero((moves > 0) & (moves.cumsum() > task.fleet.moves))
    return trimmed(task, meter, bins.without(excess))


def sent_home(task: PackingTask, meter: SearchMeter, bins: Bins) -> Bins:
    """Sends enough items home to keep the limit on moves, if their homes are among the bins.

    The items whose homes would be least full go first. The bins need not stay valid.
    """
    moves = task.moves_of_entries(bins)
    away = np.flatnonzero(moves)
    surplus = moves.sum() + task.evictions(task.left_out(bins)) - task.fleet.moves
    homes = task.homes_among(bins, bins.items[away])
    away = away[homes >= 0]
    homes = homes[homes >= 0]
    items = bins.items[away]
    sizes = task.items.surrogate_size
    fill = bins.totals(sizes) / task.surrogate_capacity[bins.kind]
    noise = 0.05 * meter.random().random(len(away))
    order = np.argsort(fill[homes] + sizes[items] + noise)
    saved = moves[away[order]]
    returning = order[saved.cumsum() - saved < surplus]
    return bins.without(away[returning]).with_entries(homes[returning], items[returning])


def with_free_moves(task: PackingTask) -> PackingTask:
    """Returns the relaxation in which only pinned items have homes, and the others move freely.

    A home without pinned items becomes one more bin of its base kind.
    """
    items, fleet = task.items, task.fleet
    assert items.home is not None
    assert items.pinned is not None
    pinned_homes = items.home[items.pinned]
    new_kind = fleet.base_kind.copy()
    new_kind[pinned_homes] = pinned_homes
    available = np.bincount(new_kind, fleet.available, len(new_kind)).astype(np.int64)
    relaxed = task.with_fleet(available=available.clip(max=items.total), moves=items.ample_moves)
    if not items.pinned.any():
        return relaxed.without_homes()
    home = np.where(items.pinned, items.home, -1)
    return replace(relaxed, items=replace(items, home=home, move_counts=None))


def relabelled(task: PackingTask, bins: Bins) -> Bins:
    """Matches the bins to homes of their base kind, so that few items count as moved.

    The matching is greedy: the bin and the home with the most items in common go first, and a
    pinned item outweighs all others. A bin that gets no home that way takes any spare one like it.
    """
    items, base_kind = task.items, task.fleet.base_kind
    assert items.home is not None
    assert items.pinned is not None
    holders = bins.holders()
    homes = items.home[bins.items]
    could_be_home = (homes >= 0) & (base_kind[homes] == base_kind[bins.kind[holders]])
    pair_of_entry = (holders * len(base_kind) + homes)[could_be_home]
    votes = (items.full_moves + items.ample_moves * items.pinned)[bins.items][could_be_home]
    pairs, pair_index = np.unique(pair_of_entry, return_inverse=True)
    overlap = np.bincount(pair_index, votes, len(pairs))

    kind = np.full(len(bins), -1)
    spare = task.fleet.available.copy()
    for pair in pairs[np.argsort(-overlap, kind="stable")].tolist():
        k, home = divmod(pair, len(base_kind))
        if kind[k] < 0 and spare[home] > 0:
            kind[k] = home
            spare[home] = 0
    unmatched = kind < 0
    kind[unmatched] = task.pick_spare(spare, base_kind[bins.kind[unmatched]])
    return Bins.of_lengths(bins.lengths, bins.items, kind)
