"""States the goals "cost" and "profit" as a task: a cost to minimise, in whole units.

For "cost", each bin has its cost and every item must be placed. For "profit", bins are free, and
leaving an item out costs its profit. `pipeline.py` calls `formulate`.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ckp._base.units import WholeMultiples
from ckp._bridge.core import MAX_ITEMS, REAL_GAP, REQUIRED
from ckp._model.problem import Problem, weights_of
from ckp._packing.prepare.items import prepare_items
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.prepare.whole_costs import whole_costs
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.task import Fleet, PackingObjective, PackingTask


class Formulation(NamedTuple):
    """A task, and the way back from its whole costs to the user's cost or profit."""

    task: PackingTask
    units: WholeMultiples  # of the costs or of the profits
    total_profit: int | None  # of all items, in those units; None if the goal is cost

    def value(self, cost: int) -> float:
        """Returns the user's cost, or profit, of a packing that has this cost in the task."""
        if self.total_profit is None:
            return self.units.value(cost)
        return self.units.value(self.total_profit - cost)

    def new_incumbent(self, gap: float, watch: Callable[[float, float], None] | None) -> Incumbent:
        """Returns an empty incumbent, which tells `watch` values in the user's units."""
        if not self.units.exact:
            gap = max(gap, REAL_GAP / 2)  # the other half is for the rounding of the costs
        best = Incumbent(self.task, gap, origin=self.total_profit or 0)
        if watch is not None:
            best.watch = lambda cost, bound: watch(self.value(cost), self.value(bound))
        return best


def formulate(problem: Problem, request: Request) -> Formulation:
    """Returns the task for a request whose goal is cost or profit."""
    capacities = [kind.capacity for kind in request.kinds]
    if weights_of(problem).whole_loads(problem.z) is not None:
        capacities = [math.floor(capacity) for capacity in capacities]
    largest_capacity = float(max(capacities) or 1)
    fleet = fleet_of(request, capacities, largest_capacity)
    if request.goal is PackingGoal.COST:
        return _for_least_cost(problem, request, fleet, largest_capacity)
    return _for_most_profit(problem, request, fleet, largest_capacity)


def fleet_of(request: Request, capacities: Sequence[float], largest_capacity: float) -> Fleet:
    """Returns the fleet in which the user's kinds have these capacities, whole if the loads are."""
    wholes = np.array([int(capacity) % 2**64 for capacity in capacities], np.uint64)
    shares = np.array([capacity / largest_capacity for capacity in capacities])
    base_kind = request.base_kind
    return Fleet(
        available=request.available,
        capacity=shares[base_kind],
        whole_capacity=wholes[base_kind],
        shape=request.rules.shape[base_kind],
        most=request.rules.most,
        moves=MAX_ITEMS if request.moves is None else min(request.moves, MAX_ITEMS),
        base_kind=base_kind,
    )


def _for_least_cost(
    problem: Problem, request: Request, fleet: Fleet, largest_capacity: float
) -> Formulation:
    """Formulates the task of placing every item in bins of the least total cost."""
    given_costs = np.array([kind.cost for kind in request.kinds])
    costs = whole_costs("cost", given_costs, request.base_kind, request.available, round_up=False)
    items, _ = prepare_items(problem, request, largest_capacity)
    objective = PackingObjective(costs.wholes, np.full(len(items.mean), REQUIRED))
    return Formulation(PackingTask(items, fleet, objective), costs, None)


def _for_most_profit(
    problem: Problem, request: Request, fleet: Fleet, largest_capacity: float
) -> Formulation:
    """Formulates the task of leaving out the least profit."""
    request = _without_useless_losses(problem, request)
    groups = request.groups
    assert request.optional is not None
    profits = whole_costs("profit", problem.profit, groups.source, groups.copies, round_up=True)
    of_groups = np.where(request.optional, profits.wholes, REQUIRED)
    items, penalty = prepare_items(problem, request, largest_capacity, of_groups)
    assert penalty is not None
    objective = PackingObjective(np.zeros_like(request.available), penalty)
    total_profit = int(profits.wholes @ groups.copies)
    return Formulation(PackingTask(items, fleet, objective), profits, total_profit)


def _without_useless_losses(problem: Problem, request: Request) -> Request:
    """Drops the optional copies of negative profit that no best packing would place.

    Such a copy can be of use only as a hedge, or because evicting it would spend a move.
    """
    if weights_of(problem).covariance is not None:
        return request
    groups = request.groups
    assert request.optional is not None
    useless = request.optional & (problem.profit[groups.source] < 0)
    if groups.home is not None and request.moves is not None:
        useless &= groups.home < 0
    groups = groups._replace(copies=np.where(useless, 0, groups.copies))
    return request._replace(groups=groups)
