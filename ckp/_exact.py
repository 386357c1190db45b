"""The proven optimum."""

import math

import numpy as np

from ckp import _core
from ckp._evaluate import result_fields
from ckp._limits import DEFAULT_MEMORY_LIMIT, Limits
from ckp._problem import Problem, check_problem
from ckp._profits import profit_units, sharper_units
from ckp._result import Result, Status
from ckp._search import (
    NO_CEILING,
    NO_FLOOR,
    Outcome,
    adapt,
    conclude,
    outcome_of,
    real_knapsack,
    whole_knapsack,
)
from ckp._types import Wholes


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Result:
    """Finds the most profitable selection that fits, and proves it the best.

    A search that meets a limit returns the best selection so far, and a valid bound.

    Args:
        problem: What to solve.
        time_limit: In seconds.
        gap: Stop once the bound is within this share of the profit.
        memory_limit: In bytes, for the search itself. 2 GiB by default, and None for no limit.

    >>> solve(Problem([3, 3, 3, 3, 8], [2, 2, 2, 2, 9], [1, 1, 1, 1, 0], capacity=12, z=2)).selected
    [0, 1, 2, 3]
    """
    return solve_within(problem, Limits(time_limit, gap, memory_limit))


def solve_within(problem: Problem, limits: Limits) -> Result:
    check_problem(problem)
    profits, asked_gap = profit_units(problem), limits.gap
    while True:
        adapt(limits, profits)
        outcome = search(problem, profits.counts, limits)
        result = conclude(Result, outcome, profits, limits, result_fields(problem, outcome))
        if result.gap <= asked_gap or result.status is not Status.FEASIBLE or outcome.stop:
            return result
        # The search ran to its end, so the gap that is left is the rounding of real profits.
        sharper = (
            None if profits.exact else sharper_units(problem, profits, result.profit, result.bound)
        )
        if sharper is None:
            return result
        profits, limits.gap = sharper, asked_gap


def search(problem: Problem, profit: Wholes, limits: Limits, ceiling: int = NO_CEILING) -> Outcome:
    """Runs the search that suits the problem's weights."""
    required, capacity, z = problem.required, problem.capacity, problem.z
    if problem._whole_mean is not None:
        whole = problem._whole_mean
        return whole_knapsack(
            profit, whole, math.floor(capacity), limits, required, ceiling=ceiling
        )
    if problem._certain or z == 0:
        return real_knapsack(profit, problem.mean, capacity, limits, required)
    x = np.empty(len(profit), bool)
    mean, std, covariance = problem.mean, problem.std, problem._covariance
    report = _core.chance(
        profit, mean, std, covariance, required, z, capacity, x, limits, NO_FLOOR, ceiling
    )
    outcome = outcome_of(x, report)
    if problem._bounds is None:
        return outcome
    # A selection whose upper ends fit is safe too, whatever Hoeffding's inequality says of it.
    certain = real_knapsack(profit, problem._bounds[1], capacity, limits, required, outcome.profit)
    return (certain if certain.found else outcome)._replace(
        bound=max(outcome.bound, certain.bound),
        knapsacks=outcome.knapsacks + certain.knapsacks,
        stop=outcome.stop or certain.stop,
        moments=None,
    )
