"""Searches for the least widening of each resource at which its plans hold.

The plans depend on the widening, and the widening that they need depends on the plans. This is a
fixed-point iteration, with bisection as a safeguard.

The calibrations of selections and of bins both call `find_widenings`.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ckp._base.types import Reals
from ckp._calibration.cross_validation import CrossValidation, Planner
from ckp._calibration.quantiles import least_widening
from ckp._calibration.resources import Resources
from ckp._engine.limits import Limits
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.problem import Problem
from ckp._model.record import LEAST_CALIBRATED_CONFIDENCE

SHARE_OF_TIME = 0.5  # that calibration may take of a limit that the search must keep too

_MOST_CONFIDENCE = 1 - 1e-9  # at which errors are measured; a large z rounds its confidence to 1

# Plans that were made with about the widening that they need are not made again.
_TOLERANCE = 1.25
_RESOLUTION = 1.03  # of a bisection
_MOST_ROUNDS = 10
_FEW_ROWS, _AMPLE_ROWS, _FOLDS_WITH_AMPLE_ROWS = 20, 500, 5


class Widenings(NamedTuple):
    """What calibration has found, with an entry for each resource."""

    factors: list[float]
    held_out: list[float | None]  # the share of held-out rows in which the last trial plans held


def with_least_confidence(problem: Problem) -> Problem:
    """The problem, with a safety factor that is large enough for a widening to act on."""
    if problem.z >= DISTRIBUTIONS["normal"].safety_factor(LEAST_CALIBRATED_CONFIDENCE):
        return problem
    return problem.replace(confidence=LEAST_CALIBRATED_CONFIDENCE)


def default_folds(resources: Resources, usual: int) -> int:
    """Few rows are left out one at a time. With ample rows, plans hardly change when a larger part
    is held out, so fewer folds will do."""
    if resources.rows <= _FEW_ROWS:
        return resources.rows
    return _FOLDS_WITH_AMPLE_ROWS if resources.rows >= _AMPLE_ROWS else usual


def find_widenings(
    problem: Problem,
    resources: Resources,
    planner: Planner,
    folds: int,
    limits: Limits,
    on_plan: Callable[[], object],
) -> Widenings:
    """First for rows that the plans have not seen, and then for the given rows too.

    `on_plan` is called after the plan for each fold.
    """
    validation = CrossValidation(resources, planner, min(folds, resources.rows), limits, on_plan)
    confidence = min(max(problem.confidence, LEAST_CALIBRATED_CONFIDENCE), _MOST_CONFIDENCE)
    least = np.array([least_widening(confidence, samples.size) for samples in resources.samples])

    def on_unseen_rows(widenings: Reals) -> Reals:
        return validation.needed_on_unseen_rows(widenings, confidence)

    def on_given_rows(widenings: Reals) -> Reals:
        return validation.needed_on_given_rows(widenings, problem.confidence, problem.z)

    widenings = least_sufficient(on_unseen_rows, least, _TOLERANCE, limits)
    if not limits.reached():
        widenings = least_sufficient(on_given_rows, widenings, 1.0, limits)
    if limits.seconds_left() <= 0:
        warnings.warn("calibration met its time limit, so it is rougher", stacklevel=5)
    return Widenings(widenings.tolist(), validation.held_out)


@dataclass
class _Bracket:
    """The search for one resource's widening. The answer lies between `too_low` and `enough`."""

    least: float
    tolerance: float
    enough: float = math.inf
    is_done: bool = False

    def __post_init__(self) -> None:
        self.too_low = self.least
        self.to_try = self.least
        self.best = self.least

    def learn(self, needed: float) -> None:
        """Takes what the plans that were made with `to_try` needed, and picks the next to try."""
        tried, needed = self.to_try, max(needed, self.least)
        if needed <= tried:
            self.enough = tried
        else:
            self.too_low = tried
            if self.enough < tried:  # another resource's widening has changed the plans
                self.enough = math.inf

        is_fixed_point = needed <= tried * self.tolerance and tried <= needed * self.tolerance
        self.best = needed if is_fixed_point or self.enough == math.inf else self.enough
        self.is_done = is_fixed_point or self.enough <= self.too_low * _RESOLUTION
        if self.is_done:
            self.to_try = self.best
        elif self.too_low < needed < self.enough:
            self.to_try = needed
        else:
            self.to_try = math.sqrt(self.too_low * self.enough)


def least_sufficient(
    needed_at: Callable[[Reals], Reals], least: Reals, tolerance: float, limits: Limits
) -> Reals:
    """Finds widenings from `least` up that give what their own plans need, within the tolerance.

    Safer plans may need far less widening than it took to get them, as when they leave out an item
    with rare spikes. There is then no fixed point, and bisection finds the least that suffices.

    If the rounds run out, the answer is the least that sufficed, or else what was last needed.
    """
    brackets = [_Bracket(each, tolerance) for each in least.tolist()]
    for _ in range(_MOST_ROUNDS):
        needed = needed_at(np.array([bracket.to_try for bracket in brackets]))
        for bracket, each in zip(brackets, needed.tolist(), strict=True):
            bracket.learn(each)
        if all(bracket.is_done for bracket in brackets) or limits.reached():
            break
    return np.array([bracket.best for bracket in brackets])
