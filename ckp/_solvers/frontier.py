"""The best profit at every confidence, by a parametric sweep over the safety factor z.

Users call `frontier`, and the command calls `steps` to show its progress.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ckp._base.public import public
from ckp._base.types import Numbers
from ckp._calibration.confidences import calibrated_over
from ckp._calibration.selections import ready_to_solve
from ckp._calibration.widening import SHARE_OF_TIME
from ckp._engine.fixed_work import full_work
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.optimise import KnownBounds, optimise
from ckp._model.assessment import assess, fits_capacity, load_of, selection
from ckp._model.distributions import DISTRIBUTIONS, Distribution, checked_safety
from ckp._model.fits import PROBABILITY_ROUNDING, is_confident, largest_load
from ckp._model.problem import (
    Problem,
    capacity_resource,
    check_capacity,
    has_scenarios,
    needs_calibration,
    safety_of,
    uncertain_budgets,
    weights_of,
)
from ckp._model.result import FrontierResult, R, Result, with_probabilities, with_selection
from ckp._model.sampled_chances import evidence
from ckp._model.samples import Contents, Samples

_SHARE_FOR_A_STEP = 0.5  # of the time that is left, so that one hard step cannot take it all

# Without a time limit, a frontier on a calibrated problem gets the work of so many searches, and
# each of its steps this share of one.
_SEARCHES, _SHARE_OF_A_SEARCH = 2, 0.01
_LEAST_SHARE = 0.002  # of a search, below which a step on scenarios would achieve too little
_COARSE_STEPS = 32  # for the range that this work does not reach


@public
def frontier(
    problem: Problem,
    *,
    low: float = 0.5,
    high: float = 0.999,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> list[FrontierResult]:
    """What more safety costs: every step of the best profit, as confidence rises from low to high.

    A result's selection, bound and status hold from its own `low` to its own `high`. If nothing
    fits from some confidence on, the last result is infeasible. Uncertain budgets hold at each
    confidence too, while `profit_confidence` stays as it is.

    The problem's confidence is used only to calibrate samples. They are calibrated there and at a
    few other confidences of the range, and no step is less cautious than that of the problem's own.

    `time_limit` is for the whole call, and `gap` and `memory_limit` are for each step. The steps
    always cover the range. What time did not reach is one last step, with status "time_limit".
    With no time limit, calibrated samples and scenarios get fixed work, and then coarse steps.

    >>> problem = Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    >>> [(step.profit, round(step.high, 3)) for step in frontier(problem)]
    [(105, 0.791), (90, 0.95), (75, 0.999)]
    """
    limits = start_limits(time_limit, gap, memory_limit)
    low, high = checked_range(problem, low, high)
    distribution = DISTRIBUTIONS[problem.distribution]
    if needs_calibration(problem):
        calibrated, distribution = calibrated_over(problem, low, high, limits.share(SHARE_OF_TIME))
        problem = calibrated.problem
    return list(steps(problem, distribution, low, high, limits))


def checked_range(problem: Problem, low: float, high: float) -> tuple[float, float]:
    check_capacity(problem)
    low = checked_safety(problem.distribution, low, None, name="low").confidence
    high = checked_safety(problem.distribution, high, None, name="high").confidence
    if high < low:
        raise ValueError(f"high is {high}, but must not be below low, which is {low}")
    return low, high


def steps(
    problem: Problem, distribution: Distribution, low: float, high: float, limits: Limits
) -> Iterator[FrontierResult]:
    """Yields each step once no safer selection can match its profit, and merges it if one does.

    `distribution` relates confidences to the problem's z.
    """
    problem, limits = ready_to_solve(problem, limits, _SEARCHES)
    pending: list[FrontierResult] = []
    for step in _optima(problem, distribution, low, high, limits):
        while pending and step.found and step.profit >= pending[-1].profit:
            first = pending.pop()
            at_low = problem.replace(z=distribution.safety_factor(first.low))
            step = replace(_spanning(at_low, first, step), high=step.high)
        while pending and pending[0].profit > step.bound:
            yield pending.pop(0)
        pending.append(step)
    yield from pending


class _End(NamedTuple):
    """Where a selection stops keeping one limit, as z rises."""

    last: float  # the z at which its load meets the limit, which ends its step of the frontier
    # The slightly larger z at which a search no longer accepts it despite rounding, and so finds
    # the next step. It is infinite if the selection keeps the limit over the whole range.
    beyond: float


def _optima(
    problem: Problem, distribution: Distribution, low: float, high: float, limits: Limits
) -> Iterator[FrontierResult]:
    """An optimum stays optimal until it stops fitting, so the next solve is just past there.

    `low` and `z` advance together, and are where the part of the range that is left begins.
    """
    z = distribution.safety_factor(low)
    strictest = problem.replace(z=distribution.safety_factor(high))
    known_bounds: KnownBounds = {}  # a bound holds at every higher confidence too

    def solved(z: float) -> Result:
        at_z = problem.replace(z=z)
        return optimise(at_z, _limits_of_a_step(at_z, high, limits), known_bounds)

    def step(result: Result, low: float, high: float) -> FrontierResult:
        if distribution is not DISTRIBUTIONS[problem.distribution]:
            ends = _ends(strictest, selection(problem, result)) if result.found else []
            chances = [distribution.probability(each.last) for each in ends]
            result = with_probabilities(result, low, chances)
        return FrontierResult(**vars(result), low=low, high=high)

    while True:
        stop = limits.reached()
        result = solved(z)
        ends = _ends(strictest, selection(problem, result)) if result.found else []
        ends = [end for end in ends if end.beyond < math.inf]
        if not ends:
            yield step(result, low, high)
            return
        if stop:
            break
        confidence = distribution.probability(min(end.last for end in ends))
        confidence = min(max(confidence, low), high)
        yield step(result, low, confidence)
        beyond = min(end.beyond for end in ends)
        low = confidence
        z = min(max(beyond, math.nextafter(z, math.inf)), strictest.z)

    # The rest of the range gets coarse steps, each with the selection of its upper end and the
    # bound of its lower one. Only a spent work budget leaves time for more than one.
    is_out_of_work = limits._replace(work_budget=None).reached() is None
    upper_ends = np.linspace(z, strictest.z, 1 + (_COARSE_STEPS if is_out_of_work else 1))[1:]
    for upper in upper_ends.tolist():
        safer = solved(upper)
        is_last = upper == strictest.z or not safer.found
        confidence = high if is_last else min(max(distribution.probability(upper), low), high)
        spanning = _spanning(problem.replace(z=z), result, safer)
        yield step(replace(spanning, status=stop), low, confidence)
        if is_last:
            return
        result, low, z = safer, confidence, upper


def _limits_of_a_step(problem: Problem, high: float, limits: Limits) -> Limits:
    """Returns the limits of the step at the problem's confidence, on the way up to `high`."""
    own = limits.share(_SHARE_FOR_A_STEP)._replace(start=perf_counter())
    if limits.work_budget is None:
        return own
    # A step gets its work even once the whole budget is spent, or it might find no selection.
    work = _SHARE_OF_A_SEARCH * full_work(problem)
    if has_scenarios(problem):
        # Each step fits at least one more scenario, so the work can be shared among all that may
        # follow. Otherwise the low confidences, which are the hardest, would take it all.
        rows = capacity_resource(problem).table.rows
        most_steps = 1 + math.ceil(rows * (high - problem.confidence))
        even_share = limits.work_budget.left / most_steps
        if even_share >= _LEAST_SHARE * full_work(problem):
            work = even_share
    return own._replace(work_budget=limits.work_budget.part(work))


