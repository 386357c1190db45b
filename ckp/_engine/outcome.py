"""Turns the end of a search into a result, with the status that its bound proves.

A search returns an `Outcome`, and every solver passes that to one of the `conclude` functions.
Only this module says "optimal", for knapsacks and for packings.
"""

import math
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ckp._base.checks import frozen
from ckp._base.types import Mask, Numbers, Reals, Wholes, new_tuple
from ckp._base.units import Units
from ckp._bridge import core
from ckp._engine.limits import NO_CUTOFF, Limits
from ckp._engine.profits import reported_earnings
from ckp._model.assessment import Risk, assess, earnings
from ckp._model.problem import Problem
from ckp._model.recording import record_of
from ckp._model.result import R, Result, relative_gap, result_from
from ckp._model.status import Status

if TYPE_CHECKING:  # a single solve does not import these
    from ckp._base.row_units import WholeRows
    from ckp._model.batch_result import BatchResult

# A search looks for more profit than its floor, and may be told a ceiling that none exceeds.
NO_FLOOR = core.NO_PROFIT
NO_CEILING = core.MAX_SUM

NO_RISK = Risk(0.0)  # of a result without a selection

_OPTIMAL, _CUTOFF = Status.OPTIMAL, Status.CUTOFF  # looking up a member of an enum is slow
_STOPS = (None, Status.TIME_LIMIT, Status.MEMORY_LIMIT, Status.FEASIBLE)  # by ckp_status


class Outcome(NamedTuple):
    """Where a search ended, with profits in whole units."""

    x: Mask
    found: bool  # x fits and beats the floor; otherwise it is empty
    profit: int  # of x if found, otherwise the floor
    bound: int  # NO_FLOOR if it is proved that no selection exists
    knapsacks: int  # how many ordinary knapsacks the search solved
    stop: Status | None  # why it ended early, if it did


class TreeOutcome(NamedTuple):
    """Where the branch and bound in Python ended, in the values of its objective."""

    x: Mask
    value: float  # of x, or −∞ if no selection above the floor was found
    bound: float  # −∞ if it is proved that none exists
    knapsacks: int
    stop: Status | None


def outcome_of(x: Mask, report: "core._Report") -> Outcome:
    """Reads the report of a call of the core, which has written its selection into `x`."""
    status, found, profit, bound, knapsacks = report
    # Fast path: this is `Outcome(...)` without its constructor in Python, for small solves.
    return new_tuple(Outcome, (x, found, profit, bound, knapsacks, _STOPS[status]))


def nothing_fits(n: int, floor: int = NO_FLOOR) -> Outcome:
    """Returns the outcome that says that no selection of these n items beats the floor."""
    return Outcome(np.zeros(n, bool), False, floor, floor, 0, None)


def merge_outcomes(first: Outcome, second: Outcome) -> Outcome:
    """Combines the searches of two sets of selections into the outcome for their union.

    The second must have had the first's profit as its floor, so whatever it found is better.
    """
    better = second if second.found else first
    return better._replace(
        bound=max(first.bound, second.bound),
        knapsacks=first.knapsacks + second.knapsacks,
        stop=first.stop or second.stop,
    )


def conclude(
    result_type: type[R],
    outcome: Outcome,
    profits: Units,
    limits: Limits,
    risk: Risk,
    problem: Problem | None = None,
    counts: Wholes | None = None,
    **extra_fields: Any,
) -> R:
    """Builds the result of a search in whole units of profit, and decides its status.

    Exact profits are optimal only if they meet the bound, and rounded ones if they are within
    REAL_GAP of it. `counts` are the items that the selection stands for, if it is one of bundles.
    `extra_fields` are those that a subclass of `Result` adds.
    """
    x, found, whole_profit, whole_bound, knapsacks, stop = outcome
    profit = profits.total(x, whole_profit) if found else profits.value(0)
    bound = profit
    gap = 0.0
    if whole_bound == NO_FLOOR:
        status = Status.INFEASIBLE
    elif limits.cutoff != NO_CUTOFF and not (found and profit > limits.cutoff):
        bound = profits.value(whole_bound)
        return _nothing_above_cutoff(result_type, outcome, bound, limits, problem, profits.exact)
    elif found and profits.exact and whole_bound == whole_profit:
        status = _OPTIMAL
    else:
        bound = max(profits.value(whole_bound), profit)
        gap = relative_gap(profit, bound)
        if not found or profits.exact or gap > core.REAL_GAP:
            status = stop or Status.FEASIBLE
        else:
            status = _OPTIMAL
    fields = {"profit": profit, "bound": bound, "gap": gap, "status": status}
    if extra_fields:
        fields |= extra_fields
    return _result(result_type, fields, x, found, knapsacks, limits, risk, problem, counts)


