"""A problem's items as the core packs them: scaled, sorted, and with equal ones merged."""

import math
from dataclasses import dataclass

import numpy as np

from ckp._base.types import Indices, Reals, Wholes
from ckp._model.problem import Problem
from ckp._model.weights import Weights
from ckp._model.weights.covariance import Covariance
from ckp._solvers.packing.demands import Costs
from ckp._solvers.packing.sizes import by_falling_ratio, common_part, size

_HUGE = 1e50  # a weight of more capacities than this is cut to it, so that no square overflows
_ROWS_PRICED = 3


@dataclass(frozen=True)
class Items:
    """A ckp_packing, in falling order of variance / mean, and what Python needs besides."""

    copies: Wholes
    mean: Reals
    variance: Reals
    high: Reals | None
    capacity: float
    whole: Wholes | None
    whole_capacity: int
    covariance: Covariance | None
    z: float
    most: Reals
    start: Wholes
    row: Wholes
    cost: Reals
    whole_costs: bool

    merged: bool  # equal items are one, with all their copies
    total: int  # of the copies
    sources: Indices  # the problem's item behind each copy, for one item after another
    common: Reals | None  # the common_part of correlated weights, as a load
    size: Reals  # by the weights alone; only an estimate if they are correlated
    row_sizes: list[Reals]  # by each of the tightest rules
    bulk: Reals  # a mix of all these sizes, in which the tightest count most

    def first_sources(self) -> Indices:
        """For each item, one of the problem's items that it stands for."""
        first: Indices = self.sources[self.copies.cumsum() - self.copies]
        return first


def items_of(problem: Problem, weights: Weights, copies: Wholes, costs: Costs) -> Items:
    whole = weights.whole_loads(problem.z)
    capacity = problem.capacity if whole is None else math.floor(problem.capacity)
    unit = float(capacity or 1)

    def share(values: Reals, factor: float = 1.0) -> Reals:
        with np.errstate(over="ignore"):
            return np.clip(values * factor / unit, -_HUGE, _HUGE)

    mean, variance = share(weights.mean), np.square(share(weights.std, problem.z))
    if capacity == 0 and problem.z > 0:  # then a deviation counts even if its square underflows
        variance[(weights.std > 0) & (variance == 0)] = np.finfo(float).tiny
    high = next((share(model.mean) for model in weights.alternatives(problem.z)[1:]), None)
    covariance = None if weights.certain or problem.z == 0 else weights.covariance
    common, like = None, (mean, variance)
    if covariance is not None:
        common = share(common_part(covariance, weights.std), problem.z)
        like = _as_if_independent(mean, variance, common)

    order = by_falling_ratio(*like)
    order = order[copies[order] > 0]
    sources = np.repeat(order, copies[order])
    first = np.arange(len(order))
    if merged := weights.covariance is None and len(costs.item) == 0:
        first = _first_of_equals([a[order] for a in (mean, variance, high, whole) if a is not None])
    counts, order = np.add.reduceat(copies[order], first), order[first]

    place = np.zeros(len(mean), np.intp)
    place[order] = np.arange(len(order))
    costs = costs._replace(item=place[costs.item])
    by_item = np.argsort(costs.item, kind="stable")
    sizes = (size(*like) if high is None else np.minimum(size(*like), high))[order]
    row_sizes = _tightest_rows(costs, counts)
    return Items(
        copies=counts,
        mean=mean[order],
        variance=variance[order],
        high=None if high is None else high[order],
        capacity=float(capacity > 0),
        whole=None if whole is None else whole[order],
        whole_capacity=int(capacity) % 2**64,
        covariance=None if covariance is None else covariance.restricted(order),
        z=problem.z / unit,
        most=costs.most,
        start=np.append(0, np.bincount(costs.item, minlength=len(order)).cumsum()),
        row=costs.row[by_item],
        cost=costs.cost[by_item],
        whole_costs=costs.whole,
        merged=merged,
        total=len(sources),
        sources=sources,
        common=None if common is None else common[order],
        size=sizes,
        row_sizes=row_sizes,
        bulk=_mixed([np.minimum(sizes, 1), *row_sizes], counts),
    )


def _as_if_independent(mean: Reals, variance: Reals, common: Reals) -> tuple[Reals, Reals]:
    """Independent weights that fill bins roughly as the correlated ones do, to guide heuristics.

    What an item has in common with the others adds up like a mean, and the rest like a variance.
    """
    rest = np.maximum(variance - np.square(common), 0)
    return mean + 0.7 * np.maximum(common, 0), 0.5 * rest


def _first_of_equals(columns: list[Reals | Wholes]) -> Indices:
    """Where each run of items that agree in every column begins."""
    begins = np.ones(len(columns[0]), bool)
    begins[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return np.flatnonzero(begins)


def row_totals(row: Wholes, amounts: Reals, most: Reals) -> Reals:
    """For each row, how many times over these amounts of it come to its limit."""
    return np.bincount(row, amounts / most[row], len(most)).astype(float)


def _tightest_rows(costs: Costs, copies: Wholes) -> list[Reals]:
    totals = row_totals(costs.row, costs.cost * copies[costs.item], costs.most)
    tightest = np.argsort(-totals, kind="stable")[: min(_ROWS_PRICED, np.count_nonzero(totals))]
    return [
        np.bincount(costs.item, costs.cost * (costs.row == row), len(copies)) / costs.most[row]
        for row in tightest
    ]


def _mixed(sizes: list[Reals], copies: Wholes) -> Reals:
    totals = np.array([(each * copies).sum() for each in sizes])
    shares = (totals / totals.max()) ** 8 if totals.any() else np.ones(len(sizes))
    mix: Reals = np.average(sizes, axis=0, weights=shares)
    return mix
