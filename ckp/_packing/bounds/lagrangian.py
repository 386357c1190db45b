"""Lagrangian bounds on the cost, for tasks with several kinds of bin or with optional items.

Each kind gets a *worth* of at least its cost. An item's price is what its size costs where room is
cheapest, or its penalty if that is less, so no bin holds prices above its worth. No packing then
costs less than all prices, less what the fleet's worth exceeds its cost by. `cost.py` calls
`lagrangian_bounds`, and docs/internals/packing-methods.md has the proof.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._engine.limits import start_limits
from ckp._engine.optimise import optimise
from ckp._model.problem import Problem
from ckp._packing.bounds.bin_count import SLACK, tightest_resources
from ckp._packing.bounds.correlated import independent_relaxations
from ckp._packing.shared.sizes import size
from ckp._packing.shared.task import PackingTask

_MOST_CAPACITIES = 8  # for which sizes are computed; a smaller bin takes those of the next larger
_MOST_KINDS_IN_KNAPSACK = 100
_KNAPSACK_WORK = 10**5
_PROHIBITIVE = 2.0**24  # times the cost of any packing: the worth of a fleet that is too small
_ROUNDING = 1e-12  # of the magnitudes in a bound: far more than the error of pairwise sums


class Demand(NamedTuple):
    """The bins of any complete packing have at least this `total` of room."""

    room: Reals  # of one bin, for each kind of which there are any
    total: float


def lagrangian_bounds(task: PackingTask, limits: Reals) -> Iterator[int]:
    """Yields bounds from the weights, and from each resource that is tight under these limits."""
    for dimension in _dimensions(task, limits):
        yield from _bounds_in(task, dimension)


def demands_for_room(task: PackingTask, limits: Reals) -> list[Demand]:
    """Returns what the items need in those same dimensions, if all must be placed."""
    return [dimension.demand() for dimension in _dimensions(task, limits)]


class _Dimension:
    """The items' sizes and the bins' room in one dimension: the weights, or a resource."""

    def __init__(
        self, task: PackingTask, sizes_in: Callable[[float], Reals], capacity_of_kind: Reals
    ) -> None:
        """`sizes_in(capacity)` gives the items' sizes in a bin of that capacity."""
        self._task = task
        self._capacity = capacity_of_kind[task.fleet.available > 0]

        # Sizes are computed for a few levels of capacity, of which the last is the largest.
        falling = np.unique(self._capacity)[::-1]
        levels = falling[:: 1 + (len(falling) - 1) // _MOST_CAPACITIES][::-1]
        self._level_of_kind = np.searchsorted(levels, self._capacity)
        self._sizes_at = [sizes_in(level) for level in levels.tolist()]
        self._fits_at = [
            sizes <= level * SLACK for sizes, level in zip(self._sizes_at, levels, strict=True)
        ]
        self.fits_somewhere = self._fits_at[-1]
        self.sizes = np.where(self.fits_somewhere, self._sizes_at[-1], 0)

        # Uncertain items take more room in a smaller bin, so its room counts for less in the sizes
        # that they have in the largest.
        copies = task.items.copies[self.fits_somewhere]
        totals = np.array([sizes[self.fits_somewhere] @ copies for sizes in self._sizes_at])
        totals += 1e-100
        self.room: Reals = self._capacity * (totals[-1] / totals)[self._level_of_kind]

    def prices_at(self, worth: Reals) -> Reals:
        """Returns the price of all copies of each item, if each kind has this worth."""
        task = self._task
        unpriced = np.where(self.fits_somewhere, np.inf, 0)
        prices = np.where(task.optional, task.objective.penalty, unpriced)
        for level, (sizes, fits) in enumerate(zip(self._sizes_at, self._fits_at, strict=True)):
            rate = (worth / self._capacity)[self._level_of_kind == level].min() / SLACK
            prices[fits] = np.minimum(prices[fits], rate * sizes[fits])
        return prices * task.items.copies

    def demand(self) -> Demand:
        return Demand(self.room, float(self.prices_at(self.room).sum()))


def _dimensions(task: PackingTask, limits: Reals) -> Iterator[_Dimension]:
    """Yields the weights or their relaxations, and then the tight resources."""
    items, fleet = task.items, task.fleet
    capacity = np.maximum(fleet.capacity, 1e-60)
    if items.covariance is None:
        yield _Dimension(task, items.size, capacity)
    else:
        least_capacity = capacity[fleet.available > 0].min()
        for mean, variance in independent_relaxations(items, least_capacity):
            yield _Dimension(task, partial(_sizes_in, mean, variance), capacity)
    for resource in tightest_resources(items, limits):
        mean, variance = items.usage.moments(resource)
        limit_of_kind = np.maximum(fleet.most[fleet.shape, resource], 1e-60)
        yield _Dimension(task, partial(_sizes_in, mean, variance), limit_of_kind)


def _sizes_in(mean: Reals, variance: Reals, capacity: float) -> Reals:
    """Returns what independent items take of a bin of this capacity, in the capacity's units."""
    return size(mean, variance / capacity)


def _bounds_in(task: PackingTask, dimension: _Dimension) -> Iterator[int]:
    """Yields the Lagrangian bound for one dimension of the bins, and then bounds by whole bins."""
    if (~dimension.fits_somewhere & ~task.optional & (task.items.copies > 0)).any():
        yield task.infeasible_bound
        return
    kinds = np.flatnonzero(task.fleet.available)
    count = task.fleet.available[kinds]
    whole_cost = task.objective.cost[kinds]
    cost = whole_cost.astype(float)

    price_of_room = _price_of_room(task, dimension.sizes, cost, dimension.room, count)
    worth = np.maximum(cost, price_of_room * dimension.room)
    prices = dimension.prices_at(worth)
    premium = ((worth - cost) * count).sum()
    error = _ROUNDING * (np.abs(prices).sum() + (worth * count)[worth > cost].sum())
    yield math.ceil(float(prices.sum() - premium - error))
    if not task.has_optional_items and len(kinds) <= _MOST_KINDS_IN_KNAPSACK:
        yield _cost_of_whole_bins(whole_cost, worth, count, prices.sum())
        yield _cost_of_whole_bins(whole_cost, dimension.room, count, dimension.demand().total)


def _cost_of_whole_bins(cost: Wholes, worth: Reals, count: Wholes, needed: float) -> int:
    """Bounds the cost of any bins whose worths add up to `needed`. There are `count` of each kind.

    The bins to do without are a knapsack problem, whose capacity is the worth that can be spared.
    """
    useful = worth > needed * _ROUNDING / count
    needed -= needed * _ROUNDING * (1 + len(worth))
    cost = cost[useful]
    worth = worth[useful]
    count = np.minimum(count[useful], np.ceil(needed / worth) + 1).astype(np.int64)
    spare = (worth * count).sum() * (1 + _ROUNDING) - needed
    if spare < 0:
        return 0
    unused_bins = Problem(cost, worth, 0, capacity=spare, copies=count)
    most_saved = optimise(unused_bins, start_limits()._replace(work=_KNAPSACK_WORK)).bound
    return int(cost @ count) - int(most_saved)


def _price_of_room(
    task: PackingTask, sizes: Reals, cost: Reals, room: Reals, count: Wholes
) -> float:
    """Returns the price for a unit of size at which the fleet's supply meets the items' demand.

    Any price gives a valid bound, and this one gives a strong bound. `cost`, `room` and `count`
    describe the bins of each kind.
    """
    demand = sizes * task.items.copies
    spare = room @ count - demand[~task.optional].sum()
    if spare < 0:
        return float(_PROHIBITIVE * task.infeasible_bound / (room @ count))
    if not task.has_optional_items:
        # The price is that of the last kind needed, when the cheapest room is used first.
        rates = cost / room
        order = np.argsort(rates)
        last = np.searchsorted((room * count)[order].cumsum(), demand.sum())
        return float(rates[order[min(last, len(order) - 1)]])
    # The price is the profit for size of the break item, as in a continuous knapsack.
    candidates = task.optional & (sizes > 0)
    efficiency = task.objective.penalty[candidates] / sizes[candidates]
    order = np.argsort(-efficiency)
    last = np.searchsorted(demand[candidates][order].cumsum(), spare)
    if last == len(order):
        return 0.0
    return min(max(float(efficiency[order[last]]), 0), 1e100)
