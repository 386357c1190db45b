"""Branches on how many bins of each kind are used, which branch and price never does.

A linear program can use a third of a dear bin, and branching on patterns hardly stops it. So where
kinds are few, this lists each *composition* that would beat the incumbent, which is a number of
bins for each kind. Branch and price then only has to decide whether the items fit those bins, and
its bound is strong on that question. `portfolio.py` gives it its turns.
"""

import numpy as np

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._packing.bounds.cost import apply_quick_bounds, loosest_limits
from ckp._packing.bounds.lagrangian import Demand, demands_for_room
from ckp._packing.exact.branch_and_price import BranchAndPriceDriver
from ckp._packing.heuristics.construction import plain_first_fit
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_MOST_KINDS = 64
_MOST_CELLS = 400_000  # in the list of compositions, which has a column for each kind
_MOST_ITEMS = 300  # with more, deciding a composition takes too long, and the list only bounds
_FIRST_WORK = 4 * 10**6  # for one composition; it doubles each time that one is left open
_MOST_DOUBLINGS = 30
_WORK_OF_A_STEP = 300_000  # for the Python that sets up one search, or makes the list
_WORK_OF_A_FILTER = 20_000  # for the Python that prunes the list by one demand
_ROUNDING = 1e-9  # far more than the relative error of the sums that prune the list


