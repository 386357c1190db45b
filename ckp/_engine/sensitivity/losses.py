"""What flipping each item of the optimum changes and loses, and the bounds that follow.

`flips.py` plans its passes with these. docs/internals/explain-and-frontier.md derives them.
"""

import math
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Numbers, Reals, Wholes
from ckp._base.units import Units
from ckp._bridge import core
from ckp._model.problem import Problem
from ckp._model.problem_queries import weights_of

MARGIN = 1e-11
"""The share of a sum by which a bound allows for its rounding."""

# Below this share of the optimum's variance, cancellation could spoil the deviation.
_LEAST_VARIANCE = 1 / 16
_MOST_FALL = 1 / 4  # of that variance by one flip; an item with more is left to a search
_USUAL_SHARE = 0.9  # of the items, at least, are in the group that moves the deviation little
_SMALL_SHIFT = 0.015  # of the deviation, which always counts as little
_BANDS = 16  # of the items by their variance, each of which gets its own range of deviations
_ROUNDS = 5  # in which those ranges are narrowed


class _Curve(NamedTuple):
    """A continuous knapsack's value against its budget."""

    budgets: Reals
    values: Reals

    def at(self, budget: Reals) -> Reals:
        values: Reals = np.interp(budget, self.budgets, self.values)
        return values


def _curve(cost: Numbers, value: Reals, *, least: bool = False) -> _Curve:
    """Returns the most value within each cost, or else the least value that comes with it."""
    with np.errstate(all="ignore"):
        order = np.argsort(value / cost if least else -value / cost)
    return _Curve(np.append(0, np.cumsum(cost[order])), np.append(0, np.cumsum(value[order])))


