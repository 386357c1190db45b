"""`ckp.frontier`: the best profit at every confidence, or at every capacity, in a range.

- `axes`: the two ranges, each as a parameter that makes the problem stricter as it rises.
- `probing`: chooses where to solve the problem, and solves it there.
- `steps`: turns those solves into the steps of the frontier.

docs/internals/explain-and-frontier.md describes the method.
"""

import math
from collections.abc import Callable

import numpy as np

from ckp._base.checks import number
from ckp._base.public import public
from ckp._calibration.confidences import calibrated_over
from ckp._calibration.selections import ready_to_solve
from ckp._calibration.widening import SHARE_OF_TIME
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._model.distributions import DISTRIBUTIONS, Distribution, checked_safety
from ckp._model.frontier_result import FrontierResult
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity, check_problem, needs_calibration
from ckp._solvers.frontier.axes import Axis, CapacityAxis, ConfidenceAxis, capacity_for_all
from ckp._solvers.frontier.probing import probes_along
from ckp._solvers.frontier.steps import steps_of

_LEAST_CONFIDENCE, _MOST_CONFIDENCE = 0.5, 0.999  # by default
_LEAST_CAPACITY, _MOST_CAPACITY = 0.5, 1.5  # by default, as multiples of the problem's own

_SEARCHES = 2  # whose work a frontier gets, if its problem has fixed work
_SHARE_FOR_PROBES = 0.9  # of the time limit; turning them into steps takes the rest


@public
def frontier(
    problem: Problem,
    *,
    over: str = "confidence",
    low: float | None = None,
    high: float | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> list[FrontierResult]:
    """What more safety costs, or what more capacity buys: every step of the best profit.

    The steps cover the range from `low` to `high`, in rising order. A step's selection, bound and
    status hold from its own `low` to its own `high`. Where nothing fits, the step is infeasible.

    Under a limit, the whole range is solved roughly before any of it is solved exactly. A step that
    is not proved has a selection that fits throughout, and a bound that holds throughout.

    Args:
        problem: What to solve.
        over: "confidence" or "capacity". Uncertain budgets hold at each confidence too, while
            `profit_confidence` stays as it is.
        low: Where the range begins. By default a confidence of 0.5, or half the capacity.
        high: Where it ends. By default a confidence of 0.999, or one and a half times the capacity.
            For a problem with no capacity, the range is from 0 to what all the items need.
        time_limit: In seconds, for the whole call. Without one, calibrated samples and scenarios
            get a fixed amount of work.
        gap: Each step's bound need only be within this share of its profit. Thousands of items can
            have a million steps, of which a gap of 1e-4 leaves some hundreds.
        memory_limit: In bytes, for each search. The steps themselves are refined only until they
            take this much, or 2 GiB if that is more.

    Samples are calibrated at the problem's own confidence and capacity. Over confidence they are
    also calibrated at a few other points, and no step is less cautious than the problem's own.

    >>> problem = Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    >>> [(step.profit, round(step.high, 3)) for step in frontier(problem)]
    [(105, 0.791), (90, 0.95), (75, 0.999)]
    >>> steps = frontier(problem, over="capacity", low=80, high=120)
    >>> [(step.profit, round(step.low, 1)) for step in steps]
    [(75, 80), (90, 90.0), (105, 100.3)]
    """
    limits = start_limits(time_limit, gap, memory_limit)
    problem, low, high = checked_range(problem, over, low, high)
    distribution = DISTRIBUTIONS[problem.distribution]
    if over == "confidence" and needs_calibration(problem):
        calibrated, distribution = calibrated_over(problem, low, high, limits.share(SHARE_OF_TIME))
        problem = calibrated.problem
    return frontier_within(problem, over, distribution, low, high, limits)


def frontier_within(
    problem: Problem,
    over: str,
    distribution: Distribution,
    low: float,
    high: float,
    limits: Limits,
    on_probe: Callable[[float], object] = float,
) -> list[FrontierResult]:
    """Runs `frontier` on a checked range, for a caller that has already started the clock.

    `distribution` relates confidences to the problem's z. After each solve, `on_probe` is told the
    share of the range that is settled.
    """
    problem, limits = ready_to_solve(problem, limits, _SEARCHES)
    limits = limits.share(_SHARE_FOR_PROBES)
    axis: Axis
    if over == "capacity":
        axis = CapacityAxis(problem, low, high)
    else:
        axis = ConfidenceAxis(problem, distribution, low, high)
    steps = steps_of(axis, probes_along(axis, limits, on_probe), limits)
    return steps[::-1] if over == "capacity" else steps


def checked_range(
    problem: Problem, over: str, low: float | None, high: float | None
) -> tuple[Problem, float, float]:
    """Checks the range and fills in its defaults.

    Over capacity, the problem that is returned has a capacity within the range, to calibrate at.
    """
    if over == "confidence":
        check_capacity(problem)
        low = _LEAST_CONFIDENCE if low is None else low
        high = _MOST_CONFIDENCE if high is None else high
        low = checked_safety(problem.distribution, low, None, name="low").confidence
        high = checked_safety(problem.distribution, high, None, name="high").confidence
    elif over == "capacity":
        check_problem(problem)
        low, high = _range_of_capacities(problem, low, high)
        own = (low + high) / 2 if problem.capacity is None else problem.capacity
        problem = problem.replace(capacity=min(max(own, low), high))
    else:
        raise ValueError(f"over is {over!r}, but must be 'confidence' or 'capacity'")
    if high < low:
        raise ValueError(f"high is {high}, but must not be below low, which is {low}")
    return problem, low, high


def _range_of_capacities(
    problem: Problem, low: float | None, high: float | None
) -> tuple[float, float]:
    """An end that is left out lies beyond both the problem's capacity and the other end."""
    low = None if low is None else number("low", low)
    high = None if high is None else number("high", high)
    if problem.capacity is not None:
        if high is None:
            high = _MOST_CAPACITY * max(problem.capacity, low or 0)
        return _LEAST_CAPACITY * min(problem.capacity, high) if low is None else low, high
    if high is None:
        if problem.copies is not None and not np.all(problem.copies < math.inf):
            raise ValueError("the problem has no capacity and unlimited copies, so give high")
        high = max(capacity_for_all(problem), low or 0)
    return low or 0, high
