"""States the goal "balance" as a task for each factor by which all capacities are multiplied.

The least factor at which a packing exists is the least highest load / capacity.
`search/balance.py` bisects on it.
"""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ckp._base.types import Numbers
from ckp._bridge.core import FITS, MARGIN, REQUIRED
from ckp._model.problem import Problem
from ckp._model.problem_queries import safety_of, weights_of
from ckp._packing.prepare.formulation import fleet_of
from ckp._packing.prepare.items import prepare_items
from ckp._packing.prepare.request import Request
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.items import PackingItems
from ckp._packing.shared.sizes import load_unit_of
from ckp._packing.shared.task import PackingObjective, PackingTask

# A real load may hold at most so many units, so that one is far more than the tolerance of "fits".
_MOST_LOAD_UNITS = 10**10
_LARGEST_TOTAL = 1e240  # of all weights
_COST_OF_LARGEST_BIN = 2**20
# With more capacities than this, bins are free. First fit then takes the largest first, and spends
# no time on comparing kinds that hardly differ.
_MOST_PRICED = 200
_LEAST_SCALE = Fraction(1, 2**199)  # of the total load; about 1e-60
_ESTIMATE_ERROR = 1e-14  # far more than that of a few operations on floats
_TINY = 1e-280  # a total load below which that of one bin may be subnormal
_SMALLEST_FLOAT = math.ulp(0)
_SMALLEST_NORMAL = sys.float_info.min


