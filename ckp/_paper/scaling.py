"""The subproblems of the paper's heuristic, scaled by 10^6 to whole numbers, for `jump.py`.

An item's weight is the low end of its submodular interval, and its deviation is the interval's
width. Weights round up and the capacity rounds down, so a solution fits the real subproblem.
"""

import math
from functools import lru_cache

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._engine.knapsacks import whole_knapsack
from ckp._engine.limits import Limits
from ckp._engine.outcome import Outcome
from ckp._model.problem import Problem
from ckp._paper.intervals import intervals
from ckp._paper.subproblems import Subproblems, weights_at

_CACHED_WEIGHTS = 2**20  # in all the cached subproblems together


def scaled_subproblems(problem: Problem, profit: Wholes, limits: Limits) -> Subproblems:
    """Builds the subproblems of RKP(Γ) on the problem's intervals, each solved in whole numbers."""
    item_count = len(profit)
    capacity = float(problem.capacity)
    required = problem.required
    low, high = (np.minimum(end, np.finfo(float).max / 2) for end in intervals(problem))
    deviation = high - low
    scale = _scale_factor(low, capacity)
    some_cannot_be_taken = high.max(initial=0) > capacity

    @lru_cache(_CACHED_WEIGHTS // (item_count + 1) + 1)  # the same few θ come up for every Γ
    def scaled_weights(theta: float, least_deviation: float | None) -> Wholes:
        weights = weights_at(low, deviation, theta, least_deviation)
        if some_cannot_be_taken:  # such a weight might overflow, and need only stay too heavy
            weights = np.minimum(weights, capacity + 2 / scale)
        return np.ceil(weights * scale).astype(np.int64)

    def solve(
        gamma: float, theta: float, floor: int, ceiling: int, least_deviation: float | None
    ) -> Outcome:
        """Solves one subproblem with the kernel, as `SubproblemSolver` describes."""
        room = math.floor(max(capacity - gamma * theta, -1 / scale) * scale)
        if least_deviation is not None:
            room += 2 * (item_count + 1)  # more than all the rounding, so that it is a relaxation
        weights = scaled_weights(theta, least_deviation)
        return whole_knapsack(profit, weights, room, limits, required, floor, ceiling)

    required_mask = np.zeros(item_count, bool) if required is None else required
    return Subproblems(profit, low, deviation, required_mask, capacity, solve, 1 / scale, limits)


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