class CompositionSearch:
    """Raises the bound to the cost of the cheapest composition that is not yet refuted."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._kinds = np.flatnonzero(best.task.fleet.available)
        self._counts: Wholes | None = None  # a row for each open composition, once they are listed
        self._attempts = np.zeros(0, np.int64)  # that have left each of them open
        self._too_many_below: int | None = None  # the cutoff at which listing last failed
        self._credit = 0  # less than 0 while later turns must still pay for a long search

    def advance(self, meter: SearchMeter, work: int) -> None:
        """Decides one composition after another, for a turn of about this much work."""
        best = self._best
        if not self._applies() or best.should_stop(meter):
            return
        end = meter.work + work + self._credit
        if meter.work < end and self._is_listed(meter):
            self._update_bound()
            can_decide = len(best.task.items.mean) <= _MOST_ITEMS
            while can_decide and meter.work < end and not best.should_stop(meter):
                self._decide_next(meter)
                self._update_bound()
        self._credit = min(end - meter.work, 0)

    def _applies(self) -> bool:
        """Whether the task is to choose among a few kinds, and not just to find any packing."""
        best = self._best
        has_a_choice = 1 < len(self._kinds) <= _MOST_KINDS and not best.task.has_optional_items
        return has_a_choice and best.cutoff <= best.task.max_cost

    def _is_listed(self, meter: SearchMeter) -> bool:
        """Lists the compositions if that is still to do. Below a new cutoff they may be fewer."""
        if self._counts is None and self._too_many_below != self._best.cutoff:
            meter.work += _WORK_OF_A_STEP
            self._too_many_below = self._best.cutoff
            self._counts = _compositions(self._best, self._kinds, meter)
            if self._counts is not None:
                self._attempts = np.zeros(len(self._counts), np.int64)
        return self._counts is not None

    def _keep(self, rows: Indices) -> None:
        assert self._counts is not None
        self._counts = self._counts[rows]
        self._attempts = self._attempts[rows]

    def _update_bound(self) -> None:
        """Drops the compositions whose cost is ruled out. The cheapest of the rest is a bound."""
        assert self._counts is not None
        best = self._best
        costs = self._counts @ best.task.objective.cost[self._kinds]
        rows = np.flatnonzero((costs >= best.bound) & (costs < best.cutoff))
        self._keep(rows)
        best.raise_bound(int(costs[rows].min(initial=best.cutoff)))

    def _decide_next(self, meter: SearchMeter) -> None:
        """Searches the roomiest of the compositions that have had the fewest attempts.

        To refute it is to refute all that it dominates, so those wait for as long as it is open.
        """
        assert self._counts is not None
        task = self._best.task
        attempts = int(self._attempts.min())
        room = self._counts @ task.surrogate_capacity[self._kinds]
        row = int(np.where(self._attempts == attempts, room, -1).argmax())
        at_least_as_good = self._counts @ _substitutes(task, self._kinds)
        dominated = (at_least_as_good <= at_least_as_good[row]).all(axis=1)

        available = np.zeros_like(task.fleet.available)
        available[self._kinds] = self._counts[row]
        restricted = task.with_fleet(available=available)
        question = Incumbent(restricted, target=restricted.max_cost)
        meter.work += _WORK_OF_A_STEP + 10 * self._counts.size
        apply_quick_bounds(question)
        if not question.solved and task.items.home is None:
            plain_first_fit(question, meter)
        work = _FIRST_WORK << min(attempts, _MOST_DOUBLINGS)
        BranchAndPriceDriver(question).advance(meter, int(min(work, meter.allowed - meter.work)))

        if question.meets_target:
            self._best.offer(question.bins)
        elif question.solved:
            self._keep(np.flatnonzero(~dominated))
        else:
            self._attempts[dominated] = np.maximum(self._attempts[dominated], attempts + 1)


def _substitutes(task: PackingTask, kinds: Indices) -> Reals:
    """Returns a matrix with a 1 at [u, t] if a bin of kind u can stand in for one of kind t.

    It can if it is no smaller, has the same rules, and neither is a home. One composition dominates
    another if it has as many substitutes for every kind.
    """
    fleet = task.fleet
    rank = np.argsort(np.lexsort((fleet.whole_capacity[kinds], fleet.capacity[kinds])))
    family = np.where(np.isin(kinds, task.items.homes), -1 - kinds, fleet.shape[kinds])
    can_stand_in: Mask = (family[:, None] == family) & (rank[:, None] >= rank)
    return can_stand_in.astype(float)


def _compositions(best: Incumbent, kinds: Indices, meter: SearchMeter) -> Wholes | None:
    """Lists the compositions below the cutoff that have room enough, or None if they are too many.

    It fixes one kind after another, the dearest first. Bins that cost nothing are all taken.
    """
    task = best.task
    cost = task.objective.cost[kinds]
    available = task.fleet.available[kinds]
    demands = [Demand(np.ones(len(kinds)), best.fewest_bins)]
    demands += demands_for_room(task, loosest_limits(task))

    counts: Wholes = np.where(cost == 0, available, 0)[None]
    undecided = [k for k in np.argsort(cost, kind="stable").tolist() if cost[k] > 0]
    while undecided:
        k = undecided.pop()
        affordable = (best.cutoff - 1 - counts @ cost) // cost[k]
        choices = np.maximum(np.minimum(affordable, available[k]) + 1, 0)
        cells = int(choices.sum()) * len(kinds)
        if cells > _MOST_CELLS:
            return None
        meter.work += (_WORK_OF_A_FILTER + 2 * cells) * len(demands)
        counts = np.repeat(counts, choices, axis=0)
        counts[:, k] = np.arange(len(counts)) - np.repeat(choices.cumsum() - choices, choices)
        for demand in demands:
            budget = best.cutoff - 1 - counts @ cost
            further = _most_room(budget, demand.room, cost, available, undecided)
            room = counts @ demand.room + further
            counts = counts[room >= demand.total * (1 - _ROUNDING)]
    return counts


def _most_room(
    budget: Wholes, room: Reals, cost: Wholes, available: Wholes, kinds: list[int]
) -> Reals:
    """Bounds the room that each budget can buy in these kinds, by a continuous knapsack."""
    order = np.array(kinds, np.intp)[np.argsort(-room[kinds] / cost[kinds])]
    spent = np.append(0, (cost * available)[order].cumsum())
    bought = np.append(0, (room * available)[order].cumsum())
    # The budget is raised by more than its conversion to a float can take away.
    most: Reals = np.interp(budget * (1 + _ROUNDING), spent, bought)
    return most
