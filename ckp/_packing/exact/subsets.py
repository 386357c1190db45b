"""Solves a task of a few copies exactly, by the core's dynamic program over their subsets.

Branch and price needs strong bounds, and lacks them where costs differ widely or moves are limited.
The work of this method depends on little but the number of copies. `search/portfolio.py` and
`search/fewest_moves.py` call it, and the program itself is csrc/packing/subset_dp.c.
"""

import math

import numpy as np

from ckp._bridge import core
from ckp._model.status import Status
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import charge_call
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter

_MOST_COPIES = 20  # that the core takes
_FIRST_WORK_PER_STATE = 16
_BYTES_PER_STATE = 64  # for the tables, and a first few labels
_GROWTH = 3  # of the work, from one attempt to the next


class SubsetSearch:
    """Gives the dynamic program turns, on a task that is not small but still within its reach.

    The program cannot be resumed. So the work of several turns is saved up for one attempt, and
    each attempt gets more than the one before.
    """

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        items = best.task.items
        self._is_within_reach = items.total <= _MOST_COPIES
        homed = 0 if items.home is None else int(items.copies[items.home >= 0].sum())
        self._states = 2 ** min(items.total, _MOST_COPIES) * (1 + min(homed, best.task.fleet.moves))
        self._next_attempt = _FIRST_WORK_PER_STATE * self._states
        self._saved = 0

    def advance(self, meter: SearchMeter, work: int) -> None:
        """Saves up this much work, and makes an attempt if enough has been saved."""
        if not self._is_within_reach or _BYTES_PER_STATE * self._states > meter.limits.bytes:
            return
        self._saved += work
        if self._saved < self._next_attempt or self._best.should_stop(meter):
            return
        with meter.part(most=self._saved) as attempt:
            solve_by_subsets(self._best, attempt)
            if attempt.stop is Status.MEMORY_LIMIT:  # The other methods need far less, and go on.
                self._is_within_reach = False
                attempt.stop = None
        self._next_attempt = _GROWTH * attempt.work
        self._saved = 0


def solve_by_subsets(best: Incumbent, meter: SearchMeter, *, fewest_moves: bool = False) -> None:
    """Solves the incumbent's task, unless the meter is exhausted first.

    It ends as soon as a packing meets the bound or the target. With `fewest_moves` it goes on to
    the cheapest packing that has the fewest moves.
    """
    task = best.task
    objective = task.objective
    cutoff = best.cutoff
    good_enough = best.bound if best.target is None else best.target
    if best.target is not None and best.target >= task.max_cost:
        # Any packing will do. Without costs, no state is reached again more cheaply.
        objective = objective._replace(
            cost=np.zeros_like(objective.cost),
            penalty=np.where(task.optional, 0, objective.penalty),
        )
    if fewest_moves:
        good_enough = core.NO_PROFIT

    # Among kinds of equal cost the largest go first, and leave few patterns for the others.
    kinds = np.flatnonzero(task.fleet.available)
    kinds = kinds[np.lexsort((-task.fleet.capacity[kinds], objective.cost[kinds]))]
    limits = meter.limits
    if meter.allowed < math.inf:
        limits = limits._replace(work=max(int(meter.allowed - meter.work), 1))
    out = Bins.allocate(task.items.total)
    call = core.pack_by_subsets(
        task.items, task.fleet, objective, kinds, cutoff, good_enough, limits, out
    )
    outcome = charge_call(meter, call)
    if outcome.valid:
        best.offer(out.first(outcome.bin_count))
    if outcome.ok and not best.meets_target:
        best.raise_bound(min(best.score.cost, cutoff) if best.complete else cutoff)
