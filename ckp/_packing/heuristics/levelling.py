"""Shares out the spare room of a finished packing, so that its riskiest bin is safer."""

from dataclasses import replace

import numpy as np

from ckp._bridge import core
from ckp._packing.pipeline import Answer
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.task import Task

# The plainest packings take a fraction of a millisecond, and the work is in keeping with that.
_LEAST_WORK = 60_000
_WORK_FOR_EACH_COPY = 120
# Others get so many times more, as their trades are dearer to test or harder to find.
_FACTOR_FOR_RULES = 10
_FACTOR_FOR_CORRELATION = 300
_MOST_WORK = 5 * 10**7
# With more bins than this, a bin's share of the spare room is not worth the time.
_MOST_BINS = 10_000


def levelled(request: Request, found: Answer) -> Answer:
    """An answer that is as good, and whose riskiest bin is as safe as a short search can make it.

    It places the same items in as many bins, with no more moves. Its work is fixed by the size of
    the packing, and the user's limits do not apply.
    """
    task, bins = found.task, found.bins
    if (
        task.items.certain is not None
        or request.goal is PackingGoal.BALANCE
        or len(bins) > _MOST_BINS
    ):
        return found
    bins = _in_largest_bins(request, found)
    traded = bins.copy()
    with found.effort.regardless() as effort:
        limits = effort.limits._replace(work=_work(task, bins), watch=None)
        safer, _ = effort.account(core.level(task.items, task.fleet, limits, traded))
    # Trades break up runs of equal bins, which is worth it only if the riskiest bin gains.
    has_copies = len(task.items.lots.source) < task.items.total
    return found._replace(bins=traded if safer or not has_copies else bins)


def _work(task: Task, bins: Bins) -> int:
    work = _LEAST_WORK + _WORK_FOR_EACH_COPY * len(bins.items)
    if task.items.covariance is not None:
        work *= _FACTOR_FOR_CORRELATION
    elif task.fleet.most.size or task.varied:
        work *= _FACTOR_FOR_RULES
    return min(work, _MOST_WORK)


def _in_largest_bins(request: Request, found: Answer) -> Bins:
    """Exchanges bins for unused ones that are larger, at the same cost and under the same rules.

    A bin that is the home of one of its items stays, as leaving it would be a move.
    """
    task, bins = found.task, found.bins
    if len(request.types) == 1:
        return bins
    fleet, kind = task.fleet, bins.kind.copy()
    spare = task.spare(bins + found.overloaded)
    cost = np.array([each.cost for each in request.types])[fleet.type_of]
    free = np.ones(len(bins), bool)
    if task.items.home is not None:
        holders = bins.holders()
        free[holders[task.items.home[bins.items] == kind[holders]]] = False
    for larger in np.argsort(-fleet.capacity, kind="stable").tolist():
        if spare[larger] == 0:
            continue
        alike = (cost == cost[larger]) & (fleet.shape == fleet.shape[larger])
        smaller = alike & (fleet.capacity < fleet.capacity[larger])
        candidates = np.flatnonzero(free & smaller[kind])
        smallest_first = np.argsort(fleet.capacity[kind[candidates]], kind="stable")
        chosen = candidates[smallest_first[: spare[larger]]]
        np.add.at(spare, kind[chosen], 1)
        kind[chosen] = larger
    return replace(bins, kind=kind)
