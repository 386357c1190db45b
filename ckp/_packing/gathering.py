"""Prefers to gather a tie that is now split in the bin that has most of it.

Such a tie costs one move wherever it ends. Under a limit on moves, the request has paid for that
and has taken its home away, which keeps the bound valid. The search is then free to move all of the
tie for no gain. `pack_within` calls this, which searches once more with those homes given back.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ckp._engine.limits import Limits
from ckp._engine.outcome import packing_status
from ckp._model.packing import Packing
from ckp._model.result import relative_gap
from ckp._model.status import Status
from ckp._packing.prepare.request import PackingGoal, Request

_SHARE_OF_TIME = 0.6  # for the first search


def with_ties_gathered(
    request: Request, limits: Limits, search: Callable[[Request, Limits], Packing]
) -> Packing:
    """Packs the request, or returns a packing that is as good and moves fewer items."""
    groups = request.groups
    assert request.lost_homes is not None
    assert groups.home is not None
    lost = request.lost_homes[groups.source]
    returns = (lost >= 0) & (request.available[len(request.kinds) + lost] > 0)
    if not returns.any():
        return search(request, limits)
    free = search(request, limits.share(_SHARE_OF_TIME))
    if _is_incomplete(free):
        return free
    homebound = request._replace(groups=groups._replace(home=np.where(returns, lost, groups.home)))
    gathered = search(homebound, limits._replace(watch=None))
    if request.goal is PackingGoal.PROFIT:
        is_as_good = gathered.value >= free.value
    else:
        is_as_good = gathered.value <= free.value
    if _is_incomplete(gathered) or not is_as_good or len(gathered.moved) >= len(free.moved):
        return replace(free, seconds=gathered.seconds)
    # The second search may charge a tie twice, so its bound proves nothing.
    if request.goal is PackingGoal.PROFIT:
        gap = relative_gap(gathered.value, free.bound)
    else:
        gap = relative_gap(free.bound, gathered.value)
    status = free.status
    if status is not Status.OPTIMAL:
        status = packing_status(gap, status, exact=True, complete=True)
    return replace(gathered, bound=free.bound, gap=gap, status=status)


def _is_incomplete(packing: Packing) -> bool:
    return packing.status in (Status.INFEASIBLE, Status.INCOMPLETE)
