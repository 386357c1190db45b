"""The subproblems of the paper's heuristic, scaled by 10^6 to whole numbers, for `jump.py`.

An item's weight is the low end of its submodular interval, and its deviation is the interval's
width. Weights round up and the capacity rounds down, so a solution fits the real subproblem.
"""

import math
import sys

import numpy as np

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._bridge import core
from ckp._engine.knapsacks import whole_knapsack
from ckp._engine.limits import Limits
from ckp._engine.outcome import Outcome
from ckp._model.problem import Problem
from ckp._paper.intervals import intervals
from ckp._paper.subproblems import Subproblems, by_rising_deviation

_CACHED_WEIGHTS = 2**20  # in all the cached subproblems together


def scaled_subproblems(
    problem: Problem, profit: Wholes, limits: Limits
) -> tuple[Subproblems, Indices]:
    """Builds the subproblems of RKP(Γ) on the problem's intervals, each solved in whole numbers.

    It also returns the place that each of the problem's items has in them.
    """
    item_count = len(profit)
    capacity = float(problem.capacity)
    low, high = (np.minimum(end, sys.float_info.max / 2) for end in intervals(problem))
    deviation = high - low
    order, places = by_rising_deviation(deviation)
    profit = profit[order]
    deviation = deviation[order]
    high = high[order]
    low = high - deviation  # this is exact, so high − θ is the weight at any lower θ
    required = None if problem.required is None else problem.required[order]
    scale = _scale_factor(low, capacity)
    some_cannot_fit = high.max(initial=0) > capacity

    def rounded_up(weights: Reals) -> Reals:
        if some_cannot_fit:  # such a weight might overflow, and need only stay too heavy
            weights = np.minimum(weights, capacity + 2 / scale)
        return np.ceil(weights * scale)

    scaled_low = rounded_up(low).astype(np.int64)

    # The same few θ come up for every Γ.
    cache: dict[tuple[float, int], Wholes] = {}

    def scaled_weights(theta: float, first: int) -> Wholes:
        scaled = cache.get((theta, first))
        if scaled is None:
            if len(cache) * item_count > _CACHED_WEIGHTS:
                cache.clear()
            scaled = cache[theta, first] = scaled_low.copy()
            scaled[first:] = rounded_up(high[first:] - theta)
        return scaled

    def scaled_room(gamma: float, theta: float) -> int:
        room = capacity - gamma * theta
        return math.floor(room * scale) if room >= 0 else -1

    def admits(gamma: float, theta: float, first: int, x: Mask) -> bool:
        return core.whole_total(scaled_weights(theta, first), x) <= scaled_room(gamma, theta)

    def solve(
        gamma: float, theta: float, first: int, floor: int, ceiling: int, is_relaxation: bool
    ) -> Outcome:
        """Solves one subproblem with the kernel, as `SubproblemSolver` describes."""
        room = scaled_room(gamma, theta)
        if is_relaxation:
            # A relaxation gets more room than rounding can take from the items that deviate in it.
            # Below its anchor, it need only hold the selections with at most Γ of those.
            is_below_anchor = theta < deviation.item(first)
            deviating = math.floor(gamma) if is_below_anchor else item_count - first
            room += 2 * (deviating + 2)
        weights = scaled_weights(theta, first)
        return whole_knapsack(profit, weights, room, limits, required, floor, ceiling)

    subproblems = Subproblems(
        profit, low, deviation, required, capacity, solve, 1 / scale, limits, admits
    )
    return subproblems, places


def _scale_factor(weights: Reals, capacity: float) -> float:
    """Returns the paper's 10^6, or another power of ten if that is too coarse or too large.

    A median weight below 0.1 keeps eight digits. The scaled capacity stays within 10^15.
    """
    fitting = np.sort(weights[(weights > 0) & (weights <= capacity)])
    positive_capacity = capacity or 1.0
    median = float(fitting[len(fitting) // 2]) if len(fitting) else positive_capacity
    exponent = 6 if median >= 0.1 else 7 - math.floor(math.log10(median))
    largest = math.floor(15 - math.log10(positive_capacity))  # whole numbers stay exact in a float
    return 10.0 ** min(exponent, largest, 300)