class ScaledTasks:
    """A problem's task at each factor. A bin costs its capacity, which steers towards full bins.

    Factors are exact fractions. A fleet can have tens of thousands of capacities, so only the few
    that decide a result are handled as fractions.

    Attributes:
        ample_factor: A factor at which any one bin could hold the weights of all items.
        load_unit: What every load is a multiple of, in the user's units, if anything is.
    """

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem = problem
        self.request = request
        # Each distinct capacity is listed once, and the largest last.
        self._capacities = sorted({kind.capacity for kind in request.kinds})
        self._ratios = [capacity.as_integer_ratio() for capacity in self._capacities]
        self._shares = np.array(self._capacities, float) / float(self._capacities[-1])
        index = {capacity: k for k, capacity in enumerate(self._capacities)}
        of_given_kinds = np.array([index[kind.capacity] for kind in request.kinds])
        self._index_of_kind = of_given_kinds[request.base_kind]

        total = _total_load(problem, request)
        self.ample_factor = Fraction(total) / Fraction(self._capacities[0])
        self.items, _ = prepare_items(problem, request, total or 1.0)
        self.load_unit = _usable_load_unit(self.items, request.spacing, total)
        shares = self._shares[self._index_of_kind]
        cost = np.ceil(shares * _COST_OF_LARGEST_BIN).astype(np.int64)
        cost //= np.gcd.reduce(cost)
        if len(self._capacities) > _MOST_PRICED:
            cost[:] = 0
        self._objective = PackingObjective(cost, np.full(len(self.items.mean), REQUIRED))

    def task_at(self, factor: Fraction) -> PackingTask:
        """Returns the task with each capacity multiplied by the factor, in whole load units.

        Every weight includes one spacing, and the last item of a bin needs none. So each capacity
        gets one spacing more.
        """
        spacing = Fraction(self.request.spacing)
        wholes = np.zeros(len(self._shares), np.uint64)
        if self.load_unit is None:
            largest = factor * Fraction(self._capacities[-1])
            shares = self._shares
            if spacing:
                # The spacing gets no allowance for rounding. Beside small loads that could exceed
                # a step of the bisection, which would then find the same packing for ever.
                spacing *= Fraction(1 - FITS)
                largest += spacing
                shares = shares * float(1 - spacing / largest) + float(spacing / largest)
        else:
            spacing_units = round(spacing / self.load_unit)
            units = [count + spacing_units for count in self._units_within(factor)]
            largest = units[-1] * self.load_unit
            shares = np.array(units, float) / float(units[-1] or 1)
            if self.items.whole is not None:
                unit = int(self.load_unit)
                wholes = np.array([count * unit % 2**64 for count in units], np.uint64)
        # The weights are measured against the largest capacity, unless that would overflow them.
        scale = max(largest, Fraction(self.items.largest_capacity) * _LEAST_SCALE)
        shares = shares * float(largest / scale)
        fleet = fleet_of(self.request, shares[self._index_of_kind], wholes[self._index_of_kind])
        return PackingTask(self.items.rescaled(scale), fleet, self._objective)

    def factor_of(self, bins: Bins) -> Fraction:
        """Returns the highest load / capacity among the bins."""
        if len(bins) == 0:
            return Fraction(0)
        loads, unit = self._loads(bins)
        highest = np.zeros(len(self._shares), loads.dtype)
        np.maximum.at(highest, self._index_of_kind[bins.kind], loads)
        if self.load_unit is None or self.items.whole is not None:
            return self._extreme_ratio(highest.tolist(), greatest=True) * unit
        # A real load has a rounding error, but is far nearer than half a unit to its true value.
        units = np.rint(highest / float(self.load_unit))
        return self._extreme_ratio(units.tolist(), greatest=True) * self.load_unit

    def _loads(self, bins: Bins) -> tuple[Numbers, Fraction]:
        """Returns each bin's load less one spacing, and the unit that those loads are in.

        That is the user's unit, unless a root would lose its digits among the subnormal numbers.
        """
        items, spacing = self.items, self.request.spacing
        if items.certain is None and items.covariance is None and items.largest_capacity < _TINY:
            shares = bins.totals(items.mean) + np.sqrt(bins.totals(items.variance))
            if items.high is not None:
                shares = np.minimum(shares, bins.totals(items.high))
            return shares - spacing / items.largest_capacity, Fraction(items.largest_capacity)
        of_sources = Bins.of_lengths(bins.lengths, items.sources[bins.items], bins.kind)
        loads = weights_of(self.problem).loads(of_sources, safety_of(self.problem))
        return loads - spacing if spacing else loads, Fraction(1)

    def bound_from_means(self) -> Fraction:
        """Returns a lower bound on the factor: all means together, over all capacities."""
        means = float((self.items.mean * self.items.copies).sum())
        shares = float((self._shares[self._index_of_kind] * self.request.available).sum())
        load = Fraction(means * (1 - MARGIN)) * Fraction(self.items.largest_capacity)
        load -= Fraction(self.request.spacing) * int(self.request.available.sum())
        if means < _SMALLEST_NORMAL or load <= 0 or shares == 0:
            return Fraction(0)
        return self.next_above(load / (Fraction(shares) * Fraction(self._capacities[-1])))

    def next_above(self, factor: Fraction) -> Fraction:
        """Returns the least factor at which some bin holds one load unit more, if there is one."""
        if self.load_unit is None:
            return factor
        units = [count + 1 for count in self._units_within(factor)]
        return self._extreme_ratio(units, greatest=False) * self.load_unit

    def next_below(self, factor: Fraction) -> Fraction:
        """Returns the greatest lower factor that whole load units can give, if there is a unit."""
        if self.load_unit is None:
            return factor
        units = [-count - 1 for count in self._units_within(-factor)]  # rounded up, less one
        return self._extreme_ratio(units, greatest=True) * self.load_unit

    def _units_within(self, factor: Fraction) -> list[int]:
        """Returns how many whole load units each capacity holds at this factor."""
        assert self.load_unit is not None
        above, below = (factor / self.load_unit).as_integer_ratio()
        return [above * top // (below * bottom) for top, bottom in self._ratios]

    def _extreme_ratio(self, amounts: Sequence[float], *, greatest: bool) -> Fraction:
        """Returns the greatest or least amount / capacity, given an amount for each capacity.

        Floats pick out the candidates, which are then compared exactly.
        """
        candidates = [0]
        if len(amounts) > 1 and any(amounts):
            estimates = np.array(amounts, float)
            estimates = estimates / np.abs(estimates).max() / self._shares
            extreme = estimates.max() if greatest else estimates.min()
            is_near = np.abs(estimates - extreme) <= _ESTIMATE_ERROR * abs(extreme)
            candidates = np.flatnonzero(is_near).tolist()
        ratios = [Fraction(amounts[k]) / Fraction(self._capacities[k]) for k in candidates]
        return max(ratios) if greatest else min(ratios)


def _usable_load_unit(items: PackingItems, spacing: float, total: float) -> Fraction | None:
    """Returns what every load is a multiple of, if loads that differ by it can be told apart."""
    if items.whole is not None:
        return load_unit_of(np.append(items.whole, spacing))
    if items.certain is None:
        return None
    if 0 < total <= _MOST_LOAD_UNITS * _SMALLEST_FLOAT:
        return Fraction(_SMALLEST_FLOAT)  # Subnormal numbers have no finer steps.
    unit = load_unit_of(np.append(items.certain, spacing))
    return unit if unit and total <= _MOST_LOAD_UNITS * unit and unit >= _SMALLEST_NORMAL else None


def _total_load(problem: Problem, request: Request) -> float:
    """Returns a load that no bin can exceed: the sum of mean + z·deviation over all copies."""
    weights, groups = weights_of(problem), request.groups
    with np.errstate(over="ignore"):
        alone = weights.mean + problem.z * weights.std
        total = float(alone[groups.source] @ groups.copies) * (1 + 1e-9)
    if max(total, total / min(kind.capacity for kind in request.kinds)) > _LARGEST_TOTAL:
        raise ValueError(
            "the weights add up to more than 1e240, or that many capacities; use other units"
        )
    return total