def conclude_uncertain(
    end: TreeOutcome, limits: Limits, problem: Problem, counts: Numbers
) -> Result:
    """Builds the result for uncertain profits, which is optimal within REAL_GAP of its bound.

    `counts` are the items that the selection stands for, and are a mask without copies.
    """
    found = end.value > -math.inf
    if not found and limits.cutoff != NO_CUTOFF:
        return _nothing_above_cutoff(Result, end, end.bound, limits, problem, is_exact=False)
    expected, profit = earnings(problem, counts)
    bound = max(end.bound, profit)
    gap = relative_gap(profit, bound)
    if end.bound == -math.inf:
        status = Status.INFEASIBLE
    elif not found or gap > core.REAL_GAP:
        status = end.stop or Status.FEASIBLE
    else:
        status = _OPTIMAL
    fields = {"profit": profit, "bound": bound, "gap": gap, "status": status}
    fields["_expected_profit"] = expected
    risk = assess(problem, counts)
    copies = None if problem.copies is None else counts
    return _result(Result, fields, end.x, found, end.knapsacks, limits, risk, problem, copies)


def _nothing_above_cutoff(
    result_type: type[R],
    end: Outcome | TreeOutcome,
    bound: float,
    limits: Limits,
    problem: Problem | None,
    is_exact: bool,
) -> R:
    """Builds the result of a search that has found no more profit than the cutoff.

    Its status is "cutoff" if the bound proves that there is none. Profits that are not exact need a
    bound within REAL_GAP of the cutoff, as they do to be optimal.
    """
    assert problem is not None
    cutoff = limits.cutoff
    if bound <= cutoff or (not is_exact and relative_gap(cutoff, bound) <= core.REAL_GAP):
        status, gap = _CUTOFF, 0.0
    else:
        status, gap = end.stop or Status.FEASIBLE, relative_gap(cutoff, bound)
    fields = {"profit": 0, "bound": bound, "gap": gap, "status": status}
    # The search may have found a selection that beat the cutoff only by the rounding of its profit.
    x = np.zeros(len(problem.mean), bool)
    return _result(result_type, fields, x, False, end.knapsacks, limits, NO_RISK, problem, None)


def conclude_with_incumbent(
    problem: Problem, bounding: Result, incumbent: Result | Numbers | None, limits: Limits
) -> Result:
    """Puts a selection under the bound of another search, which covers all that could beat it.

    `incumbent` is a result, a mask or counts, or None if there is none. It must not be below that
    search's cutoff. The search has the status "infeasible" or "cutoff" if nothing is left.
    """
    found = incumbent is not None
    if isinstance(incumbent, Result):  # its profit is kept, as summing it again could round it
        x, copies = incumbent.x, None if problem.copies is None else incumbent.counts
        expected, profit = incumbent.expected_profit, incumbent.profit
    else:
        counts = np.zeros(len(problem.profit), np.int64) if incumbent is None else incumbent
        x = counts.astype(bool)
        copies = None if problem.copies is None else counts.astype(np.int64)
        expected, profit = reported_earnings(problem, x if copies is None else copies)
    is_exhausted = bounding.status in (Status.INFEASIBLE, _CUTOFF)
    if is_exhausted and not found:
        return bounding
    bound = profit if bounding.status is Status.INFEASIBLE else max(bounding.bound, profit)
    matches_optimum = bounding.status is _OPTIMAL and profit >= bounding.profit
    if found and (is_exhausted or matches_optimum or bound == profit):
        status = _OPTIMAL
    elif bounding.status in (Status.TIME_LIMIT, Status.MEMORY_LIMIT):
        status = bounding.status
    else:
        status = limits.reached() or Status.FEASIBLE
    gap = relative_gap(profit, bound)
    fields: dict[str, Any] = {"profit": profit, "bound": bound, "gap": gap, "status": status}
    if problem.profit_std is not None:
        fields["_expected_profit"] = expected
    risk = assess(problem, x if copies is None else copies)
    return _result(Result, fields, x, found, bounding.knapsacks, limits, risk, problem, copies)


