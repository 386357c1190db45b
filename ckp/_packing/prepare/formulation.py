"""States the goals "cost" and "profit" as a task: a cost to minimise, in whole units.

For "cost", each bin has its cost and every item must be placed. For "profit", bins are free, and
leaving an item out costs its profit. `pipeline.py` calls `formulate`.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Numbers, Reals
from ckp._base.units import WholeMultiples
from ckp._bridge.core import MAX_ITEMS, REAL_GAP, REQUIRED
from ckp._model.problem import Problem
from ckp._model.problem_queries import weights_of
from ckp._packing.prepare.items import prepare_items
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.prepare.whole_costs import whole_costs
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.task import Fleet, PackingObjective, PackingTask


class Formulation(NamedTuple):
    """A task, and the way back from its whole costs to the user's cost or profit."""

    task: PackingTask
    values: Numbers  # the cost of each of the user's kinds, or the profit of each item
    units: WholeMultiples  # of those values
    total_profit: int | None  # of all items, in those units; None if the goal is cost

    def value(self, cost: int) -> float:
        """Returns the user's cost, or profit, of a packing that has this cost in the task."""
        if self.total_profit is None:
            return self.units.value(cost)
        return self.units.value(self.total_profit - cost)

    def bound_from(self, other: "Formulation", bound: int) -> int:
        """Converts a lower bound on the cost in another formulation of the same request."""
        ratio = Fraction(*other.units.unit) / Fraction(*self.units.unit)
        return (self.total_profit or 0) + math.floor((bound - (other.total_profit or 0)) * ratio)

    def new_incumbent(self, gap: float, watch: Callable[[float, float], None] | None) -> Incumbent:
        """Returns an empty incumbent, which tells `watch` values in the user's units."""
        if not self.units.exact:
            gap = max(gap, REAL_GAP / 2)  # the other half is for the rounding of the costs
        best = Incumbent(self.task, gap, origin=self.total_profit or 0)
        if watch is not None:
            best.watch = lambda cost, bound: watch(self.value(cost), self.value(bound))
        return best


def formulate(problem: Problem, request: Request, values: Numbers | None = None) -> Formulation:
    """Returns the task for a request whose goal is cost or profit.

    `values` replace the user's costs or profits. The task's items are the same either way.
    """
    # Every weight includes one spacing, and the last item of a bin needs none.
    capacities = [kind.capacity + request.spacing for kind in request.kinds]
    if weights_of(problem).whole_loads(problem.z) is not None:
        capacities = [math.floor(capacity) for capacity in capacities]
    largest_capacity = float(max(capacities) or 1)
    shares = np.array([capacity / largest_capacity for capacity in capacities])
    wholes = np.array([int(capacity) % 2**64 for capacity in capacities], np.uint64)
    fleet = fleet_of(request, shares[request.base_kind], wholes[request.base_kind])
    if request.goal is PackingGoal.COST:
        costs = np.array([kind.cost for kind in request.kinds]) if values is None else values
        return _for_least_cost(problem, request, costs, fleet, largest_capacity)
    profits = problem.profit if values is None else values
    return _for_most_profit(problem, request, profits, fleet, largest_capacity)


def fleet_of(request: Request, capacity: Reals, whole_capacity: NDArray[np.uint64]) -> Fleet:
    """Returns the request's fleet, with these capacities."""
    base_kind = request.base_kind
    moves = MAX_ITEMS if request.moves is None else request.moves - request.forced_moves
    return Fleet(
        available=request.available,
        capacity=capacity,
        whole_capacity=whole_capacity,
        shape=request.rules.shape[base_kind],
        most=request.rules.most,
        moves=min(moves, MAX_ITEMS),
        base_kind=base_kind,
    )


def _for_least_cost(
    problem: Problem, request: Request, values: Numbers, fleet: Fleet, largest_capacity: float
) -> Formulation:
    """Formulates the task of placing every item in bins of the least total cost."""
    costs = whole_costs("cost", values, request.base_kind, request.available, round_up=False)
    items, _ = prepare_items(problem, request, largest_capacity)
    objective = PackingObjective(costs.wholes, np.full(len(items.mean), REQUIRED))
    return Formulation(PackingTask(items, fleet, objective), values, costs, None)


def _for_most_profit(
    problem: Problem, request: Request, values: Numbers, fleet: Fleet, largest_capacity: float
) -> Formulation:
    """Formulates the task of leaving out the least profit."""
    request = _without_useless_losses(problem, request)
    groups = request.groups
    assert request.optional is not None
    profits = whole_costs("profit", values, groups.source, groups.copies, round_up=True)
    of_groups = np.where(request.optional, profits.wholes, REQUIRED)
    items, penalty = prepare_items(problem, request, largest_capacity, of_groups)
    assert penalty is not None
    objective = PackingObjective(np.zeros_like(request.available), penalty)
    total_profit = int(profits.wholes @ groups.copies)
    return Formulation(PackingTask(items, fleet, objective), values, profits, total_profit)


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
