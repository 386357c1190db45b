"""Makes `moves` and `pinned` hold in a packing that lacks items.

The searches know only valid bins, so they relieve an overloaded bin by leaving items out. That is
an eviction, and counts as a move. An item that may not be evicted goes back to its home here, even
if that bin is then overloaded.
"""

from dataclasses import replace

import numpy as np

from ckp._base.types import Indices, Mask, Wholes
from ckp._packing.heuristics.construction import plain_filling
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.homes import at_home
from ckp._packing.shared.meter import Effort, first_fit, overfull
from ckp._packing.shared.task import Task

_NOWHERE = -1


def has_too_few_moves(task: Task, effort: Effort) -> bool:
    """Whether a count proves that the moves cannot relieve every overloaded bin of `current`."""
    items = task.items
    if items.home is None:
        return False
    reach = task.fleet.moves
    if items.covariance is not None:  # an item that arrives can relieve a bin too, as a hedge
        reach += task.fleet.moves + int(items.copies[items.home < 0].sum())
    return int(overfull(task, effort, at_home(task)).sum()) > reach


def without_forbidden_evictions(task: Task, effort: Effort, bins: Bins) -> tuple[Bins, Bins]:
    """Valid bins and overloaded ones, which together keep the limit on moves and the pins.

    The given bins are valid. An overloaded bin holds only items that `current` has in it, and was
    overloaded in `current` too.
    """
    if task.items.home is None:
        return bins, NO_BINS
    evicted = task.left_out(bins) * (task.items.home >= 0)
    returning = evicted * ~_may_be_evicted(task, evicted, len(task.away(bins)))
    if not returning.any():
        return bins, NO_BINS

    # Each copy has a place: the index of its bin. Every home is among the bins, if only empty.
    homes = np.unique(task.items.home[task.items.home >= 0])
    bins = bins.with_empty(np.setdiff1d(homes, bins.kind))
    absent = np.repeat(np.arange(len(evicted)), evicted)
    entries: Indices = np.append(bins.items, absent)
    home = task.homes_among(bins, entries)
    place = np.append(bins.holders(), np.where(returning[absent], home[-len(absent) :], _NOWHERE))
    current = at_home(task)
    was_valid = np.isin(bins.kind, current.kind[~overfull(task, effort, current)])

    while True:
        placed = place != _NOWHERE
        bins = Bins.of_holders(place[placed], entries[placed], bins.kind)
        invalid = overfull(task, effort, bins)
        undone = _to_undo(place, home, invalid, was_valid)
        if not undone.any():
            break
        place[undone] = home[undone]

    valid = bins.chosen(np.flatnonzero(~invalid)).used()
    overloaded = bins.chosen(np.flatnonzero(invalid))
    return _with_new_items(task, effort, valid, overloaded), overloaded


def _may_be_evicted(task: Task, evicted: Wholes, moves: int) -> Mask:
    """The items of the homes that the remaining moves can relieve, the cheapest homes first."""
    home, pinned = task.items.home, task.items.pinned
    assert home is not None
    assert pinned is not None
    needed = np.zeros(len(task.fleet.available))
    np.add.at(needed, home[evicted > 0], evicted[evicted > 0])
    needed[home[pinned & (evicted > 0)]] = np.inf
    cheapest = np.argsort(needed, kind="stable")
    return np.isin(home, cheapest[needed[cheapest].cumsum() <= task.fleet.moves - moves])


def _to_undo(place: Indices, home: Indices, invalid: Mask, was_valid: Mask) -> Mask:
    """The copies that go back to where `current` has them, which for a new one is nowhere."""
    changed = place != home
    guests: Mask = changed & (place != _NOWHERE) & invalid[place]
    if guests.any():
        return guests
    # An eviction that leaves its bin overloaded has served no purpose. And a bin that was valid
    # can have become invalid only by losing a hedge.
    missed: Mask = changed & (home != _NOWHERE) & invalid[home]
    missed &= (place == _NOWHERE) | was_valid[home]
    return missed


def _with_new_items(task: Task, effort: Effort, valid: Bins, overloaded: Bins) -> Bins:
    """Adds the items that have no home and are worth placing, wherever they fit."""
    assert task.items.home is not None
    wanted = (task.items.home < 0) & (task.objective.penalty > 0)
    copies = np.where(wanted, task.items.copies, valid.placed(len(wanted)))
    rest = replace(task, items=task.items.with_copies(copies))
    rest = rest.with_fleet(available=task.spare(overloaded))
    with effort.regardless() as essential:
        return first_fit(rest, essential, plain_filling(rest), valid)
