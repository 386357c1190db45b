"""A problem's profits in whole units.

Real profits are rounded to 60 bits of their sum, so one huge profit can blur the others. Where it
provably cannot matter, it is replaced first.
"""

import numpy as np

from ckp._problem import Problem
from ckp._types import Mask, Numbers, Reals
from ckp._units import Units


def profit_units(problem: Problem) -> Units:
    return Units("profit", problem._profit, lambda: _profits_that_matter(problem))


def _profits_that_matter(problem: Problem) -> Numbers:
    """Zero for an item that cannot fit, and no larger a loss than it takes to rule an item out."""
    profit = problem.profit
    required = np.zeros(len(profit), bool) if problem.required is None else problem.required
    with np.errstate(all="ignore"):
        fitting = _least_loads(problem, required) * (1 - 1e-12) <= problem.capacity
    if problem._covariance is None:
        return np.where(required | (fitting & (profit > 0)), profit, 0.0)
    profit = np.where(required | fitting, profit, 0.0)
    if required.any():  # they may need a hedge at any cost
        return profit
    return np.maximum(profit, -2 * profit[profit > 0].sum() or -1.0)


def _least_loads(problem: Problem, required: Mask) -> Reals:
    """For each item that is not required, a lower bound on the load of a selection with it."""
    deviation = np.zeros_like(problem.std)
    if problem._covariance is None:
        deviation = np.hypot(problem.std, np.hypot.reduce(problem.std[required], initial=0))
    elif problem.cov is not None:  # the tangent at the item alone, with every possible hedge
        hedged = 0.999 * problem.cov.diagonal() + np.minimum(problem.cov, 0).sum(axis=1)
        deviation = np.where(hedged > 0, hedged / problem.std, 0)
    loads: Reals = problem.mean + problem.mean[required].sum() + problem.z * deviation
    if problem._bounds is not None:
        high = problem._bounds[1]
        loads = np.minimum(loads, high + high[required].sum())
    return loads