class Flips:
    """The flips of the given items. Its public fields are those of a ckp_flips.

    Variances are multiplied by z², so a load is mean + √variance. Profits are in whole units.
    """

    def __init__(self, problem: Problem, x: Mask, units: Units, items: Indices) -> None:
        weights = weights_of(problem)
        self._capacity = problem.capacity * (1 + core.FITS / 2)
        if weights.whole_loads(problem.z) is not None:
            self._capacity = math.floor(problem.capacity)
        mean_of_optimum, deviation = weights.moments(x)
        self._deviation = problem.z * deviation
        self._slope = _slope_at(self._deviation)
        self.room = self._capacity - mean_of_optimum
        self.base_variance = self._deviation**2
        self.least_variance = _LEAST_VARIANCE * self.base_variance
        self.margin = MARGIN * self._capacity

        self.resolution = 1
        if not units.exact:  # as in a search, such profits are proved only to within REAL_GAP
            self.resolution += int(core.REAL_GAP / 2 * abs(int(units.wholes[x].sum())))

        all_variances = np.square(problem.z * problem.std, dtype=float)
        profit, mean, variance = units.wholes[items], problem.mean[items], all_variances[items]
        is_chosen = x[items]
        sign = np.where(is_chosen, -1, 1)
        self.profit = sign * profit
        self.mean = sign * mean.astype(float)
        self.variance = sign * variance
        self._deviations = np.sqrt(np.maximum(self.base_variance + self.variance, 0))

        weight = mean + self._slope * variance
        self.price = _price(profit, weight, self.room - self._deviation + weight[is_chosen].sum())
        self._profit_margin = self.price * self.margin + MARGIN * np.abs(profit, dtype=float).sum()
        room_after = self.room - self.mean - self._deviations
        self.bound = self.profit + self.price * room_after + self._profit_margin

        loss = self._losses(self._slope)
        self._sorted_losses = np.sort(loss)
        self._refund = _refund(loss) + self._profit_margin
        cost, rises, falls = np.maximum(loss, 0), self.variance > 0, self.variance < 0
        self._most_rise = _curve(cost[rises], variance[rises])
        self._most_fall = _curve(cost[falls], variance[falls])

        earns = profit > 0
        self._optimum = float(profit[is_chosen].sum())
        self._variance_for_profit = _curve(profit[earns], variance[earns], least=True)
        self._mean_for_profit = _curve(profit[earns], mean[earns].astype(float), least=True)
        is_fixed = x.copy()
        is_fixed[items] = False
        self._fixed_mean = problem.mean[is_fixed].sum()
        self._fixed_variance = all_variances[is_fixed].sum()

    def groups(self) -> list[Mask]:
        """Divides the items by how far they move the deviation: little, far down, and far up.

        A pass is much quicker if its items need only a narrow range of slopes.
        """
        shift = self._deviations - self._deviation
        rank = int(_USUAL_SHARE * (len(shift) - 1))
        usual = max(np.partition(np.abs(shift), rank)[rank], _SMALL_SHIFT * self._deviation)
        has_range = self.variance >= -_MOST_FALL * self.base_variance
        groups = np.abs(shift) <= usual, shift < -usual, shift > usual
        return [group & has_range for group in groups]

    def reach(self, count: int) -> float:
        """Returns a loss that this many of the cheapest flips are worth trying for."""
        losses = self._sorted_losses
        return 2 * float(losses[count]) if count < len(losses) else math.inf

    def within(self, most_loss: float, slopes: tuple[float, float]) -> Indices:
        """Lists the flips that a set with at most this loss can hold, by rising loss."""
        loss = np.minimum(*map(self._losses, slopes))
        cheap = np.flatnonzero(loss <= most_loss + _refund(loss))
        return cheap[np.argsort(loss[cheap])]

    def range_of_slopes(self, items: Indices, most_loss: float) -> tuple[float, float] | None:
        """Bounds the slope at any selection within this loss of the bound of one of the items.

        Its profit gives a first range of its deviation. The tangent's error on a range then limits
        the loss of its flips, and so how far they move the variance.
        Returns None if the variance can fall too far.
        """
        if self._deviation == 0:
            return None if self.variance.any() else (0.0, 0.0)
        least_profit = self._optimum + self.bound[items].min() - most_loss - 2 * self._profit_margin
        low = np.sqrt(self._fixed_variance + self._variance_for_profit.at(least_profit))
        least_mean = self._fixed_mean + self._mean_for_profit.at(least_profit)
        high = self._capacity + self.margin - least_mean

        own = self._deviations[items]
        edges = np.linspace(own.min(), own.max(), _BANDS + 1)
        own_low, own_high = edges[:-1], edges[1:]
        # An item's bound already counts the error at its own deviation.
        counted = self._error_of_tangent(np.clip(self._deviation, own_low, own_high))
        for _ in range(_ROUNDS):
            error = np.maximum(self._error_of_tangent(low), self._error_of_tangent(high))
            budget = most_loss + self._refund + self.price * (error - counted)
            low = np.maximum(low, np.sqrt(np.maximum(own_low**2 - self._most_fall.at(budget), 0)))
            high = np.minimum(high, np.sqrt(own_high**2 + self._most_rise.at(budget)))
        lowest, highest = float(low.min()), float(high.max())
        if lowest**2 < self.least_variance:
            return None
        return _slope_at(highest * (1 + MARGIN)), _slope_at(lowest * (1 - MARGIN))

    def _losses(self, slope: float) -> Reals:
        losses: Reals = self.price * (self.mean + slope * self.variance) - self.profit
        return losses

    def _error_of_tangent(self, deviation: Reals) -> Reals:
        """Returns by how much the tangent at the optimum overstates a load with this deviation."""
        return self._slope * (deviation - self._deviation) ** 2


def _slope_at(deviation: float) -> float:
    """Returns the slope of the square root where it has this value, or 0 for certain weights."""
    return 1 / (2 * deviation) if deviation > 0 else 0.0


def _refund(loss: Reals) -> float:
    """Returns the most that flips with a negative loss can give back."""
    return -float(loss[loss < 0].sum())


def _price(profit: Wholes, weight: Reals, capacity: float) -> float:
    """Returns the multiplier of the continuous knapsack. Any other would give valid bounds too."""
    earns = (profit > 0) & (weight > 0)
    efficiency = profit[earns] / np.maximum(weight[earns], 1e-200)
    order = np.argsort(-efficiency)
    break_item = np.searchsorted(np.cumsum(weight[earns][order]), capacity, "right")
    return float(efficiency[order[break_item]]) if break_item < len(order) else 0.0
