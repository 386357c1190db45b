"""The next best selections."""

import warnings
from dataclasses import replace
from time import perf_counter

import numpy as np

from ckp._base import checks
from ckp._calibration.selections import ready_to_solve
from ckp._engine.binary_problem import Searcher
from ckp._engine.branch_and_bound.hamming import Apart
from ckp._engine.fixed_work import full_work
from ckp._engine.k_best import can_rank, ranked
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.optimise import Ceilings, optimise_under
from ckp._model.problem import Problem, check_capacity
from ckp._model.result import Result, Status, with_selection

_SHARE_FOR_ONE = 0.5  # of the time that is left, so that one hard result cannot take it all


def alternatives(
    problem: Problem,
    count: int,
    *,
    differ: int = 1,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> list[Result]:
    """The best selection and the next best, up to `count` in all, by falling profit.

    Each is the best whose counts differ in at least `differ` items from every earlier one, and its
    `status` and `bound` are about those selections. A swap of one item for another differs in two.
    A shorter list means that there are no more, unless a warning says that a limit cut it short.

    The limits are those of `solve`, with `time_limit` for the whole call. A result's `knapsacks`
    and `seconds` count from the start of the call.

    >>> problem = Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    >>> [(result.profit, result.selected) for result in alternatives(problem, 3)]
    [(75, [1, 2]), (60, [0]), (45, [1])]
    """
    check_capacity(problem)
    count, differ = checks.count("count", count, 0), checks.count("differ", differ, 1)
    limits = start_limits(time_limit, gap, memory_limit)
    results, stop = alternatives_within(problem, count, differ, limits)
    if stop:
        reason = stop.replace("_", " ")
        warnings.warn(
            f"alternatives met its {reason} after {len(results)} of {count}", stacklevel=2
        )
    return results


def alternatives_within(
    problem: Problem, count: int, differ: int, limits: Limits
) -> tuple[list[Result], Status | None]:
    """The results under these limits, and the limit that cut their list short, if one did."""
    problem, limits = ready_to_solve(problem, limits, searches=min(count, 10**6))
    searcher = Searcher(problem, spare=count)
    if differ == 1 and count > 1 and can_rank(searcher):
        results, stop = ranked(searcher, count, limits)
        # Real profits of very different sizes can need the finer units of a search for each.
        if stop or all(one.status is Status.OPTIMAL or one.gap <= limits.gap for one in results):
            return results, stop if len(results) < count else None
    results, stop = _one_by_one(searcher, count, differ, limits)
    return _by_falling_profit(results), stop


def _one_by_one(
    searcher: Searcher, count: int, differ: int, limits: Limits
) -> tuple[list[Result], Status | None]:
    results: list[Result] = []
    ceilings: Ceilings = {}  # a bound holds for every later result too
    differ = min(differ, len(searcher.copies) + 1)
    while len(results) < count:
        if results and (stop := limits.reached()):
            return results, stop
        earlier = np.array([result.counts for result in results])
        parts = [Apart(earlier, differ, searcher.copies)] if results else []
        share = _SHARE_FOR_ONE if len(results) < count - 1 else 1
        now = perf_counter()
        own = limits._replace(deadline=now + share * limits.seconds_left())
        if limits.work_budget is not None:
            own = own.with_work_budget(full_work(searcher.problem))
        result = optimise_under(searcher, parts, own, ceilings)
        if _came_to_nothing(result):
            result = optimise_under(searcher, parts, limits, ceilings)
        if result.probability is None or (results and _came_to_nothing(result)):
            return results, None if result.status is Status.INFEASIBLE else result.status
        solved_before = results[-1].knapsacks if results else 0
        results.append(replace(result, knapsacks=solved_before + result.knapsacks))
    return results, None


def _came_to_nothing(result: Result) -> bool:
    """Whether time ran out with no selection, or with the empty one that a search starts from."""
    return result.status is Status.TIME_LIMIT and not result.x.any()


def _by_falling_profit(results: list[Result]) -> list[Result]:
    """A search that stopped short of its optimum may be beaten by a later one.

    A selection that moves up takes the bound of the first result that it passes. That bound covers
    all that differs from the results before that one, and those all keep a place before it.
    """
    ordered, placed, first = [], set(), 0
    for place, result in sorted(enumerate(results), key=lambda entry: -entry[1].profit):
        ordered.append(result if place == first else _in_place_of(results[first], result))
        placed.add(place)
        while first in placed:
            first += 1
    return ordered


def _in_place_of(passed: Result, result: Result) -> Result:
    moved = with_selection(passed, result, result.load)
    return replace(moved, knapsacks=result.knapsacks, seconds=result.seconds)
