"""Shares out the spare room of a finished packing, so that its riskiest bin is safer.

Bins are replaced by unused larger ones of the same cost, and the core then swaps items between
safe and risky bins (csrc/packing/level.c). `pipeline.py` calls `levelled` last.
"""

from dataclasses import replace

import numpy as np

from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import level
from ckp._packing.shared.ranks import deal
from ckp._packing.shared.solution import PackingSolution
from ckp._packing.shared.task import PackingTask

# The plainest packings take a fraction of a millisecond, and the work is in keeping with that.
_BASE_WORK = 60_000
_WORK_PER_COPY = 120
# Others get so many times more, as their swaps are dearer to test or harder to find.
_FACTOR_FOR_RULES = 10
_FACTOR_FOR_CORRELATION = 300
_MOST_WORK = 5 * 10**7
# With more bins than this, a bin's share of the spare room is not worth the time.
_MOST_BINS = 10_000


def levelled(request: Request, solution: PackingSolution) -> PackingSolution:
    """Returns an equally good solution whose riskiest bin is as safe as a short search can make it.

    It places the same items in as many bins, with no more moves. Its work is fixed by the size of
    the packing, and the user's limits do not apply.
    """
    task = solution.task
    if (
        task.items.certain is not None
        or request.goal is PackingGoal.BALANCE
        or len(solution.bins) > _MOST_BINS
    ):
        return solution
    bins = _in_largest_bins(request, solution)
    swapped, is_safer = level(task, solution.meter, bins, _allowed_work(task, bins))
    # Swaps break up runs of equal bins, which is worth it only if the riskiest bin gains.
    if is_safer or not task.items.has_copies:
        bins = swapped
    return solution._replace(bins=bins)


def _allowed_work(task: PackingTask, bins: Bins) -> int:
    """Returns the work that levelling these bins may take."""
    work = _BASE_WORK + _WORK_PER_COPY * len(bins.items)
    if task.items.covariance is not None:
        work *= _FACTOR_FOR_CORRELATION
    elif task.fleet.most.size or not task.counts_bins_only:
        work *= _FACTOR_FOR_RULES
    return min(work, _MOST_WORK)


def _in_largest_bins(request: Request, solution: PackingSolution) -> Bins:
    """Replaces bins by unused ones that are larger, at the same cost and under the same rules.

    A bin that is the home of one of its items stays, as leaving it would be a move.
    """
    task, bins = solution.task, solution.bins
    if len(request.kinds) == 1:
        return bins
    fleet = task.fleet
    kind = bins.kind.copy()
    spare = task.spare(bins + solution.overloaded)
    cost = np.array([given.cost for given in request.kinds])[fleet.base_kind]
    _, cost_class = np.unique(cost, return_inverse=True)
    family = cost_class * len(fleet.most) + fleet.shape

    replaceable = np.argsort(fleet.capacity[kind], kind="stable")
    if task.items.home is not None:
        replaceable = replaceable[task.moves_to_empty(bins)[replaceable] == 0]
    # In each family, the smallest bin in use is offered the largest spare one, and so on.
    largest_first = np.argsort(-fleet.capacity, kind="stable")
    places = deal(family[largest_first], spare[largest_first], family[kind[replaceable]])
    offered = largest_first[places]
    gains = (places >= 0) & (fleet.capacity[offered] > fleet.capacity[kind[replaceable]])
    kind[replaceable[gains]] = offered[gains]
    return replace(bins, kind=kind)
