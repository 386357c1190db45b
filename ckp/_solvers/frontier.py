"""The best profit at every confidence."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from threading import Event

from ckp._core import FITS
from ckp._engine.limits import start_limits
from ckp._engine.outcome import NO_CEILING, conclude
from ckp._engine.profits import profit_units
from ckp._engine.search import search
from ckp._model.distributions import safety
from ckp._model.evaluate import assess, fits
from ckp._model.problem import Problem, check_problem, weights_of
from ckp._model.result import FrontierResult, Status


def frontier(problem: Problem, *, low: float = 0.5, high: float = 0.999) -> list[FrontierResult]:
    """What more safety costs: every step of the best profit, as confidence rises from low to high.

    Each result is optimal from its own `low` to its own `high`; the problem's confidence is not
    used. If required items stop fitting, the list ends with an infeasible result.

    >>> problem = Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    >>> [(step.profit, round(step.high, 3)) for step in frontier(problem)]
    [(105, 0.791), (90, 0.95), (75, 0.999)]
    """
    return list(steps(problem, low, high))


def steps(
    problem: Problem, low: float, high: float, cancel: Event | None = None
) -> Iterator[FrontierResult]:
    """Merges the runs of equal profit, keeping the safest selection of each."""
    last = None
    for step in _optima(problem, low, high, cancel):
        if last is not None and step.profit >= last.profit and step.status is not Status.INFEASIBLE:
            step = _merged(problem, last, step)
        elif last is not None:
            yield last
        last = step
    if last is not None:
        yield last


def _merged(problem: Problem, first: FrontierResult, safer: FrontierResult) -> FrontierResult:
    """One step over both ranges. It has the safer selection, as seen from the first's `low`."""
    return replace(
        first,
        x=safer.x,
        profit=safer.profit,
        bound=safer.bound,
        gap=safer.gap,
        status=safer.status,
        load=assess(problem.replace(confidence=first.low), safer.x).load,
        probability=safer.probability,
        observed=safer.observed,
        knapsacks=first.knapsacks + safer.knapsacks,
        seconds=first.seconds + safer.seconds,
        high=safer.high,
    )


def _optima(
    problem: Problem, low: float, high: float, cancel: Event | None
) -> Iterator[FrontierResult]:
    """An optimum stays optimal until it stops fitting, so the next solve is just past there."""
    check_problem(problem)
    weights = weights_of(problem)
    low, z = safety(problem.distribution, low, None, name="low")
    high, last_z = safety(problem.distribution, high, None, name="high")
    if high < low:
        raise ValueError(f"high is {high}, but must not be below low, which is {low}")
    strictest = problem.replace(z=last_z)
    # A bound holds at every higher confidence. Each is kept under the unit that it counts in.
    ceilings: dict[tuple[int, int], int] = {}
    while True:
        limits, current = start_limits(cancel=cancel), problem.replace(z=z)
        profits = profit_units(current)
        ceiling = ceilings.get(profits.unit, NO_CEILING)
        outcome = search(current, profits.counts, limits.in_units(profits), ceiling)
        if outcome.stop and limits.reached():
            return
        risk = assess(current, outcome.x)
        final = not outcome.found or fits(assess(strictest, outcome.x).load, problem.capacity)
        end = high if final else min(max(risk.probability or low, low), high)
        yield conclude(FrontierResult, outcome, profits, limits, risk, current, low=low, high=end)
        if final:
            return
        mean, deviation = weights.moments(outcome.x)
        beyond = max(problem.capacity * (1 + FITS) - mean, sys.float_info.min) / deviation
        low, z = end, min(max(beyond, math.nextafter(z, math.inf)), last_z)
        ceilings[profits.unit] = outcome.bound
