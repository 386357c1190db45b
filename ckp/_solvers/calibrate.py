"""Widens a model from samples, until its plans keep their promise on unseen rows."""

import math

import numpy as np

from ckp._base.checks import count
from ckp._base.extras import require
from ckp._engine.limits import Limits, start_limits
from ckp._engine.optimise import optimise
from ckp._model.problem import Problem
from ckp._model.result import Result
from ckp._solvers.held_out import Contents
from ckp._solvers.sharing import with_share
from ckp._solvers.widening import calibration

DEFAULT_FOLDS = 10

_USUAL_ROUNDS = 2

# A plan near the optimum exploits noise as the optimum does. These limits are not on time, so the
# same problem always gets the same calibration.
_GAP, _WORK, _HURRIED_GAP = 1e-3, 10**7, 0.05


def calibrate(
    problem: Problem,
    *,
    folds: int = DEFAULT_FOLDS,
    time_limit: float | None = None,
    progress: bool = False,
) -> Problem:
    """A problem whose plans fit as often as its confidence says, in rows that they have not seen.

    A solver exploits the noise in estimated means and covariances, so its plan is riskier than the
    model says. This shrinks the correlations, plans without each fold of neighbouring rows, and
    widens every deviation by the least factor with which such plans hold on their folds. It cannot
    foresee a change in the workload. For bins, use `pack(problem, calibrate=True)`.

    Args:
        problem: One built from samples, with the rows in the order that they were observed.
        folds: How many parts the rows are split into.
        time_limit: In seconds. If it is met, a rougher calibration is returned with a warning.
        progress: Show a progress bar, with tqdm.

    >>> import numpy as np
    >>> samples = np.random.default_rng(0).normal(10, 2, (30, 100))
    >>> problem = Problem.from_samples(np.ones(100), samples, capacity=300)
    >>> bool((calibrate(problem).std > problem.std).all())
    True
    """
    limits = start_limits(time_limit)
    if not progress:
        return calibration(problem, plan_selection, folds, limits).problem
    require("tqdm", "a progress bar")
    from tqdm.auto import tqdm

    with tqdm(total=_USUAL_ROUNDS * count("folds", folds, 2), unit="plan") as bar:

        def advance() -> None:
            if bar.n == bar.total:  # another round has begun
                bar.total = bar.n + folds
            bar.update()

        return calibration(problem, plan_selection, folds, limits, advance).problem


def plan_selection(problem: Problem, limits: Limits, share: float) -> list[Contents]:
    """If nothing fits one fold's model, the lightest selection that keeps the rules stands in."""
    result = rough_plan(problem, limits, share)
    if result.status == "memory_limit" and result.gap > _HURRIED_GAP:
        raise ValueError("the memory limit is too small for the plans that calibration makes")
    if result.probability is None:
        lightest = problem.replace(profit=-problem.mean, profit_std=None, capacity=1e300, z=0)
        result = rough_plan(lightest, limits._replace(deadline=math.inf))
    if result.probability is None:
        raise ValueError("no selection was found that keeps the rules, so there is no plan to test")
    items = np.flatnonzero(result.x)
    return [Contents(items, result.counts[items])] if len(items) else []


def rough_plan(problem: Problem, limits: Limits, share: float = 1.0) -> Result:
    """A selection near the optimum. It may take this share of the time left, or more if it must."""
    own = with_share(limits, share)._replace(gap=_GAP, work=_WORK)
    result = optimise(problem, own)
    if result.status == "time_limit" and result.gap > _HURRIED_GAP:
        result = optimise(problem, own._replace(deadline=math.inf, gap=_HURRIED_GAP))
    return result
