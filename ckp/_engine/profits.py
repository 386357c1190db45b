"""A problem's profits in whole units.

Real profits are rounded to 60 bits of their sum, so one huge profit leaves few bits for the others.
A huge profit that provably cannot affect the optimum is therefore replaced by a small one.
"""

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Mask, Numbers
from ckp._base.units import Units
from ckp._model.fits import fits
from ckp._model.problem import Problem, profit_column, profit_risk_of, weights_of


def profit_units(problem: Problem, *, keep_losses: bool = False) -> Units:
    """`keep_losses` is for rules, which can make an item with a loss necessary."""
    if keep_losses:
        return Units("profit", profit_column(problem))
    return Units("profit", profit_column(problem), lambda: _profits_that_matter(problem))


def fitting_profits(profit: Numbers, least_load: Numbers, capacity: float) -> Numbers:
    """Zero for an item that cannot fit, even by rounding, or is not worth taking."""
    return np.where(fits(least_load.astype(float), float(capacity)), np.maximum(profit, 0), 0.0)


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


def has_uncertain_profits(problem: Problem) -> bool:
    """Whether some selection reaches another profit than its expected one."""
    risk = profit_risk_of(problem)
    return risk is not None and risk.z != 0 and bool(risk.std.any())


def cannot_fit(problem: Problem) -> Mask:
    """The items that are not required, and cannot fit beside those that are, even by rounding."""
    if weights_of(problem).covariance is not None:  # a hedge can make any item fit
        return np.zeros(len(problem.mean), bool)
    required = np.zeros(len(problem.mean), bool) if problem.required is None else problem.required
    loads = np.full(len(required), np.inf)
    for model in weights_of(problem).safe_approximations(problem.z):
        with np.errstate(over="ignore"):
            deviation = np.hypot(model.std, np.hypot.reduce(model.std[required], initial=0))
            loads = np.fmin(loads, model.mean + model.mean[required].sum() + problem.z * deviation)
    return ~fits(loads, problem.capacity) & ~required


def _profits_that_matter(problem: Problem) -> Numbers:
    """Zero for an item that cannot fit beside the required ones, or is not worth taking."""
    if weights_of(problem).covariance is not None:  # a hedge can make any item worth taking
        return problem.profit
    kept = (
        problem.profit > 0 if problem.required is None else (problem.profit > 0) | problem.required
    )
    return np.where(kept & ~cannot_fit(problem), problem.profit, 0.0)
