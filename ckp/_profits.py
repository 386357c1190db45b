"""A problem's profits in whole units.

Real profits are rounded to 60 bits of their sum, so one huge profit can blur the others. Where it
provably cannot matter, it is replaced.
"""

import numpy as np

from ckp._checks import column
from ckp._problem import Problem
from ckp._types import Numbers
from ckp._units import Units, fitting_profits


def profit_units(problem: Problem) -> Units:
    if problem._covariance is not None:  # a hedge can make any item fit, or worth taking
        return Units("profit", problem._profit)
    return Units("profit", problem._profit, lambda: _profits_that_matter(problem))


def sharper_units(problem: Problem, blurred: Units, profit: float, bound: float) -> Units | None:
    """Finer units, if a solve that ended with this profit and bound shows what cannot matter.

    An item cannot fit if no losses could bring its profit down to the bound. And a loss need be no
    larger than it takes to put a selection below the profit.
    """
    values = blurred.values
    values = np.where(values > 2 * (abs(bound) - values[values < 0].sum()), 0.0, values)
    values = np.maximum(values, -2 * (abs(profit) + values[values > 0].sum()) or -1.0)
    if np.abs(values).sum() > np.abs(blurred.values).sum() / 2:
        return None
    return Units("profit", column("profit", values, signed=True))


def _profits_that_matter(problem: Problem) -> Numbers:
    """Zero for an item that cannot fit beside the required ones, or is not worth taking."""
    required = np.zeros(len(problem.mean), bool) if problem.required is None else problem.required
    with np.errstate(over="ignore"):
        deviation = np.hypot(problem.std, np.hypot.reduce(problem.std[required], initial=0))
        loads = problem.mean + problem.mean[required].sum() + problem.z * deviation
    if problem._bounds is not None:
        loads = np.minimum(loads, problem._bounds[1] + problem._bounds[1][required].sum())
    return np.where(
        required, problem.profit, fitting_profits(problem.profit, loads, problem.capacity)
    )
