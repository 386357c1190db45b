"""The two ranges of a frontier, in the one form that `probing.py` and `steps.py` work with.

A position on an axis is a number that makes the problem stricter as it rises: the safety factor z,
or the capacity with its sign changed. So a bound holds at every later position, and a selection
fits at every earlier one.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from functools import reduce
from typing import NamedTuple

import numpy as np

from ckp._base.types import Numbers
from ckp._model.assessment import assess, fits_capacity, load_of, selection
from ckp._model.distributions import DISTRIBUTIONS, Distribution
from ckp._model.fits import PROBABILITY_ROUNDING, allowance, is_confident, largest_load, least_limit
from ckp._model.frontier_result import FrontierResult
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    has_scenarios,
    safety_of,
    scenario_resources,
    uncertain_budgets,
    weights_of,
)
from ckp._model.result import Result, result_from, with_probabilities
from ckp._model.sampled_chances import evidence
from ckp._model.samples import Contents, Samples
from ckp._model.samples.scenarios import totals_by_scenario

_LEAST_ROOM = 1e-300  # at a limit of zero, so that the next margin does not underflow


class End(NamedTuple):
    """Where a selection stops fitting, as the position rises."""

    last: float  # the position at which it meets a limit, which ends its step of the frontier
    # The slightly later position at which a search no longer accepts it despite rounding, and so
    # finds the next step. It is infinite if the selection fits over the whole range.
    beyond: float


NO_END = End(math.inf, math.inf)


class Axis(ABC):
    """A problem, and the positions from `first` to `last` at which it is to be solved."""

    def __init__(self, problem: Problem, first: float, last: float) -> None:
        self.problem = problem
        self.first = first
        self.last = last

    @abstractmethod
    def problem_at(self, position: float) -> Problem:
        """The problem as it is at this position."""

    @abstractmethod
    def end_of(self, result: Result) -> End:
        """Where the result's selection stops fitting."""

    @abstractmethod
    def reported_at(self, first: float, last: float) -> float:
        """Which end of a step its load and its probability are given for."""

    @abstractmethod
    def step(self, result: Result, begin: float, end: float) -> FrontierResult:
        """Labels a result that holds between two positions with its range, in the user's terms."""


class CapacityAxis(Axis):
    """The capacities from `high` down to `low`."""

    def __init__(self, problem: Problem, low: float, high: float) -> None:
        super().__init__(problem, -high, -low)

    def problem_at(self, position: float) -> Problem:
        return self.problem.replace(capacity=abs(position))

    def end_of(self, result: Result) -> End:
        needed = _least_capacity(self.problem, selection(self.problem, result), result.load)
        if needed <= abs(self.last):
            return NO_END
        too_small = needed - max(2 * allowance(needed), math.ulp(needed))
        if isinstance(needed, int):  # whole loads are compared exactly, however large they are
            too_small = max(too_small, needed - 1)
        return End(-needed, -too_small)

    def reported_at(self, first: float, last: float) -> float:
        """That is the least capacity, so the probability holds over the whole step."""
        return last

    def step(self, result: Result, begin: float, end: float) -> FrontierResult:
        span = {"low": abs(end), "high": abs(begin), "over": "capacity"}
        return result_from(FrontierResult, vars(result) | span)


def capacity_for_all(problem: Problem) -> float:
    """Returns the capacity that all the copies of all the items need, whatever the rules say."""
    copies = problem.copies
    everything = np.ones(len(problem.profit), bool) if copies is None else copies
    unruled = problem.replace(rules=None, capacity=0)
    x = selection(unruled, everything)
    return _least_capacity(unruled, x, load_of(unruled, x))


