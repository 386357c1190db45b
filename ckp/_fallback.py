"""What the heuristic needs beyond the paper: a bound, and an answer when time runs out."""

from itertools import pairwise

import numpy as np

from ckp import _core
from ckp._linear import MARGIN, linear_bound, whole_bounds
from ckp._problem import Problem
from ckp._types import Mask, Reals, Wholes


def _normalised(problem: Problem) -> tuple[Reals, Reals, float]:
    """Means, variances times z², and capacity, in units of the capacity. 2 is too heavy already."""
    unit = problem.capacity or np.finfo(float).tiny
    with np.errstate(over="ignore"):
        mean = np.minimum(problem.mean / unit, 2)
        variance = np.square(np.minimum(problem.z * problem.std / unit, 2))
    return mean, variance, problem.capacity / unit


def chord_bound(problem: Problem, profit: Wholes, required: Mask, good: Mask) -> int:
    """A bound on the optimum, from the linear relaxations of a few chords of the square root.

    The chords are those of docs/exact-method.md. They meet around the deviation of the `good`
    selection, where the optimum is likely to be, so that is where they are tight.
    """
    mean, variance, capacity = _normalised(problem)
    capacity *= 1 + MARGIN
    free = ~required & (profit > 0) & (mean + np.sqrt(variance) <= capacity)
    fixed_mean, fixed_variance = _core.total(mean, required), _core.total(variance, required)
    highest = np.sqrt(fixed_variance + variance[free].sum()) * (1 + MARGIN)
    around = np.sqrt(_core.total(variance, good)) * np.array([0.9, 1, 1.1])
    bounds = []
    for low, high in pairwise([0, *np.minimum(around, highest), highest]):
        slope = 1 / (low + high) if high > 0 else 0
        room = capacity - fixed_mean - slope * (fixed_variance + low * high)
        if room >= 0:
            weight = mean[free] + slope * variance[free]
            bounds.append(linear_bound(profit[free], weight, room))
    if problem._bounds is not None:  # a selection whose upper ends fit is safe too
        high = problem._bounds[1]
        room = problem.capacity * (1 + MARGIN) - _core.total(high, required)
        if room >= 0:
            free |= ~required & (profit > 0) & (high <= room)
            bounds.append(linear_bound(profit[free], high[free], room))
    bound = int(whole_bounds(np.array([max(bounds, default=0.0)]))[0])
    return int(profit @ required) + min(bound, int(profit @ free))


def greedy_selection(problem: Problem, profit: Wholes, required: Mask) -> Mask:
    """The required items, and then the most efficient ones for as long as they fit."""
    mean, variance, capacity = _normalised(problem)
    alone = mean + np.sqrt(variance)
    free = np.flatnonzero(~required & (profit > 0) & (alone <= capacity))
    order = free[np.argsort(alone[free] / profit[free], kind="stable")]
    loads = mean @ required + np.cumsum(mean[order])
    loads += np.sqrt(variance @ required + np.cumsum(variance[order]))
    x = required.copy()
    x[order[loads <= capacity]] = True
    return x
