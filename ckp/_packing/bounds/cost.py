"""Bounds on the cost of a task that need no search. docs/packing-methods.md proves them."""

import math
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._engine.limits import start_limits
from ckp._engine.optimise import optimise
from ckp._model.problem import Problem
from ckp._packing.bounds.bin_count import (
    SLACK,
    fewest_bins,
    lighter_weights,
    tightest_resources,
)
from ckp._packing.shared.bins import NO_BINS
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.sizes import size
from ckp._packing.shared.task import Task

_MOST_CAPACITIES = 8  # for which sizes are computed; a smaller bin takes those of the next larger
_MOST_WHOLE_KINDS = 100
_PROHIBITIVE = 2.0**24  # times the highest rate, for room that the fleet is short of
_ROUNDING = 1e-12  # of the magnitudes in a bound: far more than the error of pairwise sums


def raise_bound(best: Incumbent) -> None:
    for bound in _bounds(best):
        best.raise_bound(min(bound, best.task.dearest + 1))
        if best.bound >= best.cutoff:
            return


def _bounds(best: Incumbent) -> Iterator[int]:
    task, items, fleet = best.task, best.task.items, best.task.fleet
    kinds = fleet.available.nonzero()[0]
    gains = np.minimum(task.objective.penalty, 0) @ items.copies if task.has_choice else 0
    yield int(gains)
    if items.total == 0:
        return
    if len(kinds) == 0:
        yield task.score(NO_BINS).cost if task.optional.all() else task.dearest + 1
        return
    most = fleet.most[fleet.shape[kinds]].max(axis=0) if len(fleet.most) > 1 else fleet.most[0]
    if not task.has_choice:
        for count in chain(fewest_bins(items, most), [1]):
            best.fewest_bins = max(best.fewest_bins, count)
            yield _cheapest(task, count)
        if items.home is not None:
            yield _cost_of_homes(task)
    if task.has_choice or (task.varied and np.ptp(fleet.type_of[kinds]) > 0):
        yield from _priced_bounds(task, most)


def _cheapest(task: Task, count: int) -> int:
    """The least that so many bins cost."""
    cost, available = task.objective.cost, task.fleet.available
    if len(cost) == 1:
        return count * int(cost[0]) if count <= available[0] else task.dearest + 1
    order = np.argsort(cost)
    taken = np.diff(np.minimum(available[order].cumsum(), count), prepend=0)
    return int(cost[order] @ taken) if taken.sum() == count else task.dearest + 1


def _cost_of_homes(task: Task) -> int:
    """A bin of `current` stays in use unless all its items move."""
    items, cost = task.items, task.objective.cost
    assert items.home is not None
    assert items.pinned is not None
    moves = np.where(items.pinned, task.fleet.moves + 1, items.copies)[items.home >= 0]
    held = np.bincount(items.home[items.home >= 0], moves, len(cost))
    closed = np.searchsorted(np.sort(held[held > 0]).cumsum(), task.fleet.moves, side="right")
    closable = np.sort(cost[(held > 0) & (held <= task.fleet.moves)])[::-1]
    return int(cost[held > 0].sum() - closable[:closed].sum())


def _priced_bounds(task: Task, most: Reals) -> Iterator[int]:
    items, capacity = task.items, np.maximum(task.fleet.capacity, 1e-60)

    def sizes_of(mean: Reals, variance: Reals) -> Callable[[float], Reals]:
        return lambda room: size(mean, variance / room)

    if items.covariance is None:
        yield from _priced(task, items.size, capacity)
    else:
        for moments in lighter_weights(items, capacity[task.fleet.available > 0].min()):
            yield from _priced(task, sizes_of(*moments), capacity)
    for r in tightest_resources(items, most):
        limits = np.maximum(task.fleet.most[task.fleet.shape, r], 1e-60)
        yield from _priced(task, sizes_of(*items.usage.moments(r)), limits)


