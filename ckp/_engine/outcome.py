"""Where a search ended, and the result that this justifies. Only this module says "optimal"."""

import math
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ckp._base.checks import frozen
from ckp._base.types import Mask, Numbers, Wholes
from ckp._base.units import Units
from ckp._bridge import core
from ckp._engine.limits import Limits
from ckp._model.assessment import Risk, assess, earnings
from ckp._model.problem import Problem, record_of
from ckp._model.result import R, Result, relative_gap, result_from
from ckp._model.status import Status

# A search looks for more profit than its floor, and may be told a ceiling that none exceeds.
NO_FLOOR, NO_CEILING = core.NO_PROFIT, core.MAX_SUM

_OPTIMAL = Status.OPTIMAL  # looking up a member of an enum is slow
_STOPS = (None, Status.TIME_LIMIT, Status.MEMORY_LIMIT, Status.FEASIBLE)  # by ckp_status


class Outcome(NamedTuple):
    """Where a search ended, with profits in whole units."""

    x: Mask
    found: bool  # x fits and beats the floor; otherwise it is empty
    profit: int  # of x if found, otherwise the floor
    bound: int
    knapsacks: int
    stop: Status | None  # why it ended early, if it did


class Found(NamedTuple):
    """The same in the values of any objective. Those are −∞ for no selection."""

    x: Mask
    value: float
    bound: float
    knapsacks: int
    stop: Status | None


def outcome_of(x: Mask, report: "core._Report") -> Outcome:
    status, found, profit, bound, knapsacks = report
    return Outcome(x, found, profit, bound, knapsacks, _STOPS[status])


def nothing_fits(n: int, floor: int = NO_FLOOR) -> Outcome:
    return Outcome(np.zeros(n, bool), False, floor, floor, 0, None)


def joined(first: Outcome, second: Outcome) -> Outcome:
    """The outcome over two sets of selections. The second was searched for more than the first."""
    return (second if second.found else first)._replace(
        bound=max(first.bound, second.bound),
        knapsacks=first.knapsacks + second.knapsacks,
        stop=first.stop or second.stop,
    )


def conclude(
    kind: type[R],
    outcome: Outcome,
    profits: Units,
    limits: Limits,
    risk: Risk,
    problem: Problem | None = None,
    counts: Wholes | None = None,
    **own_fields: Any,
) -> R:
    """The result of this kind.

    `counts` are the items that the outcome's selection stands for, if it is one of bundles.
    """
    x, found, count, bound_count, knapsacks, stop = outcome
    status, gap = _OPTIMAL, 0.0
    profit = bound = profits.total(x, count if found else 0)
    if bound_count == NO_FLOOR:
        status = Status.INFEASIBLE
    elif not (found and profits.exact and bound_count == count):
        bound = max(profits.value(bound_count), profit)
        gap = relative_gap(profit, bound)
        if not found or profits.exact or gap > core.REAL_GAP:
            status = stop or Status.FEASIBLE
    fields = {"profit": profit, "bound": bound, "gap": gap, "status": status, **own_fields}
    return _result(kind, fields, x, found, knapsacks, limits, risk, problem, counts)


def conclude_uncertain(end: Found, limits: Limits, problem: Problem, counts: Numbers) -> Result:
    """The result for uncertain profits, which no unit divides. `counts` may be a mask."""
    found, (expected, profit) = end.value > -math.inf, earnings(problem, counts)
    bound = max(end.bound, profit)
    status, gap = _OPTIMAL, relative_gap(profit, bound)
    if end.bound == -math.inf:
        status = Status.INFEASIBLE
    elif not found or gap > core.REAL_GAP:
        status = end.stop or Status.FEASIBLE
    fields = {"profit": profit, "bound": bound, "gap": gap, "status": status}
    fields["_expected_profit"] = expected
    risk, copies = assess(problem, counts), None if problem.copies is None else counts
    return _result(Result, fields, end.x, found, end.knapsacks, limits, risk, problem, copies)


def conclude_with_incumbent(
    problem: Problem, bounding: Result, incumbent: Result | None, limits: Limits
) -> Result:
    """The incumbent's selection under the bound of another search, which covers all that beat it.

    That search is infeasible if nothing is left that could.
    """
    found = incumbent is not None
    counts = np.zeros(len(problem.profit), np.int64) if incumbent is None else incumbent.counts
    expected, profit = earnings(problem, counts) if incumbent is None else _earned(incumbent)
    is_exhausted = bounding.status is Status.INFEASIBLE
    bound = profit if is_exhausted else max(bounding.bound, profit)
    is_proved = is_exhausted or bound == profit
    is_proved |= bounding.status is _OPTIMAL and profit >= bounding.profit
    if not found:
        status = Status.INFEASIBLE if is_exhausted else Status.FEASIBLE
    else:
        status = _OPTIMAL if is_proved else Status.FEASIBLE
    if status is Status.FEASIBLE:
        is_cut_short = bounding.status in (Status.TIME_LIMIT, Status.MEMORY_LIMIT)
        status = bounding.status if is_cut_short else limits.reached() or status
    gap = relative_gap(profit, bound)
    fields: dict[str, Any] = {"profit": profit, "bound": bound, "gap": gap, "status": status}
    if problem.profit_std is not None:
        fields["_expected_profit"] = expected
    x = counts > 0
    copies = None if problem.copies is None else counts
    risk = assess(problem, x if copies is None else counts)
    return _result(Result, fields, x, found, bounding.knapsacks, limits, risk, problem, copies)


def _earned(result: Result) -> tuple[float, float]:
    return result.expected_profit, result.profit


def _result(
    kind: type[R],
    fields: dict[str, Any],
    x: Mask,
    found: bool,
    knapsacks: int,
    limits: Limits,
    risk: Risk,
    problem: Problem | None,
    counts: Wholes | None,
) -> R:
    """Completes the fields that say what is proved with those that describe the selection."""
    if not found:  # x stands for no selection, which has no chance of fitting
        risk, fields["_found"] = Risk(risk.load), False
    fields["load"], fields["probability"], fields["observed"] = risk[:3]
    if risk.budget_probabilities:
        fields["_budget_probabilities"] = risk.budget_probabilities
        fields["_joint_probability"] = risk.joint_probability
    if counts is not None:
        x, fields["_counts"] = counts > 0, frozen(counts)
    if problem is not None:
        fields["_record"] = record_of(problem, x)
    fields["x"], fields["knapsacks"] = frozen(x), knapsacks
    fields["seconds"] = perf_counter() - limits.start
    return result_from(kind, fields)


def packing_status(gap: float, stop: Status | None, *, exact: bool, complete: bool) -> Status:
    """`gap` is infinite if no complete packing exists. Real values close it only to a tolerance."""
    if not complete:
        return Status.INFEASIBLE if gap == np.inf else Status.INCOMPLETE
    return _OPTIMAL if gap <= (0 if exact else core.REAL_GAP) else stop or Status.FEASIBLE
