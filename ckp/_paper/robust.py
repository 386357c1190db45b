"""`ckp.solve_robust`: the robust knapsack of Bertsimas and Sim, solved exactly.

It solves their n + 1 ordinary subproblems, most of which `pruning.py` skips. Unlike the jump
search, it does not round the weights.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import column, number
from ckp._base.labels import same_order
from ckp._base.public import public
from ckp._base.types import Numbers, Wholes
from ckp._base.units import Units, whole_weights
from ckp._bridge import core
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.outcome import Outcome, conclude, nothing_fits
from ckp._engine.profits import fitting_profits
from ckp._model.assessment import Risk
from ckp._model.result import Result
from ckp._paper.pruning import PrunedSubproblems
from ckp._paper.subproblems import Subproblems, by_rising_deviation, weights_at


@public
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
    given_weights = column("weight", weight, n)
    given_deviations = column("deviation", deviation, n)
    capacity = number("capacity", capacity)
    gamma = min(number("gamma", gamma), n)
    weights, deviations = _in_one_type(given_weights, given_deviations)

    def profits_that_matter() -> Numbers:
        load_alone = weights + min(gamma, 1.0) * deviations
        return fitting_profits(given_profits.values, load_alone, capacity)

    profits = Units("profit", given_profits, profits_that_matter)
    limits = limits.in_units(profits)
    outcome = _robust_optimum(profits.wholes, weights, deviations, capacity, gamma, limits)
    load = _worst_load(weights[outcome.x], deviations[outcome.x], _simple_fraction(gamma))
    return conclude(Result, outcome, profits, limits, Risk(load))


def _in_one_type(
    weight: core.SurveyedArray, deviation: core.SurveyedArray
) -> tuple[Numbers, Numbers]:
    """Returns both as integers if both are whole, else as floats. Their sum must not overflow."""
    is_whole = weight.whole and deviation.whole
    dtype = np.int64 if is_whole else float
    weights = weight.values.astype(dtype)
    deviations = deviation.values.astype(dtype)
    if not weight.magnitude + deviation.magnitude < math.inf:
        raise ValueError(
            "weight + deviation adds up to more than a float can hold; use larger units"
        )
    if is_whole and (weights > 2**63 - 1 - deviations).any():
        raise ValueError("weight + deviation must fit in 64 bits; use larger units")
    return weights, deviations


def _robust_optimum(
    profit: Wholes,
    weight: Numbers,
    deviation: Numbers,
    capacity: float,
    gamma: float,
    limits: Limits,
) -> Outcome:
    """Solves RKP(Γ), in exact arithmetic if the weights are whole or share a unit."""
    n = len(profit)
    exact_capacity = _simple_fraction(capacity)
    exact_gamma = _simple_fraction(gamma)
    if weight.dtype.kind == "f":
        in_units = whole_weights(np.append(weight, deviation), capacity)
        if in_units:
            unit_counts, exact_capacity = in_units
            weight = unit_counts[:n]
            deviation = unit_counts[n:]
    order, places = by_rising_deviation(deviation)
    profit = profit[order]
    weight = weight[order]
    deviation = deviation[order]

    def solve(
        gamma: float, theta: float, first: int, floor: int, ceiling: int, is_relaxation: bool
    ) -> Outcome:
        """Solves one subproblem without rounding, as `SubproblemSolver` describes."""
        weights = weights_at(weight, deviation, theta, first)
        if weight.dtype.kind == "i":
            whole_room = math.floor(exact_capacity - exact_gamma * int(theta))
            return whole_knapsack(profit, weights, whole_room, limits, floor=floor, ceiling=ceiling)
        # The allowance for rounding is a share of the whole capacity, not of what Γθ leaves.
        room = capacity * (1 + core.COVERED) - gamma * theta
        if room < 0:
            return nothing_fits(n, floor)
        return real_knapsack(profit, weights, room, limits, floor=floor)

    subproblems = Subproblems(
        profit, weight, deviation, None, float(exact_capacity), solve, 0, limits
    )
    optimum = PrunedSubproblems(subproblems).solve(gamma)
    return optimum._replace(x=optimum.x[places])


def _simple_fraction(value: float) -> Fraction:
    """Returns the simple fraction that rounds to `value`, as 1/10 for 0.1, or its exact value."""
    simple = Fraction(value).limit_denominator(10**6)
    return simple if float(simple) == value else Fraction(value)


def _worst_load(weights: Numbers, deviations: Numbers, gamma: Fraction) -> float:
    """Returns the sum of the weights and the Γ largest deviations, the last perhaps in part.

    It is an int if the numbers are whole and so is the sum.
    """
    full_count = int(gamma)
    largest = np.sort(deviations)[::-1][: full_count + 1].tolist()
    full_terms = [*weights.tolist(), *largest[:full_count]]
    is_whole = weights.dtype.kind == "i"
    load = Fraction(sum(full_terms) if is_whole else math.fsum(full_terms))
    if len(largest) > full_count:
        load += (gamma - full_count) * Fraction(largest[full_count])
    return int(load) if is_whole and load.denominator == 1 else float(load)