def _priced(task: Task, sizes_in: Callable[[float], Reals], capacities: Reals) -> Iterator[int]:
    """Bounds from a worth for each kind of bin. An item pays for its size where room is cheapest,
    or else its penalty, so no bin holds a price above its worth."""
    kinds, copies = np.flatnonzero(task.fleet.available), task.items.copies
    capacity, count = capacities[kinds], task.fleet.available[kinds]
    cost = task.objective.cost[kinds].astype(float)
    edges = np.unique(capacity)[::-1]
    edges = edges[:: 1 + (len(edges) - 1) // _MOST_CAPACITIES][::-1]
    group, sizes = np.searchsorted(edges, capacity), [sizes_in(edge) for edge in edges.tolist()]
    fits = [each <= edge * SLACK for each, edge in zip(sizes, edges, strict=True)]
    if (~fits[-1] & ~task.optional & (copies > 0)).any():
        yield task.dearest + 1
        return

    def paid_at(worth: Reals) -> Reals:
        prices = np.where(task.optional, task.objective.penalty, np.where(fits[-1], np.inf, 0))
        for g, (each, fit) in enumerate(zip(sizes, fits, strict=True)):
            rate = (worth / capacity)[group == g].min() / SLACK
            prices[fit] = np.minimum(prices[fit], rate * each[fit])
        return prices * copies

    # Uncertain items take more room in a smaller bin. `holds` is in the sizes of the largest.
    totals = np.array([each[fits[-1]] @ copies[fits[-1]] for each in sizes]) + 1e-100
    holds = capacity * (totals[-1] / totals)[group]
    scarcity = _price_of_room(task, np.where(fits[-1], sizes[-1], 0), cost, holds, count)
    worth = np.maximum(cost, scarcity * holds)
    paid, premium = paid_at(worth), ((worth - cost) * count).sum()
    error = _ROUNDING * (np.abs(paid).sum() + (worth * count)[worth > cost].sum())
    yield math.ceil(float(paid.sum() - premium - error))
    if not task.has_choice and len(kinds) <= _MOST_WHOLE_KINDS:
        for each in worth, holds:
            yield _cost_of_whole_bins(task.objective.cost[kinds], each, count, paid_at(each).sum())


def _cost_of_whole_bins(cost: Wholes, worth: Reals, count: Wholes, needed: float) -> int:
    """No bins with this much worth cost less. Which bins to do without is a knapsack problem."""
    useful = worth > needed * _ROUNDING / count
    needed -= needed * _ROUNDING * (1 + len(worth))
    cost, worth = cost[useful], worth[useful]
    count = np.minimum(count[useful], np.ceil(needed / worth) + 1).astype(np.int64)
    if (spare := (worth * count).sum() * (1 + _ROUNDING) - needed) < 0:
        return 0
    unused = Problem(cost, worth, 0, capacity=spare, copies=count)
    return int(cost @ count) - int(optimise(unused, start_limits()._replace(work=10**5)).bound)


def _price_of_room(task: Task, sizes: Reals, cost: Reals, holds: Reals, count: Wholes) -> float:
    """Where the supply of room meets the demand for it. Any price gives a valid bound."""
    demand, optional = sizes * task.items.copies, task.optional
    spare = holds @ count - demand[~optional].sum()
    if spare < 0:
        return float(_PROHIBITIVE * (task.dearest + 1) / (holds @ count))
    if not task.has_choice:
        order = np.argsort(cost / holds)
        last = np.searchsorted((holds * count)[order].cumsum(), demand.sum())
        return float((cost / holds)[order[min(last, len(order) - 1)]])
    wanted = optional & (sizes > 0)
    offers = task.objective.penalty[wanted] / sizes[wanted]
    order = np.argsort(-offers)
    last = np.searchsorted(demand[wanted][order].cumsum(), spare)
    return min(max(float(offers[order[last]]), 0), 1e100) if last < len(order) else 0.0