def _result(
    result_type: type[R],
    fields: dict[str, Any],
    x: Mask,
    found: bool,
    knapsacks: int,
    limits: Limits,
    risk: Risk,
    problem: Problem | None,
    counts: Wholes | None,
) -> R:
    """Builds a result from `fields`, which say what is proved, and from the selection's facts."""
    if not found:  # x stands for no selection, which has no chance of fitting
        risk = NO_RISK
        fields["_found"] = False
    fields["load"], fields["probability"], fields["observed"], of_budgets, joint = risk
    if of_budgets:
        fields["_budget_probabilities"] = of_budgets
        fields["_joint_probability"] = joint
    if counts is not None:
        x = counts > 0
        fields["_counts"] = frozen(counts)
    if problem is not None:
        fields["_record"] = record_of(problem, x)
    fields["x"] = frozen(x)
    fields["knapsacks"] = knapsacks
    fields["seconds"] = perf_counter() - limits.start
    return result_from(result_type, fields)


def conclude_rows(
    x: Mask, report: "core._Reports", units: "WholeRows", cutoffs: Reals, limits: Limits
) -> tuple["BatchResult", Mask]:
    """Does what `conclude` does for many rows at once, from the core's report on each.

    It also marks the rows that are settled: by a proof, by a limit, or within the allowed gap.
    """
    from ckp._model.batch_result import BatchResult

    status_codes, was_found, whole_profit, whole_bound, _ = report
    profit = units.totals(x, np.where(was_found, whole_profit, 0))
    found = was_found & (profit > cutoffs)
    x[~found] = False
    profit[~found] = 0
    is_infeasible = whole_bound == NO_FLOOR
    bound = units.values(np.where(is_infeasible, 0, whole_bound))
    bound = np.where(found, np.maximum(bound, profit), bound)

    # A row without a selection is measured against its cutoff, and else against no profit.
    reached = np.where(found | (cutoffs == NO_CUTOFF), profit, cutoffs)
    with np.errstate(all="ignore"):  # in the rows that `where` passes over
        gap = np.where(bound > reached, (bound - reached) / np.maximum(bound, -reached), 0.0)
    gap[is_infeasible] = 0
    meets_bound = np.where(found, whole_bound == whole_profit, bound <= cutoffs)
    is_proved = np.where(units.exact, meets_bound, gap <= core.REAL_GAP)
    is_proved &= found | (cutoffs != NO_CUTOFF)

    status = np.array([stop or Status.FEASIBLE for stop in _STOPS], object)[status_codes]
    status[is_proved & found] = _OPTIMAL
    status[is_proved & ~found] = _CUTOFF
    status[is_infeasible] = Status.INFEASIBLE
    gap[is_proved & ~found] = 0
    is_settled = is_proved | is_infeasible | (status_codes != 0) | (found & (gap <= limits.gap))
    return BatchResult(x, profit, bound, gap, status, found), is_settled


def packing_status(gap: float, stop: Status | None, *, exact: bool, complete: bool) -> Status:
    """Decides the status of a packing from its gap, and the limit that stopped its search.

    `complete` says that every item that must be placed is. Otherwise, an infinite gap means that no
    such packing exists. Values that are not `exact` close the gap only to a tolerance.
    """
    if not complete:
        return Status.INFEASIBLE if gap == np.inf else Status.INCOMPLETE
    tolerance = 0 if exact else core.REAL_GAP
    if gap <= tolerance:
        return _OPTIMAL
    return stop or Status.FEASIBLE
