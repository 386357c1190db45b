"""Tests plans on samples, and reports the widening that would have covered their errors.

`widening.py` calls this once for each widening that it tries. What a plan is, one selection or a
packing, is left to a `Planner`.
"""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist, harmonic_mean
from typing import NamedTuple, Protocol

import numpy as np

from ckp._base.types import Reals
from ckp._calibration.quantiles import prediction_quantile
from ckp._calibration.resources import Resources
from ckp._engine.limits import Limits
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.fits import fits, least_limit
from ckp._model.samples import Contents, Fold, HeldOutErrors, Samples
from ckp._model.weights import Weights

_MOST_CACHED_VALUES = 2**24  # in the folds; larger samples are split again in every round
_MOST_TESTED_BINS = 300  # of the plan for one fold
_STEP_PAST_A_FAILURE = 1.01  # so that a search always makes progress


class PlannedBin(NamedTuple):
    """The contents of the knapsack or of one bin, and its limit on each resource."""

    contents: Contents
    limits: Sequence[float]  # infinite for a resource that is not limited here


class Planner(Protocol):
    def __call__(
        self, models: Sequence[Weights], limits: Limits, *, sees_all_rows: bool
    ) -> list[PlannedBin]:
        """Makes a plan near the best one, given a model of each resource.

        Only a plan that `sees_all_rows` may look at the samples themselves.
        """


class _Trial(NamedTuple):
    """One resource of one planned bin, on the held-out part of a fold."""

    mean: float  # as it was planned
    deviation: float  # likewise, before any widening
    limit: float
    errors: HeldOutErrors
    luck: float  # as `_luck_of_the_chosen` gives it


