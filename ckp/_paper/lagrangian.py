"""Bounds on all the subproblems at once, for any Γ, from the multipliers of a few of them."""

import numpy as np

from ckp._base.types import Numbers, Reals
from ckp._bridge.core import MARGIN
from ckp._engine.outcome import NO_CEILING
from ckp._paper.dantzig import linear_multiplier
from ckp._paper.subproblems import Subproblems, weights_at

_MOST_MULTIPLIERS, _MOST_ENTRIES = 8, 2**20


class Lagrangian:
    """g(θ) ≤ λ·(capacity − Γθ) + what the items gain at λ, for any multiplier λ.

    Each λ is tight only near the θ that it was made for, but holds for every θ and Γ. So all the
    recent ones are kept.
    """

    def __init__(self, subproblems: Subproblems, thresholds: Numbers) -> None:
        self._subproblems, self._thresholds = subproblems, thresholds
        self._profit = subproblems.profit.astype(float)
        self._at_zero = self._slopes = np.zeros((0, len(thresholds)))  # a row for each λ

    def bounds(self, gamma: float) -> Reals:
        """For each threshold."""
        bounds: Reals = (self._at_zero - gamma * self._slopes).min(axis=0, initial=NO_CEILING)
        return bounds

    @np.errstate(all="ignore")
    def add(self, gamma: float, theta: float) -> None:
        """Adds the λ that is best for this subproblem.

        An item with r = p − λ·weight > 0 gains max(r − λ·max(d − θ, 0), 0). That is
        r − λ·max(d − θ, 0) + λ·max(d − r/λ − θ, 0), so two sums of hinges give it for every θ.
        A required item cannot be left out, and lacks the second hinge.
        """
        _, weight, deviation, required, capacity, *_ = self._subproblems
        profit, free, weights = self._profit, ~required, weights_at(weight, deviation, theta, None)
        room = capacity - gamma * theta - weights[required].sum(dtype=float)
        multiplier = linear_multiplier(profit[free], weights[free], room)
        reduced, cost = profit - multiplier * weight, multiplier * deviation
        counted, slopes = (reduced > 0) | required, multiplier * self._thresholds
        gains = reduced[counted].sum() - _hinges(cost[counted], slopes)
        gains += _hinges((cost - reduced)[counted & free], slopes)
        size = multiplier * capacity + np.abs(profit).sum() + cost[counted].sum()
        margin = size * (2 * MARGIN + len(profit) * np.finfo(float).eps)
        if not margin + slopes[-1] < 1e200:  # it has overflowed, or would for some Γ
            return
        kept = min(_MOST_MULTIPLIERS, _MOST_ENTRIES // len(slopes))
        at_zero = multiplier * capacity + gains + margin
        self._at_zero = np.concatenate([at_zero[None], self._at_zero[:kept]])
        self._slopes = np.concatenate([slopes[None], self._slopes[:kept]])


def _hinges(knees: Reals, points: Reals) -> Reals:
    """Σ max(knee − t, 0) for each t in `points`, by prefix sums."""
    knees = np.sort(knees)
    tails = np.zeros(len(knees) + 1)
    knees[::-1].cumsum(out=tails[1:])
    above = len(knees) - knees.searchsorted(points)
    sums: Reals = tails[above] - above * points
    return sums
