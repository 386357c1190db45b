"""Drafts: packings that would be better than the best one, but whose bins may be overfull."""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Reals
from ckp._packing.shared.bins import Bins, Integers
from ckp._packing.shared.task import Task

_SWAPS = 300  # that are drawn, to choose one
_MOST_OPTIONS = 24  # on each side of a swap


class _Options(NamedTuple):
    """Things of which a swap may take some: bins of each type, or items."""

    value: Reals
    room: Reals
    stock: Integers  # how many there are of each


def completed(task: Task, bins: Bins) -> Bins:
    """With all that must be placed, in bins enough for it, and without what need not be."""
    items = task.items
    staying = np.zeros(len(items.mean), bool)
    if items.home is not None and task.objective.evictions_move and task.fleet.moves < items.total:
        staying = items.home >= 0
    needed = ~task.optional | staying
    bins = bins.without(np.flatnonzero(~needed[bins.items]))
    missing = np.repeat(np.arange(len(needed)), task.left_out(bins) * needed)
    return _spread(task, opened(task, bins, len(missing)), missing)


def opened(task: Task, bins: Bins, most: int) -> Bins:
    """With up to so many more bins of each kind, which are empty."""
    spare = task.spare(bins).clip(0, most)
    return bins.with_empty(np.repeat(np.arange(len(spare)), spare))


