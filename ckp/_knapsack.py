"""The ordinary 0-1 knapsack."""

import math

from numpy.typing import ArrayLike

from ckp._checks import column, number
from ckp._labels import same_order
from ckp._limits import DEFAULT_MEMORY_LIMIT, Limits
from ckp._result import Result
from ckp._search import adapt, conclude, real_knapsack, whole_knapsack
from ckp._units import Units, as_wholes, chosen_sum, fitting_profits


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
        "profit", prices, lambda: fitting_profits(prices.values, weights.values, capacity)
    )
    adapt(limits, profits)
    if weights.whole:
        whole = as_wholes(weights.values)
        outcome = whole_knapsack(profits.counts, whole, math.floor(capacity), limits)
    else:
        outcome = real_knapsack(profits.counts, weights.values, capacity, limits)
    load = outcome.moments[0] if outcome.moments else chosen_sum(weights, outcome.x)
    return conclude(
        Result, outcome, profits, limits, {"load": load, "probability": None, "observed": None}
    )
