"""A problem's profits in whole units.

Real profits are rounded to 60 bits of their sum, so one huge profit leaves few bits for the others.
A huge profit that provably cannot affect the optimum is therefore replaced by a small one.
"""

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Numbers
from ckp._base.units import Units, fitting_profits
from ckp._model.problem import Problem, profit_column, weights_of


def profit_units(problem: Problem, *, keep_losses: bool = False) -> Units:
    """`keep_losses` is for rules, which can make an item with a loss necessary."""
    if keep_losses:
        return Units("profit", profit_column(problem))
    return Units("profit", profit_column(problem), lambda: _profits_that_matter(problem))


def finer_units(coarse: Units, profit: float, bound: float) -> Units | None:
    """Finer units, if a solve that ended with this profit and bound shows what cannot matter."""
    values = coarse.values
    # If an item's profit, less every possible loss, still exceeds the bound, no selection that
    # fits contains it. Its profit can be zero.
    values = np.where(values > 2 * (abs(bound) - values[values < 0].sum()), 0.0, values)
    # A loss that outweighs every gain keeps its item out of the optimum, and need be no larger.
    values = np.maximum(values, -2 * (abs(profit) + values[values > 0].sum()) or -1.0)
    if np.abs(values).sum() > np.abs(coarse.values).sum() / 2:
        return None
    return Units("profit", column("profit", values, signed=True))


def _profits_that_matter(problem: Problem) -> Numbers:
    """Zero for an item that cannot fit beside the required ones, or is not worth taking."""
    if weights_of(problem).covariance is not None:  # a hedge can make any item fit, or worth taking
        return problem.profit
    required = np.zeros(len(problem.mean), bool) if problem.required is None else problem.required
    loads = np.full(len(required), np.inf)
    for model in weights_of(problem).alternatives(problem.z):
        with np.errstate(over="ignore"):
            deviation = np.hypot(model.std, np.hypot.reduce(model.std[required], initial=0))
            loads = np.fmin(loads, model.mean + model.mean[required].sum() + problem.z * deviation)
    return np.where(
        required, problem.profit, fitting_profits(problem.profit, loads, problem.capacity)
    )
