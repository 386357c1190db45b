"""Makes candidates: packings that would beat the best one, but whose bins may be overfull.

A candidate closes bins, replaces them by cheaper ones, or takes in more profitable items. The items
that are displaced go wherever there is most room. `local_search.py` then tries to repair it.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Reals
from ckp._packing.shared.bins import Bins, Integers
from ckp._packing.shared.task import PackingTask

_DRAWS = 300  # random replacements, of which one is chosen
_MOST_PER_SIDE = 3  # bins or items on each side of a replacement
_MOST_IN_POOL = 24  # items


class _Pool(NamedTuple):
    """What one side of a replacement is drawn from: bins of each base kind, or items."""

    value: Reals  # the cost of a bin, or the profit of an item
    size: Reals  # the surrogate capacity of a bin, or the surrogate size of an item
    stock: Integers  # how many there are of each


def with_missing_items(task: PackingTask, bins: Bins) -> Bins:
    """Returns a candidate with every item that must be placed, in further bins if there are any.

    Optional items are dropped to make room, except those whose eviction would spend a scarce move.
    """
    items = task.items
    needed = ~task.optional
    are_moves_scarce = task.fleet.moves < items.ample_moves
    if items.home is not None and task.objective.evictions_move and are_moves_scarce:
        needed |= items.home >= 0
    bins = bins.without(np.flatnonzero(~needed[bins.items]))
    missing = np.repeat(np.arange(len(needed)), task.left_out(bins) * needed)
    return _inserted(task, with_spare_bins(task, bins, len(missing)), missing)


def with_spare_bins(task: PackingTask, bins: Bins, most: int) -> Bins:
    """Appends up to `most` of the fleet's unused bins of each kind, which are empty."""
    spare = task.spare(bins).clip(0, most)
    return bins.with_empty(np.repeat(np.arange(len(spare)), spare))


