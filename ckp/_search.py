"""Calls to the core's searches, and how their outcome becomes a result."""

from time import perf_counter
from typing import Any, NamedTuple, TypeVar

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
_OPTIMAL = Status.OPTIMAL
_STOPS = (None, Status.TIME_LIMIT, Status.MEMORY_LIMIT, Status.FEASIBLE)  # by ckp_status


class Outcome(NamedTuple):
    """Where a search ended, with profits in whole units."""

    x: Mask
    found: bool  # x fits and beats the floor
    profit: int
    bound: int
    knapsacks: int
    stop: Status | None  # why it ended early, if it did
    moments: tuple[float, float] | None = None  # of the weight of x, if the core summed them


def outcome_of(x: Mask, report: "_core._Report") -> Outcome:
    status, found, profit, bound, knapsacks, moments = report
    return tuple.__new__(Outcome, (x, found, profit, bound, knapsacks, _STOPS[status], moments))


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
    as_given = required is None and capacity <= _core.MAX_SUM
    if required is not None:
        capacity -= sum(weight[required].tolist())
        fixed_profit = int(profit[required].sum())
        profit = np.where(required, 0, profit)
    if capacity < 0:
        return nothing_fits(len(profit), floor)
    if capacity > _core.MAX_SUM:
        weight, capacity = _shrink(profit, weight, capacity)
    x = np.empty(len(profit), bool)
    outcome = outcome_of(
        x, _core.knapsack(profit, weight, capacity, fixed_profit, x, limits, floor, ceiling)
    )
    if required is not None and outcome.found:
        x |= required
    return outcome if as_given else outcome._replace(moments=None)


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
        counts, room = whole
        return whole_knapsack(profit, counts, int(room), limits, required, floor)._replace(
            moments=None
        )
    x = np.empty(len(profit), bool)
    report = _core.chance(
        profit, weight, None, None, required, 0, capacity, x, limits, floor, NO_CEILING
    )
    return outcome_of(x, report)


def adapt(limits: Limits, profits: Units) -> None:
    """Makes a call's limits speak the core's units of profit."""
    if not profits.exact:
        limits.gap = max(limits.gap, _REAL_TOLERANCE / 2)
    limits.units = profits


def conclude(
    kind: type[R], outcome: Outcome, profits: Units, limits: Limits, fields: dict[str, Any]
) -> R:
    """The result, which takes over `fields`. This is the one place that says "optimal"."""
    x, found, count, bound_count, knapsacks, stop, _ = outcome
    x.setflags(write=False)
    status, gap = _OPTIMAL, 0.0
    profit = bound = profits.total(x, count if found else 0)
    if bound_count == NO_FLOOR:
        status = Status.INFEASIBLE
    elif not (found and profits.exact and bound_count == count):
        bound = max(profits.value(bound_count), profit)
        gap = (bound - profit) / max(abs(bound), abs(profit)) if bound > profit else 0.0
        if not found or profits.exact or gap > _REAL_TOLERANCE:
            status = stop or Status.FEASIBLE
    if not found:  # the empty x stands for no selection, which has no chance of fitting
        fields.update(probability=None, observed=None, _found=False)
    fields["x"], fields["profit"], fields["bound"], fields["gap"] = x, profit, bound, gap
    fields["status"], fields["knapsacks"] = status, knapsacks
    fields["seconds"] = perf_counter() - limits.start
    # A frozen dataclass's own __init__ would be a fifth of the time of a small solve.
    result = object.__new__(kind)
    object.__setattr__(result, "__dict__", fields)
    return result
