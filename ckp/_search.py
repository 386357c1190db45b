"""Calls to the core's searches, and how their outcome becomes a result."""

from time import perf_counter
from typing import NamedTuple, TypeVar

import numpy as np

from ckp import _core
from ckp._limits import Limits
from ckp._result import Result, Status
from ckp._types import Mask, Reals, Wholes
from ckp._units import Units, whole_weights

R = TypeVar("R", bound=Result)

NO_FLOOR, NO_CEILING = _core.NO_PROFIT, _core.MAX_SUM

# Real profits are optimal within a relative 1e-9. The search may use half of that.
_REAL_TOLERANCE = 1e-9
_STOPS = (None, Status.TIME_LIMIT, Status.MEMORY_LIMIT, Status.FEASIBLE)  # by ckp_status


class Outcome(NamedTuple):
    """Where a search ended, with profits in whole units."""

    x: Mask
    found: bool  # x fits and beats the floor
    profit: int
    bound: int
    knapsacks: int
    stop: Status | None  # why it ended early, if it did


def outcome_of(x: Mask, report: tuple[int, bool, int, int, int]) -> Outcome:
    status, found, profit, bound, knapsacks = report
    return Outcome(x, found, profit, bound, knapsacks, _STOPS[status])


def nothing_fits(n: int, floor: int = NO_FLOOR) -> Outcome:
    return Outcome(np.zeros(n, bool), False, floor, floor, 0, None)


def whole_knapsack(
    profit: Wholes,
    weight: Wholes,
    capacity: int,
    limits: Limits,
    required: Mask | None = None,
    floor: int = NO_FLOOR,
    ceiling: int = NO_CEILING,
) -> Outcome:
    """The ordinary knapsack in whole weights, which are compared exactly."""
    fixed_profit = 0
    if required is not None:
        capacity -= sum(weight[required].tolist())
        fixed_profit = int(profit[required].sum())
        profit = np.where(required, 0, profit)
    if capacity < 0:
        return nothing_fits(len(profit), floor)
    if capacity > _core.MAX_SUM:
        weight, capacity = _shrink(profit, weight, capacity)
    x = np.empty(len(profit), bool)
    report = _core.knapsack(profit, weight, capacity, fixed_profit, x, limits, floor, ceiling)
    if required is not None and report[1]:
        x |= required
    return outcome_of(x, report)


def _shrink(profit: Wholes, weight: Wholes, capacity: int) -> tuple[Wholes, int]:
    """The same knapsack with a capacity that the core can hold."""
    usable = (profit > 0) & (weight <= min(capacity, 2**63 - 1))
    if sum(weight[usable].tolist()) <= capacity:
        return np.where(usable, 0, 1), 0
    factor = int(np.gcd.reduce(weight[usable]))
    if capacity // factor > _core.MAX_SUM:
        raise ValueError(
            f"capacity is {capacity}, but whole weights are compared exactly only up to 2**61; "
            "use larger units"
        )
    return np.where(usable, weight // factor, 2**63 - 1), capacity // factor


def real_knapsack(
    profit: Wholes,
    weight: Reals,
    capacity: float,
    limits: Limits,
    required: Mask | None = None,
    floor: int = NO_FLOOR,
) -> Outcome:
    """The ordinary knapsack in real weights, which is the chance problem without variance."""
    if whole := whole_weights(weight, capacity):
        return whole_knapsack(profit, whole[0], int(whole[1]), limits, required, floor)
    x = np.empty(len(profit), bool)
    report = _core.chance(
        profit, weight, None, None, required, 0, capacity, x, limits, floor, NO_CEILING
    )
    return outcome_of(x, report)


def adapt(limits: Limits, profits: Units) -> None:
    """Makes a call's limits speak the core's units of profit."""
    if not profits.exact:
        limits.gap = max(limits.gap, _REAL_TOLERANCE / 2)
    limits.value = profits.value


def conclude(
    kind: type[R], outcome: Outcome, profits: Units, limits: Limits, **fields: object
) -> R:
    """The result, given the fields about its load. This is the one place that says "optimal"."""
    x, found, count, bound_count, knapsacks, stop = outcome
    x.setflags(write=False)
    status, gap = Status.OPTIMAL, 0.0
    profit = bound = profits.total(x, count if found else 0)
    if bound_count == NO_FLOOR:
        status = Status.INFEASIBLE
    elif not (found and profits.exact and bound_count == count):
        bound = max(profits.value(bound_count), profit)
        gap = (bound - profit) / max(abs(bound), abs(profit)) if bound > profit else 0.0
        if not found or profits.exact or gap > _REAL_TOLERANCE:
            status = stop or Status.FEASIBLE
    # A frozen dataclass's own __init__ would be a fifth of the time of a small solve.
    result = object.__new__(kind)
    result.__dict__.update(
        fields,
        x=x,
        profit=profit,
        bound=bound,
        gap=gap,
        status=status,
        knapsacks=knapsacks,
        seconds=perf_counter() - limits.start,
    )
    if not found:  # the empty x stands for no selection, which has no chance of fitting
        result.__dict__.update(probability=None, observed=None, _found=False)
    return result
