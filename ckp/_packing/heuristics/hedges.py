"""Correlated items that are too large alone, and so must share their bins with hedges."""

import numpy as np

from ckp._packing.heuristics.construction import plain_filling
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import Effort, first_fit, overfull, relieved

_HEDGING_WORK = 10**9


def try_one_bin(best: Incumbent, effort: Effort) -> None:
    """With hedges, one bin for all items can be valid where two are not."""
    items, kind = best.task.items, plain_filling(best.task).kinds[:1]
    entries = np.repeat(np.arange(len(items.copies)), items.copies)
    whole = Bins.of_lengths(np.array([items.total]), entries, kind)
    if not overfull(best.task, effort, whole)[0]:
        best.offer(whole)


def find_hedges(best: Incumbent, effort: Effort) -> None:
    """For an endless supply of one kind. It searches for some seconds, whatever the limits."""
    task, how = best.task, plain_filling(best.task)
    # With a bin for each item, any hedge is free to move to where it is needed.
    each = np.arange(task.items.total)
    alone = Bins.of_holders(each, each, np.full(len(each), how.kinds[0]))
    with effort.regardless() as essential:
        too_large = overfull(task, essential, alone)
        bins, valid = relieved(task, essential, alone, _HEDGING_WORK)
        if valid:
            hedged = bins.chosen(np.flatnonzero(bins.totals(too_large)))
            best.offer(first_fit(task, essential, how, hedged))
