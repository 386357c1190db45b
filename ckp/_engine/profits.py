"""Puts a problem's profits in the whole units that the core needs, for every knapsack solver.

Real profits are rounded to 60 bits of their sum, so one huge profit leaves few bits for the others.
A huge profit that provably cannot affect the optimum is therefore replaced by a small one.
"""

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Mask, Numbers
from ckp._base.units import Units, whole_sum
from ckp._model.assessment import earnings
from ckp._model.fits import fits, least_count
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    has_scenarios,
    profit_column,
    profit_risk_of,
    scenario_resources,
    weights_of,
)


def profit_units(problem: Problem, *, keep_losses: bool = False) -> Units:
    """Returns the profits in whole units. Those that cannot matter may be zero there.

    `keep_losses` keeps every profit. It is for rules, which can make an item with a loss necessary.
    """
    if keep_losses:
        return Units("profit", profit_column(problem))
    return Units("profit", profit_column(problem), lambda: _profits_that_matter(problem))


def reported_earnings(problem: Problem, x: Numbers) -> tuple[float, float]:
    """Returns the `earnings` of a mask or counts as a search would report them.

    A search adds decimals exactly, so 0.1 and 0.2 come to 0.3, and do not beat a cutoff of 0.3.
    """
    if not (profit_column(problem).whole or has_uncertain_profits(problem)):
        units = profit_units(problem, keep_losses=True)
        if units.exact:
            profit = units.value(whole_sum(units.wholes, x))
            return profit, profit
    return earnings(problem, x)


def fitting_profits(profit: Numbers, least_load: Numbers, capacity: float) -> Numbers:
    """Returns the profits, with zero for each loss and each item that is too heavy even alone."""
    return np.where(fits(least_load.astype(float), float(capacity)), np.maximum(profit, 0), 0.0)


def finer_units(coarse: Units, profit: float, bound: float) -> Units | None:
    """Shrinks the huge profits and losses that a search has ruled out, and so gets finer units.

    `profit` and `bound` are where that search ended. Returns None if this gains less than a bit.
    """
    values = coarse.values
    # If an item's profit, less every possible loss, still exceeds the bound, no selection that
    # fits contains it. Its profit can be zero.
    all_losses = -values[values < 0].sum()
    values = np.where(values > 2 * (abs(bound) + all_losses), 0.0, values)
    # A loss that outweighs every gain keeps its item out of the optimum, and need be no larger.
    all_gains = values[values > 0].sum()
    prohibitive_loss = 2 * (abs(profit) + all_gains) or 1.0
    values = np.maximum(values, -prohibitive_loss)
    if np.abs(values).sum() > np.abs(coarse.values).sum() / 2:
        return None
    return Units("profit", column("profit", values, signed=True))


def has_uncertain_profits(problem: Problem) -> bool:
    """Whether the objective differs from the expected profit for some selection."""
    risk = profit_risk_of(problem)
    return risk is not None and risk.z != 0 and bool(risk.std.any())


def cannot_be_taken(problem: Problem) -> Mask:
    """Marks the optional items that are excluded, or too heavy to fit beside the required ones."""
    too_heavy = _too_heavy(problem)
    return too_heavy if problem.excluded is None else too_heavy | problem.excluded


def _too_heavy(problem: Problem) -> Mask:
    weights = weights_of(problem)
    item_count = len(problem.mean)
    if has_scenarios(problem):
        return _too_heavy_for_scenarios(problem)
    if weights.covariance is not None:  # a hedge can make any item fit
        return np.zeros(item_count, bool)
    required = np.zeros(item_count, bool) if problem.required is None else problem.required
    loads = np.full(item_count, np.inf)  # of each item together with the required ones
    for model in weights.safe_approximations(problem.z):
        with np.errstate(over="ignore"):
            mean = model.mean + model.mean[required].sum()
            deviation = np.hypot(model.std, np.hypot.reduce(model.std[required], initial=0))
            loads = np.fmin(loads, mean + problem.z * deviation)
    return ~fits(loads, problem.capacity) & ~required


def _too_heavy_for_scenarios(problem: Problem) -> Mask:
    """Marks the optional items that fail in too many scenarios even when they are alone."""
    resources = scenario_resources(problem)
    holds = np.all([resource.admits(resource.table.columns) for resource in resources], axis=0)
    too_heavy: Mask = holds.sum(axis=1) < least_count(problem.confidence, holds.shape[1])
    return too_heavy if problem.required is None else too_heavy & ~problem.required


def _profits_that_matter(problem: Problem) -> Numbers:
    """Returns the profits, with zero for each optional item that has a loss or cannot fit."""
    if weights_of(problem).covariance is not None:  # a hedge can make any item worth taking
        return np.where(cannot_be_taken(problem), 0.0, problem.profit)
    may_be_taken = problem.profit > 0
    if problem.required is not None:
        may_be_taken |= problem.required
    return np.where(may_be_taken & ~cannot_be_taken(problem), problem.profit, 0.0)
