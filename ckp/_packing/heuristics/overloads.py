"""Makes `moves` and `pinned` hold in a packing that lacks items.

The searches know only valid bins, so they relieve an overloaded bin by leaving items out. That is
an *eviction*, and counts as a move. An item that may not be evicted goes back to its *home* here,
the bin that `current` has it in, even if that is then overloaded. `pipeline.py` calls this.
"""

import numpy as np

from ckp._base.types import Indices, Mask, Wholes
from ckp._packing.heuristics.construction import plain_options
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.core_calls import first_fit, overfull
from ckp._packing.shared.homes import at_home
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_NOWHERE = -1


def undo_forbidden_evictions(best: Incumbent, meter: SearchMeter) -> Bins:
    """Undoes the evictions that `moves` and `pinned` forbid. Returns the bins that this overloads.

    The incumbent keeps the valid bins. Its score covers the overloaded ones too, whose items count
    towards its shortfall.
    """
    if best.complete:
        return NO_BINS
    task = best.task
    if _has_too_few_moves(task, meter):
        best.raise_bound(task.infeasible_bound)
    best.bins, overloaded = _without_forbidden_evictions(task, meter, best.bins)
    score = task.score(best.bins + overloaded)
    best.score = score._replace(shortfall=score.shortfall + len(overloaded.items))
    return overloaded


def _has_too_few_moves(task: PackingTask, meter: SearchMeter) -> bool:
    """Whether a count proves that the moves cannot relieve every overloaded bin of `current`."""
    items = task.items
    if items.home is None:
        return False
    if (items.least_moves[items.home >= 0] == 0).any():
        return False  # A tie that is split evenly can relieve its home without a further move.
    most_relieved = task.fleet.moves
    if items.covariance is not None:  # an item that arrives can relieve a bin too, as a hedge
        most_relieved += task.fleet.moves + int(items.copies[items.home < 0].sum())
    return int(overfull(task, meter, at_home(task)).sum()) > most_relieved


def _without_forbidden_evictions(
    task: PackingTask, meter: SearchMeter, bins: Bins
) -> tuple[Bins, Bins]:
    """Turns valid bins into valid and overloaded ones that together keep the moves and the pins.

    An overloaded bin holds only items that `current` has in it, and was overloaded there too. The
    exception is a split tie, which returns to its home as a whole.
    """
    if task.items.home is None:
        return bins, NO_BINS
    evicted = task.left_out(bins) * (task.items.home >= 0)
    returning = (evicted > 0) & ~_may_be_evicted(task, evicted, task.moves_in(bins))
    if not returning.any():
        return bins, NO_BINS

    # Every home is made one of the bins, if only an empty one, so that each copy can have a holder.
    homes = np.unique(task.items.home[task.items.home >= 0])
    bins = bins.with_empty(np.setdiff1d(homes, bins.kind))
    absent = np.repeat(np.arange(len(evicted)), evicted)
    entries: Indices = np.append(bins.items, absent)
    home = task.homes_among(bins, entries)
    holder_of_absent = np.where(returning[absent], home[-len(absent) :], _NOWHERE)
    holder = np.append(bins.holders(), holder_of_absent)
    current = at_home(task)
    was_valid = np.isin(bins.kind, current.kind[~overfull(task, meter, current)])

    while True:
        placed = holder != _NOWHERE
        bins = Bins.of_holders(holder[placed], entries[placed], bins.kind)
        invalid = overfull(task, meter, bins)
        sent_back = _to_send_back(holder, home, invalid, was_valid)
        if not sent_back.any():
            break
        holder[sent_back] = home[sent_back]

    valid = bins.chosen(np.flatnonzero(~invalid)).used()
    overloaded = bins.chosen(np.flatnonzero(invalid))
    return _with_new_items(task, meter, valid, overloaded), overloaded


def _may_be_evicted(task: PackingTask, evicted: Wholes, moves_spent: int) -> Mask:
    """Marks the items of the homes whose evictions the remaining moves can pay for.

    The homes with the fewest `evicted` copies come first. None may evict a pinned copy.
    """
    home, pinned = task.items.home, task.items.pinned
    assert home is not None
    assert pinned is not None
    moves_needed = np.zeros(len(task.fleet.available))
    np.add.at(moves_needed, home[evicted > 0], (evicted * task.items.full_moves)[evicted > 0])
    moves_needed[home[pinned & (evicted > 0)]] = np.inf
    cheapest = np.argsort(moves_needed, kind="stable")
    affordable = moves_needed[cheapest].cumsum() <= task.fleet.moves - moves_spent
    return np.isin(home, cheapest[affordable])


def _to_send_back(holder: Indices, home: Indices, invalid: Mask, was_valid: Mask) -> Mask:
    """Marks the copies that go back to their homes because of invalid bins. New ones are left out.

    `holder` and `home` give a bin for each copy, and the masks have an entry for each bin. Copies
    that have arrived in an invalid bin go first, and only then do those that left one return.
    """
    has_moved = holder != home
    arrived: Mask = has_moved & (holder != _NOWHERE) & invalid[holder]
    if arrived.any():
        return arrived
    # An eviction that leaves its bin overloaded has served no purpose. And a bin that was valid
    # can have become invalid only by losing a hedge.
    departed: Mask = has_moved & (home != _NOWHERE) & invalid[home]
    departed &= (holder == _NOWHERE) | was_valid[home]
    return departed


def _with_new_items(task: PackingTask, meter: SearchMeter, valid: Bins, overloaded: Bins) -> Bins:
    """Adds to the valid bins, by first fit, the items that have no home and are worth placing."""
    assert task.items.home is not None
    wanted = (task.items.home < 0) & (task.objective.penalty > 0)
    copies = np.where(wanted, task.items.copies, valid.placed(len(wanted)))
    rest = task.with_copies(copies).with_fleet(available=task.spare(overloaded))
    with meter.without_limits() as unlimited:
        return first_fit(rest, unlimited, plain_options(rest), valid)