def with_cheaper_bins(task: Task, bins: Bins, times: int, rng: np.random.Generator) -> Bins | None:
    """Swaps a few bins for cheaper ones or for none, up to this many times over."""
    if not task.varied and task.items.home is None:
        return _without_emptiest(task, bins, times)
    items, type_of, spare = task.items, task.fleet.type_of, task.spare(bins)
    fill = burden = bins.totals(items.bulk)
    closable = np.arange(len(bins))
    if items.home is not None and items.pinned is not None:
        away = np.bincount(bins.holders()[task.away(bins)], minlength=len(bins))
        moves = bins.totals(items.home >= 0) - away
        burden = moves + fill * rng.uniform(0, 2, len(bins))
        allowed = (bins.totals(items.pinned) == 0) & (moves <= task.fleet.moves - away.sum())
        closable = np.flatnonzero(allowed)
    closable = closable[np.argsort(burden[closable], kind="stable")]
    types, cost = type_of[bins.kind[closable]], task.objective.cost.astype(float)
    closing = _Options(cost, task.room, np.bincount(types, minlength=len(cost)))
    opening = _Options(cost, task.room, np.bincount(type_of, spare, len(cost)).astype(int))
    slack = float(task.room[bins.kind].sum() - fill.sum())
    if (swap := _swap(closing, opening, slack, rng)) is None:
        return None
    dropped, added = (np.bincount(side, minlength=len(cost)) for side in swap)
    for side, options in (dropped, closing), (added, opening):
        times = int(np.min(options.stock[side > 0] // side[side > 0], initial=times))
    gone = np.concatenate([closable[types == t][: times * dropped[t]] for t in np.unique(swap[0])])
    kept = bins.chosen(np.delete(np.arange(len(bins)), gone))
    for t in np.unique(swap[1]).tolist():
        kept = kept.with_empty(task.of_type(spare, t, times * added[t]))
    return _spread(task, kept, bins.chosen(gone).items) if len(kept) else None


def _without_emptiest(task: Task, bins: Bins, times: int) -> Bins | None:
    """Merges the emptiest bins in pairs."""
    if len(bins) < 2 * times:
        return None
    bins = bins.chosen(bins.totals(task.items.bulk).argsort(kind="stable"))
    kept = np.ones(len(bins) + 1, bool)
    kept[1 : 2 * times : 2] = False
    return Bins(bins.start[kept], bins.items, bins.kind[times:])


def with_dearer_items(task: Task, bins: Bins, rng: np.random.Generator) -> Bins | None:
    """Swaps a few items that are left out for less profitable ones or for none."""
    items, penalty = task.items, task.objective.penalty.astype(float)
    left_out, bins = task.left_out(bins), opened(task, bins, 1)
    worth = penalty / (items.bulk + 1e-9)

    def near_the_margin(candidates: Indices, key: Reals) -> Indices:
        return candidates[biased_order(key[candidates], _MOST_OPTIONS, rng)[:_MOST_OPTIONS]]

    outside = near_the_margin(
        np.flatnonzero((left_out > 0) & (penalty > 0) & (items.bulk < 1 + 1e-9)), -worth
    )
    placed = items.copies - left_out
    inside = near_the_margin(np.flatnonzero((placed > 0) & task.optional), worth)
    entering = _Options(penalty[outside], items.bulk[outside], left_out[outside])
    leaving = _Options(penalty[inside], items.bulk[inside], placed[inside])
    slack = float(task.room[bins.kind].sum() - items.bulk @ placed)
    if len(bins) == 0 or (swap := _swap(entering, leaving, slack, rng)) is None:
        return None
    for item in inside[swap[1]].tolist():
        bins = bins.without(np.flatnonzero(bins.items == item)[:1])
    return _spread(task, bins, outside[swap[0]])


def biased_order(key: Reals, reach: float, rng: np.random.Generator) -> Indices:
    """A random order in which small keys tend to come first. The first `reach` are about alike."""
    rank = np.argsort(np.argsort(key, kind="stable")) + reach
    return np.argsort(rank * rng.random(len(rank)))


def _swap(
    saving: _Options, spending: _Options, slack: float, rng: np.random.Generator
) -> tuple[Indices, Indices] | None:
    """Up to three things that save value but take room, and up to three that do the reverse.

    Of the swaps that gain, it chooses one that gains much for the room that it takes.
    """
    usable = np.flatnonzero(saving.stock * saving.value > 0)
    if len(usable) == 0:
        return None
    draws, gain, loss = [], np.zeros(_SWAPS), np.zeros(_SWAPS)
    for options, sign in (saving, 1), (spending, -1):
        choices = np.append(np.flatnonzero(options.stock), -1)
        drawn = np.where(rng.random((_SWAPS, 3)) < 0.5, rng.choice(choices, (_SWAPS, 3)), -1)
        value, room, count = (np.append(values, 0)[drawn] for values in options)
        repeats = (drawn[:, :, None] == drawn[:, None, :]).sum(axis=2)
        gain += np.where(
            ((repeats > count) & (drawn >= 0)).any(axis=1), -np.inf, sign * value.sum(axis=1)
        )
        loss += sign * room.sum(axis=1)
        draws.append(drawn)
    ease = gain / (np.maximum(loss, 0) + 0.02 * saving.room[usable].mean() + 1e-100)
    ease = np.where(loss <= slack, ease * rng.uniform(0.3, 1, _SWAPS), -loss)
    best = int(np.where(gain > 0, ease, -np.inf).argmax())
    first, second = (drawn[best][drawn[best] >= 0] for drawn in draws)
    return (first, second) if gain[best] > 0 else None


def _spread(task: Task, bins: Bins, entries: Integers) -> Bins:
    """Adds the entries to their homes if those are there, and else where there is room for them."""
    if len(entries) == 0 or len(bins) == 0:
        return bins
    bulk = task.items.bulk + 1e-9
    entries = entries[np.argsort(-bulk[entries], kind="stable")]
    free = np.maximum(task.room[bins.kind] - bins.totals(bulk), 1e-9)
    roomiest = np.argsort(-free, kind="stable")
    supply, demand = free[roomiest].cumsum(), bulk[entries].cumsum()
    middles = (demand - bulk[entries] / 2) * min(supply[-1] / demand[-1], 1)
    holders = roomiest[np.searchsorted(supply, middles).clip(max=len(bins) - 1)]
    if task.items.home is not None:
        homes = task.homes_among(bins, entries)
        holders = np.where(homes >= 0, homes, holders)
    return bins.with_entries(holders, entries)
