"""Bounds all the subproblems g(θ) at once, for any Γ, by Lagrangian relaxation, for the pruning.

For any multiplier λ ≥ 0 of the capacity, g(θ) ≤ λ·(capacity − Γθ) + the items' positive reduced
profits. That is linear in Γ, so each λ is stored as an intercept and a slope for every threshold.
"""

import sys
from functools import cached_property

import numpy as np

from ckp._base.types import Numbers, Reals
from ckp._bridge.core import MARGIN
from ckp._engine.outcome import NO_CEILING
from ckp._paper.dantzig import critical_multiplier
from ckp._paper.subproblems import Subproblems, weights_at
from ckp._paper.thresholds import Thresholds

# A multiplier serves a neighbourhood of one in this many of the thresholds.
_NEIGHBOURHOODS = 8

_ZERO = np.zeros(1)


class LagrangianBounds:
    """For each threshold, the bound of the multiplier that has served it best.

    A multiplier is tight only near the θ and Γ that it was made for, but holds for all of them.

    Attributes:
        magnitude: The sum of the profits' magnitudes.
    """

    def __init__(self, subproblems: Subproblems, thresholds: Thresholds) -> None:
        self._subproblems = subproblems
        self._thresholds = thresholds.array
        self._firsts = thresholds.firsts
        count = len(thresholds.array)
        self._profit = subproblems.profit.astype(float)
        self.magnitude = float(np.abs(self._profit).sum())
        # The bound on a subproblem at Γ is intercept − Γ·slope.
        self._intercepts = np.full(count, float(NO_CEILING))
        self._slopes = np.zeros(count)
        self._is_far = np.ones(count, bool)
        # An item that never fits is relaxed to no deviation, so that a huge one costs no precision.
        self._deviation = subproblems.deviation * (subproblems.weight <= subproblems.capacity)

    @cached_property
    def _excess(self) -> Reals:
        """Σ max(deviation − θ, 0) over all the items, for each threshold θ."""
        return _hinge_sums(self._deviation, self._thresholds)

    def bounds(self, gamma: float) -> Reals:
        """Returns a bound on each subproblem at this Γ."""
        bounds: Reals = self._intercepts - gamma * self._slopes
        return bounds

    def is_far(self, index: int) -> bool:
        """Whether no multiplier has been made for a threshold near the one at `index`."""
        return bool(self._is_far[index])

    @np.errstate(all="ignore")
    def tighten(self, bounds: Reals, gamma: float, index: int) -> None:
        """Finds the best multiplier λ for the subproblem at `index`, and lowers `bounds` by it.

        Let r = max(p − λ·weight, 0) for an item with deviation d. At θ it gains
        max(r − λ·max(d − θ, 0), 0), which is r − λ·max(d − θ, 0) + max(λd − r − λθ, 0).
        So two sums of hinges give the gains at every θ, and the first is the same for every λ.
        A required item cannot be left out, so its r may be negative and it lacks the second hinge.
        """
        _, weight, _, required, capacity, *_ = self._subproblems
        reach = len(bounds) // (2 * _NEIGHBOURHOODS)
        self._is_far[max(index - reach, 0) : index + reach + 1] = False
        multiplier = self._best_multiplier(gamma, index)
        reduced_profit = self._profit - multiplier * weight
        gain = np.maximum(reduced_profit, 0.0)
        knees = multiplier * self._deviation - gain
        if required is not None:
            gain[required] = reduced_profit[required]
            knees[required] = 0

        magnitude = multiplier * (capacity + self._excess.item(0)) + self.magnitude
        rounding = magnitude * (2 * MARGIN + 2 * len(weight) * sys.float_info.epsilon)
        slopes = multiplier * self._thresholds
        if not magnitude + slopes[-1] < 1e200:  # it has overflowed, or would for some Γ
            return
        intercepts = _hinge_sums(knees, slopes) - multiplier * self._excess
        intercepts += multiplier * capacity + np.add.reduce(gain) + rounding
        new_bounds = intercepts - gamma * slopes
        is_better = new_bounds < self.bounds(gamma)
        np.putmask(self._intercepts, is_better, intercepts)
        np.putmask(self._slopes, is_better, slopes)
        np.minimum(bounds, new_bounds, out=bounds)

    def _best_multiplier(self, gamma: float, index: int) -> float:
        profit = self._profit
        _, weight, deviation, required, capacity, *_ = self._subproblems
        theta = self._thresholds.item(index)
        weights = weights_at(weight, deviation, theta, self._firsts.item(index))
        room = capacity - gamma * theta
        if required is not None:
            room -= weights[required].sum(dtype=float)
            profit = profit[~required]
            weights = weights[~required]
        return critical_multiplier(profit, weights, room)


def _hinge_sums(knees: Numbers, points: Numbers) -> Reals:
    """Computes Σ max(knee − t, 0) for each t in `points`, none of which is negative.

    The sum is linear between the knees, so it is interpolated from its values at them.
    """
    knees = np.concatenate([knees, _ZERO])
    knees.sort()
    falling = knees[::-1]
    sums = np.add.accumulate(falling) - falling * np.arange(1.0, len(knees) + 1)
    hinge_sums: Reals = np.interp(points, knees, sums[::-1])
    return hinge_sums
