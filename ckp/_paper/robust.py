"""The robust knapsack of Bertsimas and Sim, solved exactly."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import column, number
from ckp._base.labels import same_order
from ckp._base.types import Numbers, Wholes
from ckp._base.units import Units, whole_weights
from ckp._bridge import core
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.outcome import Outcome, conclude, nothing_fits
from ckp._engine.profits import fitting_profits
from ckp._model.assessment import Risk
from ckp._model.result import Result
from ckp._paper.pruning import Pruning
from ckp._paper.subproblems import Subproblems, weights_at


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
    limits = start_limits(time_limit, gap, memory_limit)
    same_order(("profit", "weight", "deviation"), profit, weight, deviation)
    given_profits = column("profit", profit, signed=True)
    n = len(given_profits.values)
    columns = column("weight", weight, n), column("deviation", deviation, n)
    capacity, gamma = number("capacity", capacity), min(number("gamma", gamma), n)
    whole = columns[0].whole and columns[1].whole
    weights, deviations = (c.values.astype(np.int64 if whole else float) for c in columns)
    if not columns[0].magnitude + columns[1].magnitude < math.inf:
        raise ValueError(
            "weight + deviation adds up to more than a float can hold; use larger units"
        )
    if whole and (weights > 2**63 - 1 - deviations).any():
        raise ValueError("weight + deviation must fit in 64 bits; use larger units")

    def profits_that_matter() -> Numbers:
        return fitting_profits(
            given_profits.values, weights + min(gamma, 1.0) * deviations, capacity
        )

    profits = Units("profit", given_profits, profits_that_matter)
    limits = limits.in_units(profits)
    outcome = _robust_optimum(profits.wholes, weights, deviations, capacity, gamma, limits)
    load = _worst_load(weights[outcome.x], deviations[outcome.x], _as_meant(gamma))
    return conclude(Result, outcome, profits, limits, Risk(load))


def _robust_optimum(
    profit: Wholes,
    weight: Numbers,
    deviation: Numbers,
    capacity: float,
    gamma: float,
    limits: Limits,
) -> Outcome:
    n, exact_capacity, exact_gamma = len(profit), _as_meant(capacity), _as_meant(gamma)
    if weight.dtype.kind == "f" and (
        whole := whole_weights(np.append(weight, deviation), capacity)
    ):
        weight, deviation, exact_capacity = whole[0][:n], whole[0][n:], whole[1]

    def knapsack(
        gamma: float, theta: float, floor: int, ceiling: int, least: float | None
    ) -> Outcome:
        shifted = weights_at(weight, deviation, theta, least)
        if weight.dtype.kind == "i":
            room = math.floor(exact_capacity - exact_gamma * int(theta))
            return whole_knapsack(profit, shifted, room, limits, floor=floor, ceiling=ceiling)
        # The allowance for rounding is a share of the whole capacity, not of what Γθ leaves.
        left = capacity * (1 + core.COVERED) - gamma * theta
        if left < 0:
            return nothing_fits(n, floor)
        return real_knapsack(profit, shifted, left, limits, floor=floor)

    items = profit, weight, deviation, np.zeros(n, bool)
    return Pruning(Subproblems(*items, float(exact_capacity), knapsack, 0, limits)).solve(gamma)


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