def with_cheaper_bins(
    task: PackingTask, bins: Bins, repeats: int, rng: np.random.Generator
) -> Bins | None:
    """Returns a candidate in which a few bins are replaced by cheaper ones or by none.

    The same replacement is made up to `repeats` times. It returns None if it finds none to make.
    """
    if task.counts_bins_only and task.items.home is None:
        return _with_emptiest_merged(task, bins, repeats)
    base_kind = task.fleet.base_kind
    spare = task.spare(bins)
    fill = bins.totals(task.items.surrogate_size)
    closable = _closable_bins(task, bins, fill, rng)
    closable_kinds = base_kind[bins.kind[closable]]

    cost = task.objective.cost.astype(float)
    capacity = task.surrogate_capacity
    closing = _Pool(cost, capacity, np.bincount(closable_kinds, minlength=len(cost)))
    opening = _Pool(cost, capacity, np.bincount(base_kind, spare, len(cost)).astype(int))
    slack = float(capacity[bins.kind].sum() - fill.sum())
    replacement = _draw_replacement(closing, opening, slack, rng)
    if replacement is None:
        return None
    closed, opened = (np.bincount(side, minlength=len(cost)) for side in replacement)
    for counts, pool in (closed, closing), (opened, opening):
        repeats = int(np.min(pool.stock[counts > 0] // counts[counts > 0], initial=repeats))

    gone = np.concatenate(
        [closable[closable_kinds == kind][: repeats * closed[kind]] for kind in closed.nonzero()[0]]
    )
    kept = bins.chosen(np.delete(np.arange(len(bins)), gone))
    kept = kept.with_empty(
        task.pick_spare(spare, np.repeat(np.arange(len(cost)), repeats * opened))
    )
    return _inserted(task, kept, bins.chosen(gone).items) if len(kept) else None


def _closable_bins(task: PackingTask, bins: Bins, fill: Reals, rng: np.random.Generator) -> Indices:
    """Returns the bins that the pins and the moves left allow to be emptied, the easiest first.

    A bin is easy to empty if its `fill` is low and few of its items are at home.
    """
    items = task.items
    if items.home is None or items.pinned is None:
        return np.argsort(fill, kind="stable")
    moves = task.moves_to_empty(bins)
    difficulty = moves + fill * rng.uniform(0, 2, len(bins))
    moves_left = task.fleet.moves - task.moves_in(bins)
    closable = np.flatnonzero((bins.totals(items.pinned) == 0) & (moves <= moves_left))
    return closable[np.argsort(difficulty[closable], kind="stable")]


def _with_emptiest_merged(task: PackingTask, bins: Bins, pairs: int) -> Bins | None:
    """Merges so many pairs of the emptiest bins, which are all of one kind, if there are enough."""
    if len(bins) < 2 * pairs:
        return None
    bins = bins.chosen(bins.totals(task.items.surrogate_size).argsort(kind="stable"))
    # Dropping the start of a bin joins it to the one before.
    kept_starts = np.ones(len(bins) + 1, bool)
    kept_starts[1 : 2 * pairs : 2] = False
    return Bins(bins.start[kept_starts], bins.items, bins.kind[pairs:])


def with_more_profit(task: PackingTask, bins: Bins, rng: np.random.Generator) -> Bins | None:
    """Returns a candidate in which a few items that were left out replace less profitable ones.

    They may also replace none. It returns None if no such replacement was drawn.
    """
    sizes = task.items.surrogate_size
    profit = task.objective.penalty.astype(float)
    efficiency = profit / (sizes + 1e-9)
    left_out = task.left_out(bins)
    placed = task.items.copies - left_out
    bins = with_spare_bins(task, bins, 1)

    def sample_with_low(key: Reals, eligible: Mask) -> Indices:
        items = np.flatnonzero(eligible)
        return items[biased_order(key[items], _MOST_IN_POOL, rng)[:_MOST_IN_POOL]]

    outside = sample_with_low(-efficiency, (left_out > 0) & (profit > 0) & (sizes < 1 + 1e-9))
    inside = sample_with_low(efficiency, (placed > 0) & task.optional)
    if len(bins) == 0:
        return None
    slack = float(task.surrogate_capacity[bins.kind].sum() - sizes @ placed)
    replacement = _draw_replacement(
        _Pool(profit[outside], sizes[outside], left_out[outside]),
        _Pool(profit[inside], sizes[inside], placed[inside]),
        slack,
        rng,
    )
    if replacement is None:
        return None
    entering, leaving = replacement
    for item in inside[leaving].tolist():
        first_copy = np.flatnonzero(bins.items == item)[:1]
        bins = bins.without(first_copy)
    return _inserted(task, bins, outside[entering])


def biased_order(key: Reals, spread: float, rng: np.random.Generator) -> Indices:
    """Returns a random order in which small keys tend to come first.

    The `spread` smallest keys all have about the same chance.
    """
    rank = np.argsort(np.argsort(key, kind="stable")) + spread
    return np.argsort(rank * rng.random(len(rank)))


def _draw_replacement(
    gaining: _Pool, losing: _Pool, slack: float, rng: np.random.Generator
) -> tuple[Indices, Indices] | None:
    """Draws random replacements, and picks one that gains much for the room that it takes.

    Members of `gaining` improve the objective and take room, as closing a bin or adding an item
    does. Members of `losing` do the reverse. A replacement that needs more room than the `slack`
    is a last resort. Returns the members from each pool, or None if no draw gains.
    """
    usable = np.flatnonzero(gaining.stock * gaining.value > 0)
    if len(usable) == 0:
        return None
    gainers, gained, room_taken, has_gainers = _draw_sides(gaining, rng)
    losers, lost, room_freed, has_losers = _draw_sides(losing, rng)
    gain = np.where(has_gainers & has_losers, gained - lost, -np.inf)
    room_needed = room_taken - room_freed
    merit = gain / (np.maximum(room_needed, 0) + 0.02 * gaining.size[usable].mean() + 1e-100)
    merit = np.where(room_needed <= slack, merit * rng.uniform(0.3, 1, _DRAWS), -room_needed)
    best = int(np.where(gain > 0, merit, -np.inf).argmax())
    if gain[best] <= 0:
        return None
    return gainers[best][gainers[best] >= 0], losers[best][losers[best] >= 0]


def _draw_sides(pool: _Pool, rng: np.random.Generator) -> tuple[Indices, Reals, Reals, Mask]:
    """Draws many random sets of a few members of the pool, in which -1 stands for no member.

    Returns the sets, the total value and size of each, and whether the pool has the stock for it.
    """
    shape = (_DRAWS, _MOST_PER_SIDE)
    choices = np.append(np.flatnonzero(pool.stock), -1)
    drawn = np.where(rng.random(shape) < 0.5, rng.choice(choices, shape), -1)
    value, size, stock = (np.append(column, 0)[drawn] for column in pool)
    times_drawn = (drawn[:, :, None] == drawn[:, None, :]).sum(axis=2)
    overdrawn = ((times_drawn > stock) & (drawn >= 0)).any(axis=1)
    return drawn, value.sum(axis=1), size.sum(axis=1), ~overdrawn


def _inserted(task: PackingTask, bins: Bins, entries: Integers) -> Bins:
    """Adds the entries to the bins, even if that overfills them.

    An entry goes to its home if that is among the bins. The others are shared out in proportion to
    the room that is left, with the largest entries going to the roomiest bins.
    """
    if len(entries) == 0 or len(bins) == 0:
        return bins
    sizes = task.items.surrogate_size + 1e-9
    entries = entries[np.argsort(-sizes[entries], kind="stable")]
    room = np.maximum(task.surrogate_capacity[bins.kind] - bins.totals(sizes), 1e-9)
    roomiest = np.argsort(-room, kind="stable")
    # Lay the rooms end to end, and the entries beside them. Each goes where its middle falls.
    supply = room[roomiest].cumsum()
    demand = sizes[entries].cumsum()
    middles = (demand - sizes[entries] / 2) * min(supply[-1] / demand[-1], 1)
    holders = roomiest[np.searchsorted(supply, middles).clip(max=len(bins) - 1)]
    if task.items.home is not None:
        homes = task.homes_among(bins, entries)
        holders = np.where(homes >= 0, homes, holders)
    return bins.with_entries(holders, entries)
