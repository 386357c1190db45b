"""The profit, load and chance of fitting of any selection."""

from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ckp import _core
from ckp._checks import count, mask
from ckp._distributions import DISTRIBUTIONS
from ckp._labels import same_order
from ckp._problem import Problem, check_problem
from ckp._result import Asked, Result
from ckp._search import Outcome
from ckp._types import Mask, Reals
from ckp._units import chosen_sum

TOLERANCE = 1e-12
"""The most that rounding may put a load over the capacity, as a share of the capacity."""


class Evaluation(NamedTuple):
    """How a selection does. The fields mean what they do in a `Result`."""

    profit: float
    load: float
    probability: float
    observed: float | None
    fits: bool


class Risk(TypedDict):
    load: float
    probability: float
    observed: float | None


def evaluate(problem: Problem, x: Result | ArrayLike) -> Evaluation:
    """The profit, load and probability of the selection `x`: a mask, or a result.

    >>> evaluate(Problem([5, 6, 1], [4, 6, 1], [3, 4, 0], capacity=20, z=2), [1, 1, 0]).load
    20.0
    """
    x = selection(problem, x)
    risk = assess(problem, x)
    return Evaluation(chosen_sum(problem._profit, x), **risk, fits=fits(problem, risk["load"]))


def selection(problem: Problem, x: Result | ArrayLike) -> Mask:
    check_problem(problem)
    same_order(("x",), x, names=problem.names)
    return mask("x", x.x if isinstance(x, Result) else x, len(problem.profit))


def fits(problem: Problem, load: float, tolerance: float = TOLERANCE) -> bool:
    """Whole loads are compared exactly."""
    if isinstance(load, int):
        return load <= problem.capacity
    return load - problem.capacity <= problem.capacity * tolerance


def moments(problem: Problem, x: Mask) -> tuple[float, float]:
    """The mean and the standard deviation of the selection's total weight."""
    if problem._covariance is None:
        return _core.total(problem.mean, x), _core.norm(problem.std, x)
    return _core.total(problem.mean, x), _core.deviation(problem._covariance, x)


def assess(problem: Problem, x: Mask, known: tuple[float, float] | None = None) -> Risk:
    """The selection's load, its probability, and the share of the observations that it fits."""
    mean, deviation = known or moments(problem, x)
    load = mean + problem.z * deviation
    if problem._whole_mean is not None:
        load = sum(problem._whole_mean[x].tolist())
    elif problem._bounds is not None:
        worst = _core.total(problem._bounds[1], x)
        if fits(problem, worst):
            return {"load": min(load, worst), "probability": 1.0, "observed": None}
        load = min(load, worst)

    safe = fits(problem, load)
    probability = float(safe)
    if deviation > 0:
        margin = (problem.capacity - mean) / deviation
        probability = DISTRIBUTIONS[problem.distribution].probability(margin)
        if safe and probability < problem.confidence:  # by rounding alone
            probability = problem.confidence
    samples = problem._samples
    observed = None if samples is None else share_within(problem, samples[:, x].sum(axis=1))
    return {"load": load, "probability": probability, "observed": observed}


def result_fields(problem: Problem, outcome: Outcome) -> dict[str, Any]:
    """What a result says about its selection, beyond the search's own outcome."""
    known = outcome.moments if problem.z > 0 else None  # at z = 0 the search ignored the spread
    asked = problem.names, problem.capacity, problem.confidence, problem.distribution != "normal"
    return {**assess(problem, outcome.x, known), "_asked": tuple.__new__(Asked, asked)}


def share_within(problem: Problem, totals: Reals) -> float:
    tolerance = TOLERANCE if problem._whole_mean is None else 0
    return float(np.mean(totals - problem.capacity <= problem.capacity * tolerance))


def simulate(
    problem: Problem, x: Result | ArrayLike, *, draws: int = 100_000, seed: int | None = None
) -> float:
    """The share of random draws of the weights in which the selection `x` fits.

    Weights are drawn normal, with the problem's means and covariance, or uniform between their
    bounds for a problem built by `from_bounds`.

    >>> simulate(Problem([1], [10], [1], capacity=20), [True], draws=1000, seed=1)
    1.0
    """
    x = selection(problem, x)
    draws = count("draws", draws, 1)
    rng = np.random.default_rng(None if seed is None else count("seed", seed, 0))
    if problem._bounds is None:
        totals = rng.normal(*moments(problem, x), draws)  # a sum of normal weights is normal
    else:
        totals = np.zeros(draws)
        for low, high in zip(problem._bounds[0][x], problem._bounds[1][x], strict=True):
            totals += rng.uniform(low, high, draws)
    return share_within(problem, totals)