def _ends(strictest: Problem, x: Numbers) -> list[_End]:
    """For the capacity, and then for each uncertain budget. On scenarios they end together."""
    if has_scenarios(strictest):
        return [_end_at_share(strictest, assess(strictest, x).observed or 0)]
    weights, capacity = weights_of(strictest), strictest.capacity
    holds = fits_capacity(strictest, x)
    end = _end_under_model(capacity, *weights.moments(x), holds=holds)
    ends = [_earlier(end, _end_in_samples(strictest, weights.samples, x, capacity))]
    for budget in uncertain_budgets(strictest):
        own = _end_under_model(budget.limit, *budget.moments(x), holds=budget.holds(x))
        end = _End(*(safety_of(strictest).z_of_weights(z) for z in own))
        ends.append(_earlier(end, _end_in_samples(strictest, budget.samples, x, budget.limit)))
    return ends


def _end_under_model(limit: float, mean: float, deviation: float, *, holds: bool) -> _End:
    if deviation == 0:
        return _End(math.inf, math.inf)
    room = max(largest_load(limit) - mean, sys.float_info.min)
    return _End((limit - mean) / deviation, math.inf if holds else room / deviation)


def _end_in_samples(strictest: Problem, samples: Samples | None, x: Numbers, limit: float) -> _End:
    if samples is None or not strictest.calibrate:
        return _End(math.inf, math.inf)
    return _end_at_share(strictest, evidence(samples, Contents.of(x), limit).share)


def _end_at_share(strictest: Problem, share: float) -> _End:
    """Returns the end of a selection that holds in this share of the rows."""
    if share == 1:
        return _End(math.inf, math.inf)
    safety_factor = DISTRIBUTIONS[strictest.distribution].safety_factor
    if is_confident(share, strictest.confidence):
        return _End(safety_factor(share), math.inf)
    return _End(safety_factor(share), safety_factor(share + 2 * PROBABILITY_ROUNDING))


def _earlier(one: _End, other: _End) -> _End:
    return _End(min(one.last, other.last), min(one.beyond, other.beyond))


def _spanning(at_low: Problem, first: R, safer: Result) -> R:
    """A result for both confidences: the safer one's selection, under the first one's bound."""
    load = load_of(at_low, selection(at_low, safer))
    return with_selection(first, safer, load)
