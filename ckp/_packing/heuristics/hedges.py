"""Places correlated items that are too large alone, and so must share their bins with hedges.

A *hedge* lowers a bin's variance by a negative covariance. First fit never opens a bin with an item
that overfills it, so `pipeline.py` calls `place_with_hedges` after the first packing.
"""

import numpy as np

from ckp._model.problem import Problem
from ckp._packing.heuristics.construction import plain_options
from ckp._packing.prepare.oversize import may_be_hedged, oversize_error, oversize_items, sources_of
from ckp._packing.prepare.request import Request
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import first_fit, guided_local_search, overfull
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter

_HEDGING_WORK = 10**9  # some seconds


def place_with_hedges(
    problem: Problem, request: Request, best: Incumbent, meter: SearchMeter
) -> None:
    """Tries the packings that only hedges make possible.

    Raises if an endless fleet has no place for some item, as more bins would not help it.
    """
    task = best.task
    if not best.complete and request.endless:
        _place_oversize_or_raise(problem, request, best, meter)
    elif task.items.covariance is not None and not best.solved and not task.has_optional_items:
        _try_one_bin(best, meter)


def _place_oversize_or_raise(
    problem: Problem, request: Request, best: Incumbent, meter: SearchMeter
) -> None:
    """Finds hedges for the items that fit no bin alone, or raises an error that names those items.

    With several kinds of bin, the search for hedges is left to the later methods.
    """
    task = best.task
    items = oversize_items(task, meter, best.bins)
    hopeless = items[~may_be_hedged(task, items)]
    if len(hopeless):
        raise oversize_error(problem, request, sources_of(task, hopeless))
    if len(items) == 0 or len(task.fleet.available) > 1:
        return
    if not best.solved:
        _try_one_bin(best, meter)
    if not (best.solved or best.complete):
        _search_for_hedges(best, meter)
    if not best.complete:
        no_packing = "no packing" if best.solved else "no packing was found that"
        remark = f", and {no_packing} gives every such item hedges enough"
        raise oversize_error(problem, request, sources_of(task, items), remark)


def _try_one_bin(best: Incumbent, meter: SearchMeter) -> None:
    """Offers one bin with all items, if it is valid. With hedges it can be where two are not."""
    items = best.task.items
    kind = plain_options(best.task).kinds[:1]
    entries = np.repeat(np.arange(len(items.copies)), items.copies)
    one_bin = Bins.of_lengths(np.array([items.total]), entries, kind)
    if not overfull(best.task, meter, one_bin)[0]:
        best.offer(one_bin)


def _search_for_hedges(best: Incumbent, meter: SearchMeter) -> None:
    """Gives the oversize items hedges by local search, and then packs the rest by first fit.

    It needs an endless supply of one kind, and ignores the user's limits.
    """
    task = best.task
    options = plain_options(task)
    # With a bin for each item, any hedge is free to move to where it is needed.
    indices = np.arange(task.items.total)
    alone = Bins.of_holders(indices, indices, np.full(len(indices), options.kinds[0]))
    with meter.free_of_charge(), meter.without_limits() as unlimited:
        is_oversize = overfull(task, unlimited, alone)
        bins, valid = guided_local_search(task, unlimited, alone, _HEDGING_WORK)
        if valid:
            hedged = bins.chosen(np.flatnonzero(bins.totals(is_oversize)))
            best.offer(first_fit(task, unlimited, options, hedged))
