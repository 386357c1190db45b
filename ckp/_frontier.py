"""The best profit at every confidence."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from threading import Event

from ckp._distributions import safety
from ckp._evaluate import TOLERANCE, assess, fits, moments, result_fields
from ckp._exact import search
from ckp._limits import Limits
from ckp._problem import Problem, check_problem
from ckp._profits import profit_units
from ckp._result import FrontierResult, Status
from ckp._search import NO_CEILING, adapt, conclude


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
            z = safety(problem.distribution, last.low, None)[1]
            step = replace(
                step,
                low=last.low,
                load=assess(problem._at(z), step.x)["load"],
                _asked=last._asked,
                knapsacks=last.knapsacks + step.knapsacks,
                seconds=last.seconds + step.seconds,
            )
        elif last is not None:
            yield last
        last = step
    if last is not None:
        yield last


def _optima(
    problem: Problem, low: float, high: float, cancel: Event | None
) -> Iterator[FrontierResult]:
    """An optimum stays optimal until it stops fitting, so the next solve is just past there."""
    check_problem(problem)
    low, z = safety(problem.distribution, low, None, name="low")
    high, last_z = safety(problem.distribution, high, None, name="high")
    if high < low:
        raise ValueError(f"high is {high}, but must not be below low, which is {low}")
    strictest = problem._at(last_z)
    # The last bound, by the unit that it was counted in.
    ceilings: dict[tuple[int, int], int] = {}
    while True:
        limits, current = Limits(cancel=cancel), problem._at(z)
        profits = profit_units(current)
        adapt(limits, profits)
        outcome = search(current, profits.counts, limits, ceilings.get(profits.unit, NO_CEILING))
        if outcome.stop and limits.reached():
            return
        final = not outcome.found or fits(problem, assess(strictest, outcome.x)["load"])
        fields = result_fields(current, outcome) | {"low": low, "high": high}
        step = conclude(FrontierResult, outcome, profits, limits, fields)
        end = high if final or step.probability is None else min(step.probability, high)
        yield replace(step, high=end)
        if final:
            return
        mean, deviation = moments(problem, outcome.x)
        beyond = max(problem.capacity * (1 + TOLERANCE) - mean, sys.float_info.min) / deviation
        low, z = end, min(max(beyond, math.nextafter(z, math.inf)), last_z)
        ceilings[profits.unit] = outcome.bound
