"""Widens a model from samples, until its plans keep their promise on unseen rows."""

import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ckp._base.checks import count
from ckp._base.extras import require
from ckp._base.text import figure
from ckp._base.types import Reals, Wholes
from ckp._engine.limits import Limits, start_limits
from ckp._engine.optimise import optimise
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.problem import Problem, check_problem, name_of, weights_of, with_weights
from ckp._model.result import Result
from ckp._model.weights.base import Observations, Weights
from ckp._model.weights.estimates import best_shrinkage, estimated
from ckp._solvers.held_out import measured, trial

DEFAULT_FOLDS = 10

# The errors depend on the plans, which depend on the widening. So the second round measures again
# with the first one's widening.
ROUNDS = 2

# A plan near the optimum exploits noise as the optimum does. These limits are not on time, so the
# same problem always gets the same calibration.
_GAP, _WORK, _HURRIED_GAP = 1e-3, 10**7, 0.05


class Calibration(NamedTuple):
    problem: Problem
    held_out: float | None  # the share of held-out rows in which its plans fitted, if measured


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
    widens every deviation by the factor that those plans would have needed on their folds. It
    cannot foresee a change in the workload.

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
    with ExitStack() as stack:
        advance: Callable[[], object] = tuple
        if progress:
            require("tqdm", "a progress bar")
            from tqdm.auto import tqdm

            advance = stack.enter_context(
                tqdm(total=ROUNDS * count("folds", folds, 2), unit="plan")
            ).update
        return calibration(problem, folds, limits, advance).problem


def calibration(
    problem: Problem,
    folds: int,
    limits: Limits,
    advance: Callable[[], object],
    *,
    report: bool = False,
) -> Calibration:
    """`advance` is called after each plan. `report` adds a round, which measures `held_out`."""
    table = _checked_table(problem, count("folds", folds, 2))
    # The widening is measured against the normal quantile, even for distribution="any".
    z = DISTRIBUTIONS["normal"].safety_factor(problem.confidence)
    widening, parts = 1.0, np.array_split(np.arange(len(table)), folds)
    held_out = None
    for round_ in range(ROUNDS + report):
        if round_ > 0 and limits.reached():
            break
        trials = []
        for fold, rows in enumerate(parts):
            model = _model(problem, np.delete(table, rows, axis=0), widening)
            plans_left = (ROUNDS + report - round_) * folds - fold
            counts = _plan(with_weights(problem, model), limits, 1 / plans_left)
            trials.append(trial(table[rows], counts, model, weights_of(problem)))
            advance()
        errors, fitted = measured(trials, problem.capacity)
        if round_ == ROUNDS:
            held_out = fitted
        elif len(errors):  # Weibull's quantile bounds a new error with that confidence
            needed = np.quantile(errors, problem.confidence, method="weibull")
            widening = max(float(needed) / z, 1.0)
    if limits.reached():
        warnings.warn("calibration met its time limit, so it is rougher", stacklevel=3)
    whole = weights_of(problem).observations
    assert whole is not None
    return Calibration(with_weights(problem, _model(problem, whole.table, widening)), held_out)


def _plan(problem: Problem, limits: Limits, share: float) -> Wholes:
    """If nothing fits one fold's model, the lightest selection that keeps the rules stands in."""
    result = rough_plan(problem, limits, share)
    if result.status == "memory_limit" and result.gap > _HURRIED_GAP:
        raise ValueError("the memory limit is too small for the plans that calibration makes")
    if result.probability is None:
        lightest = problem.replace(profit=-problem.mean, capacity=1e300, z=0)
        result = rough_plan(lightest, limits._replace(deadline=math.inf))
    if result.probability is None:
        raise ValueError("no selection was found that keeps the rules, so there is no plan to test")
    return result.counts


def rough_plan(problem: Problem, limits: Limits, share: float = 1.0) -> Result:
    """A selection near the optimum. It may take this share of the time left, or more if it must."""
    own = limits._replace(gap=_GAP, work=_WORK, watch=None)
    result = optimise(
        problem, own._replace(deadline=perf_counter() + share * limits.seconds_left())
    )
    if result.status == "time_limit" and result.gap > _HURRIED_GAP:
        result = optimise(problem, own._replace(deadline=math.inf, gap=_HURRIED_GAP))
    return result


def _checked_table(problem: Problem, folds: int) -> Reals:
    check_problem(problem)
    seen, confidence = weights_of(problem).observations, problem.confidence
    if seen is None:
        raise ValueError(
            "calibration needs observed weights; build the problem with Problem.from_samples, or "
            "give --samples"
        )
    if not 0.5 < confidence < 1:
        raise ValueError(
            f"confidence is {figure(confidence, 8)}, but must be between 0.5 and 1 to calibrate"
        )
    table = seen.table[~np.isnan(seen.table).all(axis=1)] if seen.table.size else seen.table
    rows, needed = len(table), max(math.ceil(1 / (1 - confidence) - 1e-9), 4)
    if rows < needed:
        raise ValueError(
            f"calibrating to confidence {figure(confidence, 8)} needs at least {needed:,} rows of "
            f"samples, but there are {rows}; add rows, or lower the confidence"
        )
    if rows < folds:
        raise ValueError(f"folds is {folds}, but there are only {rows} rows of samples")
    return table


def _model(problem: Problem, table: Reals, widening: float) -> Weights:
    """The model of these rows alone, of the same kind as the problem's."""
    for item in np.flatnonzero((~np.isnan(table)).sum(axis=0) < 2)[:1].tolist():
        name = name_of(problem, item)
        raise ValueError(f"item {name!r} has fewer than 2 observations outside one of the folds")
    correlated = weights_of(problem).is_joint
    shrinkage = best_shrinkage(table) if correlated else 0.0
    return estimated(Observations(table, shrinkage, widening), correlated=correlated)
