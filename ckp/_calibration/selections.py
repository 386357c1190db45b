"""Calibration that is measured on the selections of one knapsack, for every solver but `pack`."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ckp._calibration.cross_validation import PlannedBin
from ckp._calibration.resources import Resources
from ckp._calibration.widening import (
    SHARE_OF_TIME,
    Widenings,
    default_folds,
    find_widenings,
    with_least_confidence,
)
from ckp._engine.fixed_work import essential_limits, full_work, rough_limits
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._model.problem import Problem
from ckp._model.problem_queries import has_fixed_work, needs_calibration
from ckp._model.result import Result
from ckp._model.samples import Contents
from ckp._model.status import Status
from ckp._model.weights import Weights

_FOLDS = 10
_USABLE_GAP = 0.05


class Calibrated(NamedTuple):
    problem: Problem
    widenings: Widenings


def ready_to_solve(problem: Problem, limits: Limits, searches: float = 1) -> tuple[Problem, Limits]:
    """The problem after any calibration that it needs, and the limits for its search.

    `searches` says how many times the usual work the caller needs.
    """
    if not has_fixed_work(problem):
        return problem, limits
    if needs_calibration(problem):
        problem = calibrated(problem, limits.share(SHARE_OF_TIME)).problem
    if limits.deadline == math.inf:
        limits = limits.with_work_budget(searches * full_work(problem))
    return problem, limits


def calibrated(
    problem: Problem,
    limits: Limits,
    folds: int | None = None,
    on_plan: Callable[[], object] = tuple,
) -> Calibrated:
    """Calibrates afresh, whatever has been done before. `on_plan` follows each fold's plan."""
    problem = with_least_confidence(problem)
    resources = Resources(problem)
    widenings = widenings_for(problem, resources, limits, folds, on_plan)
    return Calibrated(resources.calibrated_problem(problem, widenings.factors), widenings)


def widenings_for(
    problem: Problem,
    resources: Resources,
    limits: Limits,
    folds: int | None = None,
    on_plan: Callable[[], object] = tuple,
) -> Widenings:
    folds = default_folds(resources, _FOLDS) if folds is None else folds
    planner = partial(_plan_selection, problem, resources)
    return find_widenings(problem, resources, planner, folds, limits, on_plan)


def _plan_selection(
    problem: Problem,
    resources: Resources,
    models: Sequence[Weights],
    limits: Limits,
    *,
    sees_all_rows: bool,
) -> list[PlannedBin]:
    """If nothing fits these models, the lightest selection that keeps the rules stands in."""
    trial = resources.trial_problem(problem, models)
    result = rough_plan(trial, limits)
    if not result.found:
        lightest = trial.replace(profit=-trial.mean, profit_std=None, capacity=1e300, z=0)
        result = rough_plan(lightest, limits._replace(deadline=math.inf))
    if not result.x.any():
        return []
    bin_limits = resources.limits(problem.capacity, problem.rules)
    return [PlannedBin(Contents.of(result.counts), bin_limits)]


def rough_plan(problem: Problem, limits: Limits) -> Result:
    """A selection near the optimum, which exploits noise as the optimum does.

    It is limited by work, so without a time limit a problem always gets the same calibration.
    """
    result = optimise(problem, rough_limits(problem, limits))
    # A poor plan would understate the errors, so a limit may not leave one.
    for effort in 1, 8:
        if _is_usable(result):
            break
        limits = essential_limits(problem, limits, effort)
        result = optimise(problem, limits._replace(gap=_USABLE_GAP))
    return result


def _is_usable(result: Result) -> bool:
    return result.status is Status.INFEASIBLE or (result.found and result.gap <= _USABLE_GAP)
