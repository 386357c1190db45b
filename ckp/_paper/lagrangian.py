"""Bounds all the subproblems g(θ) at once, for any Γ, by Lagrangian relaxation, for `pruning.py`.

For any multiplier λ ≥ 0 of the capacity, g(θ) ≤ λ·(capacity − Γθ) + the items' positive reduced
profits. That is linear in Γ, so each λ is stored as an intercept and a slope for every threshold.
"""

import numpy as np

from ckp._base.types import Numbers, Reals
from ckp._bridge.core import MARGIN
from ckp._engine.outcome import NO_CEILING
from ckp._paper.dantzig import critical_multiplier
from ckp._paper.subproblems import Subproblems, weights_at

_MOST_MULTIPLIERS = 8  # that are kept besides the newest
_MOST_ENTRIES = 2**20  # in their intercepts together


class LagrangianBounds:
    """The bounds from the most recent multipliers.

    Each multiplier is tight only near the θ that it was made for, but holds for every θ and Γ.
    """

    def __init__(self, subproblems: Subproblems, thresholds: Numbers) -> None:
        self._subproblems = subproblems
        self._thresholds = thresholds
        self._profit = subproblems.profit.astype(float)
        # The bound on a subproblem at Γ is intercept − Γ·slope.
        # There is a row for each multiplier, newest first, and a column for each threshold.
        self._intercepts = np.zeros((0, len(thresholds)))
        self._slopes = np.zeros((0, len(thresholds)))

    def bounds(self, gamma: float) -> Reals:
        """Returns, for each threshold, the least bound that any multiplier gives at this Γ."""
        bounds: Reals = (self._intercepts - gamma * self._slopes).min(axis=0, initial=NO_CEILING)
        return bounds

    @np.errstate(all="ignore")
    def add_multiplier(self, gamma: float, theta: float) -> None:
        """Finds the best multiplier λ for this subproblem, and stores its bound for every θ.

        An item with deviation d and r = p − λ·weight > 0 gains max(r − λ·max(d − θ, 0), 0). That is
        r − λ·max(d − θ, 0) + λ·max(d − r/λ − θ, 0), so two sums of hinges give it for every θ.
        A required item cannot be left out, and lacks the second hinge.
        """
        _, weight, deviation, required, capacity, *_ = self._subproblems
        profit = self._profit
        optional = ~required
        weights = weights_at(weight, deviation, theta, None)
        room = capacity - gamma * theta - weights[required].sum(dtype=float)
        multiplier = critical_multiplier(profit[optional], weights[optional], room)

        reduced_profit = profit - multiplier * weight
        deviation_cost = multiplier * deviation
        slopes = multiplier * self._thresholds
        counted = (reduced_profit > 0) | required
        gains = reduced_profit[counted].sum() - _hinge_sums(deviation_cost[counted], slopes)
        gains += _hinge_sums((deviation_cost - reduced_profit)[counted & optional], slopes)

        magnitude = multiplier * capacity + np.abs(profit).sum() + deviation_cost[counted].sum()
        rounding = magnitude * (2 * MARGIN + len(profit) * np.finfo(float).eps)
        if not rounding + slopes[-1] < 1e200:  # it has overflowed, or would for some Γ
            return
        intercepts = multiplier * capacity + gains + rounding
        kept = min(_MOST_MULTIPLIERS, _MOST_ENTRIES // len(slopes))
        self._intercepts = np.concatenate([intercepts[None], self._intercepts[:kept]])
        self._slopes = np.concatenate([slopes[None], self._slopes[:kept]])


def _hinge_sums(knees: Reals, points: Reals) -> Reals:
    """Computes Σ max(knee − t, 0) for each t in `points`, by sorting and prefix sums."""
    knees = np.sort(knees)
    sums_of_largest = np.zeros(len(knees) + 1)
    knees[::-1].cumsum(out=sums_of_largest[1:])
    knees_above = len(knees) - knees.searchsorted(points)
    sums: Reals = sums_of_largest[knees_above] - knees_above * points
    return sums
