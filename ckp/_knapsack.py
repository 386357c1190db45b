"""The ordinary 0-1 knapsack."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ckp import _core
from ckp._checks import Column, column, number, same_order
from ckp._limits import DEFAULT_MEMORY_LIMIT, Limits
from ckp._result import Result
from ckp._search import Outcome, adapt, conclude, real_knapsack, whole_knapsack
from ckp._types import Wholes
from ckp._units import Units


def solve_knapsack(
    profit: ArrayLike,
    weight: ArrayLike,
    *,
    capacity: float,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Result:
    """Maximises profit·x subject to weight·x ≤ capacity, in whole or real numbers.

    The limits are those of `solve`.

    >>> solve_knapsack([3, 4, 5], [0.6, 0.7, 0.9], capacity=1.4).selected
    [0, 1]
    """
    limits = Limits(time_limit, gap, memory_limit)
    same_order(("profit", "weight"), profit, weight)
    prices = column("profit", profit, signed=True)
    weights = column("weight", weight, len(prices.values))
    capacity = number("capacity", capacity)
    profits = Units(
        "profit", prices, lambda: (prices.values > 0) & (weights.values / 2 <= capacity)
    )
    adapt(limits, profits)
    if weights.whole:
        whole = weights.values.astype(np.int64, copy=False)
        outcome = whole_knapsack(profits.counts, whole, math.floor(capacity), limits)
        small = capacity < 2**63
        load: float = (
            _core.whole_total(whole, outcome.x) if small else sum(whole[outcome.x].tolist())
        )
    else:
        outcome = _solve_real(profits.counts, weights, capacity, limits)
        load = _core.total(weights.values, outcome.x)
    return conclude(Result, outcome, profits, limits, load=load, probability=None, observed=None)


def _solve_real(profit: Wholes, weights: Column, capacity: float, limits: Limits) -> Outcome:
    # Decimals become whole numbers, so that equal sums are equal and their states merge.
    units = Units("weight", weights)
    if not units.exact:
        return real_knapsack(profit, weights.values, capacity, limits)
    room = Fraction(capacity) * Fraction(1 + _core.COVERED) * units.denominator // units.numerator
    return whole_knapsack(profit, units.counts, room, limits)
