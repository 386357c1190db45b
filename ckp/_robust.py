"""The robust knapsack of Bertsimas and Sim, solved exactly."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ckp import _core
from ckp._checks import column, number, same_order
from ckp._limits import DEFAULT_MEMORY_LIMIT, Limits
from ckp._result import Result
from ckp._search import Outcome, adapt, conclude, nothing_fits, real_knapsack, whole_knapsack
from ckp._subproblems import Subproblems
from ckp._types import Mask, Numbers
from ckp._units import Units


def solve_robust(
    profit: ArrayLike,
    weight: ArrayLike,
    deviation: ArrayLike,
    *,
    capacity: float,
    gamma: float,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Result:
    """Maximises profit·x so that x fits even if any Γ of its weights rise by their deviation.

    `gamma` may be fractional: Γ = 1.5 is one whole deviation and half of another. The result's
    `load` is that worst case. The limits are those of `solve`.

    >>> solve_robust([6, 5, 4], [3, 3, 3], [4, 2, 1], capacity=14, gamma=1.75).profit
    11
    """
    limits = Limits(time_limit, gap, memory_limit)
    same_order(("profit", "weight", "deviation"), profit, weight, deviation)
    prices = column("profit", profit, signed=True)
    n = len(prices.values)
    columns = column("weight", weight, n), column("deviation", deviation, n)
    capacity, gamma = number("capacity", capacity), min(number("gamma", gamma), n)
    whole = columns[0].whole and columns[1].whole
    weights, deviations = (c.values.astype(np.int64 if whole else float) for c in columns)
    if whole and (weights > 2**63 - 1 - deviations).any():
        raise ValueError("weight + deviation must fit in 64 bits; use larger units")

    def usable() -> Mask:
        alone = weights + min(gamma, 1.0) * deviations
        return np.asarray((prices.values > 0) & (alone * (1 - 1e-12) <= capacity))

    profits = Units("profit", prices, usable)
    adapt(limits, profits)
    exact_capacity, exact_gamma = _as_meant(capacity), _as_meant(gamma)

    def knapsack(shifted: Numbers, gamma: float, theta: float, floor: int) -> Outcome:
        if whole:
            room = math.floor(exact_capacity - exact_gamma * int(theta))
            return whole_knapsack(profits.counts, shifted, room, limits, floor=floor)
        # Rounding is relative to the capacity, however little of it Γθ leaves.
        left = capacity * (1 + _core.COVERED) - gamma * theta
        if left < 0:
            return nothing_fits(n, floor)
        return real_knapsack(profits.counts, shifted, left, limits, floor=floor)

    nothing = np.zeros(n, bool)
    subproblems = Subproblems(
        profits.counts, weights, deviations, float(capacity), nothing, knapsack, limits
    )
    outcome = subproblems.solve_pruned(gamma)
    load = _worst_load(weights[outcome.x], deviations[outcome.x], exact_gamma)
    return conclude(Result, outcome, profits, limits, load=load, probability=None, observed=None)


def _as_meant(value: float) -> Fraction:
    """The simple fraction that rounds to `value`, if there is one: 0.1 is a tenth, no more."""
    simple = Fraction(value).limit_denominator(10**6)
    return simple if float(simple) == value else Fraction(value)


def _worst_load(weights: Numbers, deviations: Numbers, gamma: Fraction) -> float:
    largest = np.sort(deviations)[::-1][: int(gamma) + 1].tolist()
    certain = [*weights.tolist(), *largest[: int(gamma)]]
    whole = weights.dtype.kind == "i"
    load = Fraction(sum(certain) if whole else math.fsum(certain))
    load += gamma % 1 * Fraction(sum(largest[int(gamma) :]))
    return int(load) if whole and load.denominator == 1 else float(load)
