"""An upper bound and a greedy selection for the chance-constrained knapsack, for `jump.py`.

The bound shows how good the heuristic's answer is. The greedy selection is its answer if time runs
out before any Γ fits. Neither is in the paper.
"""

import math
import sys

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._bridge import core
from ckp._bridge.core import MARGIN
from ckp._model.problem import Problem
from ckp._model.problem_queries import weights_of
from ckp._model.weights import Weights
from ckp._paper.dantzig import critical_multiplier, lagrangian_bound


def chord_bound(problem: Problem, profit: Wholes, required: Mask, good: Mask) -> int:
    """Bounds the optimum by Dantzig's bounds under a few chords of the square root.

    The chords are those of docs/internals/exact-method.md. They meet around the deviation of the
    `good` selection, where the optimum is likely to be, so that is where they are tight.
    """
    bound = 0.0  # on the profit of the optional items, in the ranges of the deviation so far
    usable = np.zeros(len(required), bool)
    for model in weights_of(problem).safe_approximations(problem.z):
        mean, variance, capacity = _in_units_of_capacity(problem, model)
        capacity *= 1 + MARGIN
        free = ~required & (profit > 0) & (mean + np.sqrt(variance) <= capacity)
        usable |= free
        free_profit = profit[free].astype(float)
        free_mean = mean[free]
        free_variance = variance[free]
        fixed_mean = core.total(mean, required)
        fixed_variance = core.total(variance, required)
        highest = math.sqrt(fixed_variance + free_variance.sum()) * (1 + MARGIN)
        deviation = math.sqrt(core.total(variance, good))
        below, middle, above = (min(share * deviation, highest) for share in (0.9, 1, 1.1))
        multiplier = 0.0
        for low, high in (below, middle), (middle, above), (0, below), (above, highest):
            slope = 1 / (low + high) if high > 0 else 0
            room = capacity - fixed_mean - slope * (fixed_variance + low * high)
            if room < 0:
                continue
            chord = free_profit, free_mean + slope * free_variance, room
            # Fast path: the last chord's multiplier often shows that this one adds nothing.
            if multiplier == 0 or lagrangian_bound(*chord, multiplier) > bound:
                multiplier = critical_multiplier(*chord)
                bound = max(bound, lagrangian_bound(*chord, multiplier))
    optional_bound = min(core.whole_total(profit, usable), bound)
    return core.whole_total(profit, required) + math.floor(optional_bound)


def greedy_selection(problem: Problem, profit: Wholes, required: Mask) -> Mask:
    """Takes the required items, and then the most efficient ones for as long as they fit."""
    mean, variance, capacity = _in_units_of_capacity(problem, weights_of(problem))
    load_alone = mean + np.sqrt(variance)
    free = np.flatnonzero(~required & (profit > 0) & (load_alone <= capacity))
    order = free[np.argsort(load_alone[free] / profit[free], kind="stable")]
    loads = mean @ required + np.cumsum(mean[order])
    loads += np.sqrt(variance @ required + np.cumsum(variance[order]))
    x = required.copy()
    x[order[loads <= capacity]] = True
    return x


def _in_units_of_capacity(problem: Problem, model: Weights) -> tuple[Reals, Reals, float]:
    """Returns the means, the variances times z², and the capacity, in units of the capacity.

    Values are cut off at twice the capacity. Such an item still cannot fit, and no sum overflows.
    """
    unit = problem.capacity or sys.float_info.min
    with np.errstate(over="ignore"):
        mean = np.minimum(model.mean / unit, 2)
        variance = np.square(np.minimum(problem.z * model.std / unit, 2))
    return mean, variance, problem.capacity / unit
