"""The best profit at every confidence."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter

from ckp._base.types import Numbers
from ckp._core import FITS
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.optimise import Ceilings, optimise
from ckp._model.distributions import DISTRIBUTIONS, safety
from ckp._model.evaluate import assess, selection
from ckp._model.fits import fits
from ckp._model.problem import Problem, check_capacity, uncertain_budgets, weights_of
from ckp._model.result import FrontierResult, R, Result, with_selection

_SHARE_FOR_A_STEP = 0.5  # of the time that is left, so that one hard step cannot take it all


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

    A result's selection, bound and status hold from its own `low` to its own `high`. The problem's
    confidence is not used. If nothing fits from some confidence on, the last result is infeasible.
    Uncertain budgets hold at each confidence too, while `profit_confidence` stays as it is.

    `time_limit` is for the whole call, and `gap` and `memory_limit` are for each step. The steps
    always cover the range. What time did not reach is one last step, with status "time_limit".

    >>> problem = Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    >>> [(step.profit, round(step.high, 3)) for step in frontier(problem)]
    [(105, 0.791), (90, 0.95), (75, 0.999)]
    """
    return list(steps(problem, low, high, start_limits(time_limit, gap, memory_limit)))


def steps(problem: Problem, low: float, high: float, limits: Limits) -> Iterator[FrontierResult]:
    """Yields each step once no safer selection can match its profit, and merges it if one does."""
    held: list[FrontierResult] = []
    for step in _optima(problem, low, high, limits):
        while held and step.profit >= held[-1].profit and step.probability is not None:
            first = held.pop()
            at_low = problem.replace(confidence=first.low)
            step = replace(_spanning(at_low, first, step), high=step.high)
        while held and held[0].profit > step.bound:
            yield held.pop(0)
        held.append(step)
    yield from held


def _optima(problem: Problem, low: float, high: float, limits: Limits) -> Iterator[FrontierResult]:
    """An optimum stays optimal until it stops fitting, so the next solve is just past there."""
    check_capacity(problem)
    low, z = safety(problem.distribution, low, None, name="low")
    high, last_z = safety(problem.distribution, high, None, name="high")
    if high < low:
        raise ValueError(f"high is {high}, but must not be below low, which is {low}")
    strictest = problem.replace(z=last_z)
    ceilings: Ceilings = {}  # a bound holds at every higher confidence too
    while True:
        now, stop = perf_counter(), limits.reached()
        deadline = now + _SHARE_FOR_A_STEP * limits.seconds_left()
        own_limits = limits._replace(start=now, deadline=deadline)
        current = problem.replace(z=z)
        result = optimise(current, own_limits, ceilings)
        x = selection(problem, result)
        if result.probability is None or not (ends := _ends(strictest, x, result.probability)):
            yield FrontierResult(**vars(result), low=low, high=high)
            return
        if stop:
            rest = _spanning(current, result, optimise(strictest, own_limits, ceilings))
            yield FrontierResult(**vars(replace(rest, status=stop)), low=low, high=high)
            return
        end, beyond = map(min, zip(*ends, strict=True))
        end = min(max(end, low), high)
        yield FrontierResult(**vars(result), low=low, high=end)
        low, z = end, min(max(beyond, math.nextafter(z, math.inf)), last_z)


def _ends(strictest: Problem, x: Numbers, probability: float) -> list[tuple[float, float]]:
    """For the capacity and each uncertain budget that `x` fails at the strictest confidence: the
    last confidence at which it holds, and the z at which even its allowance for rounding ends."""

    def beyond(limit: float, mean: float, deviation: float) -> float:
        return max(limit * (1 + FITS) - mean, sys.float_info.min) / deviation

    ends, capacity = [], strictest.capacity
    if not fits(assess(strictest, x).load, capacity):
        ends.append((probability, beyond(capacity, *weights_of(strictest).moments(x))))
    confidence_of = DISTRIBUTIONS[strictest.distribution].probability
    for budget in uncertain_budgets(strictest):
        if not budget.holds(x, strictest.z):
            mean, deviation = budget.moments(x)
            last = confidence_of((budget.limit - mean) / deviation)
            ends.append((last, beyond(budget.limit, mean, deviation)))
    return ends


def _spanning(at_low: Problem, first: R, safer: Result) -> R:
    """A result for both confidences: the safer one's selection, under the first one's bound."""
    return with_selection(first, safer, assess(at_low, selection(at_low, safer)).load)
