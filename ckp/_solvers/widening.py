"""The least widening of a model from samples at which its plans hold on unseen rows.

docs/models.md describes the method. What a plan is, a selection or a packing, is the caller's.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ckp._base.checks import count
from ckp._base.text import figure
from ckp._base.types import Reals
from ckp._engine.limits import Limits
from ckp._model.asked import rows_to_calibrate
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.problem import Problem, check_capacity, name_of, weights_of, with_weights
from ckp._model.weights.base import Observations, Weights
from ckp._model.weights.estimates import best_shrinkage, estimated
from ckp._solvers.held_out import Contents, pooled, trial, worst

SHARE_OF_TIME = 0.5  # that calibration may take of a limit that the search must keep too

_MARGIN = 0.01  # over what failed plans needed, for the next try. It doubles with each failure.
_RESOLUTION = 0.04  # of the widening, at which the search ends
_MOST_HALVINGS = 6

Planner = Callable[[Problem, Limits, float], list[Contents]]
"""Makes a plan near the best one, in about this share of the time that is left."""


class Calibration(NamedTuple):
    problem: Problem
    widening: float
    held_out: float | None  # the share of held-out rows in which its plans fitted, if measured


class _Round(NamedTuple):
    """How the plans that were made with one widening did."""

    widening: float
    needed: float  # the widening that would have covered their errors
    held_out: float | None

    @property
    def passed(self) -> bool:
        return self.needed <= self.widening


def calibration(
    problem: Problem,
    plan: Planner,
    folds: int,
    limits: Limits,
    advance: Callable[[], object] = tuple,
) -> Calibration:
    """`advance` is called after the plan for each fold."""
    folds, table = count("folds", folds, 2), _checked_table(problem)
    if len(table) < folds:
        raise ValueError(f"folds is {folds}, but there are only {len(table)} rows of samples")
    experiment = _Experiment(problem, table, plan, folds, limits, advance)
    widening, held_out = _least_passing(experiment.run, limits)
    if limits.reached():
        warnings.warn("calibration met its time limit, so it is rougher", stacklevel=3)
    return Calibration(with_weights(problem, experiment.model(widening)), widening, held_out)


def can_calibrate(problem: Problem) -> bool:
    """Whether it has the samples for that, so that calibration is worth advising."""
    try:
        _checked_table(problem)
    except ValueError:
        return False
    return True


def possible_folds(problem: Problem, wanted: int) -> int:
    """For callers whose users cannot choose the number."""
    return min(wanted, len(_checked_table(problem)))


def _least_passing(run: Callable[[float], _Round], limits: Limits) -> tuple[float, float | None]:
    """The widening and its held-out share. Only a limit can leave the widening untested.

    Safer plans may need less widening than it took to get them, as when they leave out an item with
    rare spikes. So what passing plans needed is never taken on trust, but only tried.
    """
    best, failed, margin = run(1.0), 1.0, _MARGIN
    while not best.passed:
        failed, widening = best.widening, best.needed * (1 + margin)
        if limits.reached():
            return widening, None
        best, margin = run(widening), 2 * margin
    for _ in range(_MOST_HALVINGS):
        least = max(failed, best.needed)
        if best.widening <= least * (1 + _RESOLUTION) or limits.reached():
            break
        if (tried := run(math.sqrt(least * best.widening))).passed:
            best = tried
        else:
            failed = tried.widening
    return best.widening, best.held_out


@dataclass
class _Experiment:
    problem: Problem
    table: Reals  # the samples, without the rows that are all gaps
    plan: Planner
    folds: int
    limits: Limits
    advance: Callable[[], object]
    _shrinkages: dict[int | None, float] = field(default_factory=dict)  # the same in every round

    def run(self, widening: float) -> _Round:
        """Tests a plan for each fold on that fold, and then the plan of all rows on all of them.

        Pooled folds can pass while most of their plans are unsafe, and pooled bins while one is.
        The second test refuses a widening that would give the user such a plan.
        """
        problem, table, trials = self.problem, self.table, []
        # The widening is measured against the normal quantile, even for distribution="any".
        z = DISTRIBUTIONS["normal"].safety_factor(problem.confidence)
        for fold, held_out in enumerate(np.array_split(table, self.folds)):
            model = self.model(widening, without=fold)
            share = 1 / (2 * self.folds - fold)  # half of the time is kept for later rounds
            plan = self.plan(with_weights(problem, model), self.limits, share)
            trials += [trial(held_out, contents, model, weights_of(problem)) for contents in plan]
            self.advance()
        needed, fitted = pooled(trials, problem.capacity, problem.confidence)
        if needed / z <= widening:
            model = self.model(widening)
            plan = self.plan(with_weights(problem, model), self.limits, 1 / self.folds)
            trials = [trial(table, contents, model, model) for contents in plan]
            needed = max(needed, worst(trials, problem.capacity, problem.confidence))
        return _Round(widening, needed / z, fitted)

    def model(self, widening: float, without: int | None = None) -> Weights:
        """Of the same kind as the problem's, from all of its rows or from those outside a fold."""
        weights = weights_of(self.problem)
        assert weights.observations is not None
        table = weights.observations.table
        if without is not None:
            parts = np.array_split(self.table, self.folds)
            table = np.concatenate(parts[:without] + parts[without + 1 :])
        if without not in self._shrinkages:
            _check_observed(self.problem, table)
            self._shrinkages[without] = best_shrinkage(table) if weights.is_joint else 0.0
        seen = Observations(table, self._shrinkages[without], widening)
        return estimated(seen, correlated=weights.is_joint)


def _checked_table(problem: Problem) -> Reals:
    check_capacity(problem)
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
    rows, needed = len(table), rows_to_calibrate(confidence)
    if rows < needed:
        raise ValueError(
            f"calibrating to confidence {figure(confidence, 8)} needs at least {needed:,} rows of "
            f"samples, but there are {rows}; add rows, or lower the confidence"
        )
    return table


def _check_observed(problem: Problem, table: Reals) -> None:
    for item in np.flatnonzero((~np.isnan(table)).sum(axis=0) < 2)[:1].tolist():
        name = name_of(problem, item)
        raise ValueError(f"item {name!r} has fewer than 2 observations outside one of the folds")