def _least_capacity(problem: Problem, x: Numbers, load: float) -> float:
    """Returns the least capacity that a selection with this load fits. It must keep the rules."""
    if has_scenarios(problem):
        weights, *budgets = scenario_resources(problem)
        totals = totals_by_scenario(weights.table, x)
        for budget in budgets:  # no capacity can save a scenario in which a budget fails
            totals = np.where(budget.holds(x), totals, totals.max())
        return least_limit(totals, problem.confidence)
    samples = weights_of(problem).samples
    if samples is None or not problem.calibrate:
        return load
    contents = Contents.of(x)

    def holds(capacity: float) -> bool:
        return is_confident(evidence(samples, contents, capacity).share, problem.confidence)

    if holds(load):
        return load
    totals = samples.totals(contents)
    candidates: list[float] = np.sort(totals[totals > load]).tolist()
    return candidates[bisect_left(candidates, True, key=holds)]


class ConfidenceAxis(Axis):
    """The safety factors of the confidences from `low` to `high`, by this distribution."""

    def __init__(
        self, problem: Problem, distribution: Distribution, low: float, high: float
    ) -> None:
        super().__init__(problem, distribution.safety_factor(low), distribution.safety_factor(high))
        self._distribution = distribution
        self._low = low
        self._high = high
        self._strictest = self.problem_at(self.last)

    def problem_at(self, position: float) -> Problem:
        return self.problem.replace(z=position)

    def end_of(self, result: Result) -> End:
        ends = _ends(self._strictest, selection(self.problem, result))
        return reduce(_earlier, (end for end in ends if end.beyond < math.inf), NO_END)

    def reported_at(self, first: float, last: float) -> float:
        return first

    def step(self, result: Result, begin: float, end: float) -> FrontierResult:
        low, high = self._confidence(begin), self._confidence(end)
        if self._distribution is not DISTRIBUTIONS[self.problem.distribution]:
            ends = _ends(self._strictest, selection(self.problem, result)) if result.found else []
            chances = [self._distribution.probability(each.last) for each in ends]
            result = with_probabilities(result, low, chances)
        return result_from(FrontierResult, vars(result) | {"low": low, "high": high})

    def _confidence(self, z: float) -> float:
        if z <= self.first:
            return self._low
        if z >= self.last:
            return self._high
        return min(max(self._distribution.probability(z), self._low), self._high)


def _ends(strictest: Problem, x: Numbers) -> list[End]:
    """For the capacity, and then for each uncertain budget. On scenarios they end together."""
    if has_scenarios(strictest):
        return [_end_at_share(strictest, assess(strictest, x).observed or 0)]
    weights, capacity = weights_of(strictest), strictest.capacity
    holds = fits_capacity(strictest, x)
    end = _end_under_model(capacity, *weights.moments(x), holds=holds)
    ends = [_earlier(end, _end_in_samples(strictest, weights.samples, x, capacity))]
    for budget in uncertain_budgets(strictest):
        own = _end_under_model(budget.limit, *budget.moments(x), holds=budget.holds(x))
        end = End(*(safety_of(strictest).z_of_weights(z) for z in own))
        ends.append(_earlier(end, _end_in_samples(strictest, budget.samples, x, budget.limit)))
    return ends


def _end_under_model(limit: float, mean: float, deviation: float, *, holds: bool) -> End:
    if deviation == 0:
        return NO_END
    room = max(largest_load(limit) - mean, _LEAST_ROOM)
    return End((limit - mean) / deviation, math.inf if holds else room / deviation)


def _end_in_samples(strictest: Problem, samples: Samples | None, x: Numbers, limit: float) -> End:
    if samples is None or not strictest.calibrate:
        return NO_END
    return _end_at_share(strictest, evidence(samples, Contents.of(x), limit).share)


def _end_at_share(strictest: Problem, share: float) -> End:
    """Returns the end of a selection that holds in this share of the rows."""
    if share == 1:
        return NO_END
    safety_factor = DISTRIBUTIONS[strictest.distribution].safety_factor
    if is_confident(share, strictest.confidence):
        return End(safety_factor(share), math.inf)
    return End(safety_factor(share), safety_factor(share + 2 * PROBABILITY_ROUNDING))


def _earlier(one: End, other: End) -> End:
    return End(min(one.last, other.last), min(one.beyond, other.beyond))
