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
from ckp._packing.shared.task import PackingTask

# The most that the core takes. Only large ties can exceed the last two with so few copies.
_MOST_COPIES = 20
_MOST_MOVES = 254
_MOST_HOMES = 32
_FIRST_WORK_PER_STATE = 16
_BYTES_PER_STATE = 64  # for the tables, and a first few labels
_GROWTH = 3  # of the work, from one attempt to the next


def is_within_reach(task: PackingTask) -> bool:
    """Whether the core's dynamic program takes this task."""
    items = task.items
    if items.total > _MOST_COPIES:
        return False
    return items.move_counts is None or (
        _most_moves(task) <= _MOST_MOVES and len(items.homes) <= _MOST_HOMES
    )


def _most_moves(task: PackingTask) -> int:
    """Returns the most moves that a packing can make within the limit."""
    items = task.items
    return 0 if items.home is None else min(int(items.full_moves @ items.copies), task.fleet.moves)


class SubsetSearch:
    """Gives the dynamic program turns, on a task that is not small but still within its reach.

    The program cannot be resumed. So the work of several turns is saved up for one attempt, and
    each attempt gets more than the one before.
    """

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        task = best.task
        self._is_within_reach = is_within_reach(task)
        self._states = 2 ** min(task.items.total, _MOST_COPIES) * (1 + _most_moves(task))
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
