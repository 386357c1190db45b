"""Chooses and runs the core's search for a problem's weights."""

import math

import numpy as np

from ckp import _core
from ckp._base.types import Wholes
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, joined, outcome_of
from ckp._model.problem import Problem, weights_of
from ckp._model.weights import Weights


def search(problem: Problem, profit: Wholes, limits: Limits, ceiling: int = NO_CEILING) -> Outcome:
    """The best selection that fits under any of the weight model's alternatives."""
    first, *others = weights_of(problem).alternatives(problem.z)
    best = _search_under(first, problem, profit, limits, NO_FLOOR, ceiling)
    for model in others:
        best = joined(best, _search_under(model, problem, profit, limits, best.profit, ceiling))
    return best


def _search_under(
    model: Weights, problem: Problem, profit: Wholes, limits: Limits, floor: int, ceiling: int
) -> Outcome:
    required, capacity, z = problem.required, problem.capacity, problem.z
    if (whole := model.whole_loads(z)) is not None:
        return whole_knapsack(profit, whole, math.floor(capacity), limits, required, floor, ceiling)
    if model.certain or z == 0:
        return real_knapsack(profit, model.mean, capacity, limits, required, floor)
    x = np.empty(len(profit), bool)
    chance = profit, model.mean, model.std, required, z, capacity
    if model.covariance is None:
        return outcome_of(x, _core.independent(chance, x, limits, floor, ceiling))
    return outcome_of(x, _core.correlated(chance, model.covariance, x, limits, floor, ceiling))