class CrossValidation:
    """
    Attributes:
        held_out: For each resource, the share of the held-out rows that kept its limit in the last
            round. It is None if every plan was empty.
    """

    def __init__(
        self,
        resources: Resources,
        planner: Planner,
        folds: int,
        limits: Limits,
        on_plan: Callable[[], object],
    ) -> None:
        self.resources, self.planner, self.folds = resources, planner, folds
        self.limits, self.on_plan = limits, on_plan
        self.held_out: list[float | None] = [None] * len(resources.samples)
        self._whole_models = resources.models(resources.samples)
        values = sum(samples.size * len(samples.mean) for samples in resources.samples)
        self._may_cache = values * folds <= _MOST_CACHED_VALUES
        self._cached: dict[int, tuple[list[Fold], list[Weights]]] = {}

    def needed_on_unseen_rows(self, widenings: Reals, confidence: float) -> Reals:
        """Plans without each fold, and pools the errors of those plans on their folds."""
        trials: list[list[_Trial]] = [[] for _ in widenings]
        for number in range(self.folds):
            folds, models = self._fold(number)
            # Half of the time that is left is kept for later rounds.
            limits_of_plan = self.limits.share(1 / (2 * self.folds - number))
            plan = self.planner(_widened(models, widenings), limits_of_plan, sees_all_rows=False)
            luck = [_luck_of_the_chosen(samples, plan) for samples in self.resources.samples]
            for contents, limits in plan[:: 1 + len(plan) // _MOST_TESTED_BINS]:
                for resource, limit in enumerate(limits):
                    if limit < math.inf:
                        moments = self._moments(models, resource, contents)
                        errors = folds[resource].errors(contents)
                        trials[resource].append(_Trial(*moments, limit, errors, luck[resource]))
            self.on_plan()
        needed = np.zeros(len(widenings))
        for resource, own in enumerate(trials):
            scores, self.held_out[resource] = _pooled(own)
            if len(scores):
                rows = harmonic_mean([float(trial.errors.observations) for trial in own])
                needed[resource] = prediction_quantile(scores, confidence, round(rows))
        # The widening is measured against the normal quantile, even for distribution="any".
        return needed / DISTRIBUTIONS["normal"].safety_factor(confidence)

    def needed_on_given_rows(self, widenings: Reals, confidence: float, z: float) -> Reals:
        """Plans on all rows, and finds what covers each bin that holds in too few of them.

        Pooled errors can pass while one plan or one bin is unsafe, as when it has an item with rare
        spikes. This test refuses a widening that would give the user such a plan.
        """
        needed = np.zeros(len(widenings))
        models, limits_of_plan = self._whole_models, self.limits.share(1 / self.folds)
        plan = self.planner(_widened(models, widenings), limits_of_plan, sees_all_rows=True)
        for contents, limits in plan:
            for resource, limit in enumerate(limits):
                if limit == math.inf:
                    continue
                totals = self.resources.samples[resource].totals(contents)
                quantile = least_limit(totals[~np.isnan(totals)], confidence)
                if fits(quantile, limit):
                    continue
                mean, deviation = self._moments(models, resource, contents)
                # A bin that overflows under the model too is no fault of the widening. That is
                # the case for a plan that only stands in for one that fits.
                if fits(mean + z * widenings[resource] * deviation, limit):
                    covering = _STEP_PAST_A_FAILURE * (quantile - mean) / (z * deviation)
                    needed[resource] = max(needed[resource], covering)
        return needed

    def _fold(self, number: int) -> tuple[list[Fold], list[Weights]]:
        """That fold of each resource, and a model from its training part."""
        if number in self._cached:
            return self._cached[number]
        folds = [samples.fold(number, self.folds) for samples in self.resources.samples]
        models = self.resources.models([fold.training for fold in folds])
        if self._may_cache:
            self._cached[number] = folds, models
        return folds, models

    def _moments(
        self, models: list[Weights], resource: int, contents: Contents
    ) -> tuple[float, float]:
        """The planned mean and deviation. The deviation is the unit of the errors, so it is not 0.

        Where the training part has no spread, all rows give it. With none there, errors count as 0.
        """
        mean, deviation = models[resource].moments_of(contents)
        if deviation == 0:
            deviation = self._whole_models[resource].moments_of(contents)[1] or math.inf
        return mean, deviation


def _widened(models: list[Weights], widenings: Reals) -> list[Weights]:
    return [model.widened(by) for model, by in zip(models, widenings.tolist(), strict=True)]


def _luck_of_the_chosen(samples: Samples, plan: list[PlannedBin]) -> float:
    """By how many standard errors the means that a plan relies on may be too low.

    A plan with many copies of a few items stakes much on a few lucky means. Holding out a fold
    seldom changes which are lucky, so cross-validation misses this. The answer is the mean of the
    normal distribution over its upper tail, whose size is the share of the means that are chosen.
    It is used only for contents that have copies.
    """
    if not plan:
        return 0.0
    share = samples.share_of_estimates(np.concatenate([each.contents.items for each in plan]))
    normal = NormalDist()
    return normal.pdf(normal.inv_cdf(share)) / share if share < 1 else 0.0


def _pooled(trials: list[_Trial]) -> tuple[Reals, float | None]:
    """Every held-out error in planned deviations, and the share of them that kept their limits."""
    if not any(len(trial.errors.excess) for trial in trials):
        return np.zeros(0), None
    bias = np.concatenate([trial.errors.hidden_bias for trial in trials]).mean()
    scores, kept = [], []
    for mean, deviation, limit, errors, luck in trials:
        if errors.shared_error > 0:
            # Copies may share a lucky deviation, whose relative standard error is 1 / √(2m).
            excess = errors.excess * (1 + luck / math.sqrt(2 * errors.observations))
            # They may share a lucky mean too. `bias` measures that same error, but can miss it.
            excess += max(bias, luck * errors.shared_error)
        else:
            excess = errors.excess + max(bias, 0)
        scores.append(excess / deviation)
        kept.append(fits(mean + excess, limit))
    return np.concatenate(scores), float(np.concatenate(kept).mean())
