"""The profit, load and chance of fitting of any selection."""

import math
from typing import NamedTuple

from numpy.typing import ArrayLike

from ckp import _core
from ckp._checks import mask
from ckp._distributions import DISTRIBUTIONS
from ckp._problem import Problem, check_problem
from ckp._types import Mask

TOLERANCE = 1e-12
"""The most that rounding may put a load over the capacity, as a share of the capacity."""


class Evaluation(NamedTuple):
    """How a selection does. The fields mean what they do in a `Result`."""

    profit: float
    load: float
    probability: float
    observed: float | None
    fits: bool


def evaluate(problem: Problem, x: ArrayLike) -> Evaluation:
    """The profit, load and probability of the selection `x`, a mask in input order.

    >>> evaluate(Problem([5, 6, 1], [4, 6, 1], [3, 4, 0], capacity=20, z=2), [1, 1, 0]).load
    20.0
    """
    check_problem(problem)
    x = mask("x", x, len(problem.profit))
    chosen = problem.profit[x].tolist()
    profit = sum(map(int, chosen)) if problem._profit.whole else math.fsum(chosen)
    load, probability, observed = assess(problem, x)
    return Evaluation(profit, load, probability, observed, fits(problem, load))


def fits(problem: Problem, load: float, tolerance: float = TOLERANCE) -> bool:
    """Whole loads are compared exactly."""
    if isinstance(load, int):
        return load <= problem.capacity
    return load - problem.capacity <= problem.capacity * tolerance


def moments(problem: Problem, x: Mask) -> tuple[float, float]:
    """The mean and the standard deviation of the selection's total weight."""
    return _core.total(problem.mean, x), _core.norm(problem.std, x)


def assess(problem: Problem, x: Mask) -> tuple[float, float, float | None]:
    """The load, the probability, and the observed share."""
    mean, deviation = moments(problem, x)
    load = mean + problem.z * deviation
    if problem._exact_mean is not None:
        load = sum(problem._exact_mean[x].tolist())
    safe = fits(problem, load)
    if deviation == 0:
        return load, float(safe), None
    margin = (problem.capacity - mean) / deviation
    probability = DISTRIBUTIONS[problem.distribution].probability(margin)
    # What fits only within rounding has the confidence asked for, within that same rounding.
    return load, max(probability, problem.confidence) if safe else probability, None
