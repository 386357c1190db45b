"""`ckp.alternatives`: the best selection and the next best, for users and for the command.

Where it can, the core lists them all in one search. Otherwise each has a search of its own, with
cuts that keep it a least Hamming distance from the earlier ones.
"""

import warnings
from dataclasses import replace
from time import perf_counter

import numpy as np

from ckp._base import checks
from ckp._base.public import public
from ckp._base.types import Mask
from ckp._calibration.selections import ready_to_solve
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.hamming import HammingCuts
from ckp._engine.cutoff import may_have_stopped_at_gap
from ckp._engine.fixed_work import full_work
from ckp._engine.k_best import is_one_independent_search, k_best
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, NO_CUTOFF, Limits, start_limits
from ckp._engine.optimise import KnownBounds, optimise_under
from ckp._engine.profitless import without_idle_items
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity
from ckp._model.result import Result, with_selection
from ckp._model.status import Status

# The share of the time left that one search gets, so that a hard one cannot take it all.
_TIME_SHARE = 0.5


@public
def alternatives(
    problem: Problem,
    count: int,
    *,
    differ: int = 1,
    cutoff: float | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> list[Result]:
    """The best selection and the next best, up to `count` in all, by falling profit.

    Each is the best whose counts differ in at least `differ` items from every earlier one, and its
    `status` and `bound` are about those selections. A swap of one item for another differs in two.
    A shorter list means that there are no more, unless a warning says that a limit cut it short.

    With a `cutoff`, only selections with more profit than it are listed, and the list may be empty.
    Items whose profit is zero then do not count as a difference, so a pricer gets no two columns
    that differ only in those.

    The limits are those of `solve`, with `time_limit` for the whole call. A result's `knapsacks`
    and `seconds` count from the start of the call.

    >>> problem = Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    >>> [(result.profit, result.selected) for result in alternatives(problem, 3)]
    [(75, [1, 2]), (60, [0]), (45, [1])]
    """
    check_capacity(problem)
    count = checks.count("count", count, 0)
    differ = checks.count("differ", differ, 1)
    cutoff = NO_CUTOFF if cutoff is None else checks.lower_limit("cutoff", cutoff)
    limits = start_limits(time_limit, gap, memory_limit)
    results, stop = alternatives_within(problem, count, differ, limits, cutoff)
    if stop:
        is_named_limit = stop in (Status.TIME_LIMIT, Status.MEMORY_LIMIT)
        reason = stop.replace("_", " ") if is_named_limit else "limit on work or precision"
        warnings.warn(
            f"alternatives met its {reason} after {len(results)} of {count}", stacklevel=2
        )
    return results


def alternatives_within(
    problem: Problem, count: int, differ: int, limits: Limits, cutoff: float = NO_CUTOFF
) -> tuple[list[Result], Status | None]:
    """Runs `alternatives` for a caller that has already started the clock, in `limits`.

    Returns the results, and the limit that cut their list short, if one did.
    """
    problem, limits = ready_to_solve(problem, limits, searches=min(count, 10**6))
    if cutoff == NO_CUTOFF:
        return _listed(BinaryProblem(problem, spare=count), count, differ, limits, None)
    problem, profitless = without_idle_items(problem)
    binary = BinaryProblem(problem, spare=count)
    ignored = profitless if profitless.any() else None
    limits = limits.with_cutoff(cutoff)
    results, stop = _listed(binary, count, differ, limits, ignored)
    if len(results) < count and may_have_stopped_at_gap(limits):
        return _listed(binary, count, differ, limits._replace(gap=0.0), ignored)
    return results, stop


def _listed(
    binary: BinaryProblem, count: int, differ: int, limits: Limits, ignored: Mask | None
) -> tuple[list[Result], Status | None]:
    """Lists them by the quickest method that applies. `ignored` items are no difference."""
    if differ == 1 and count > 1 and ignored is None and is_one_independent_search(binary):
        ranked, stop = k_best(binary, count, limits)
        # Real profits of very different sizes can need the finer units of a search for each.
        if stop or all(_is_within_gap(result, limits) for result in ranked):
            results = [result for result in ranked if result.found]
            return results, stop if len(results) < count else None
    results, stop = _search_for_each(binary, count, differ, limits, ignored)
    return _by_falling_profit(results), stop


def _is_within_gap(result: Result, limits: Limits) -> bool:
    return result.status is Status.OPTIMAL or result.gap <= limits.gap


def _search_for_each(
    binary: BinaryProblem, count: int, differ: int, limits: Limits, ignored: Mask | None
) -> tuple[list[Result], Status | None]:
    """Finds selections one by one, each the best that differs enough from all the earlier ones.

    Returns them in that order, and the limit that cut the list short, if one did.
    """
    results: list[Result] = []
    known_bounds: KnownBounds = {}  # a bound holds for every later result too
    differ = min(differ, len(binary.copies) + 1)  # any larger distance is as impossible as this
    copies = binary.copies if ignored is None else np.where(ignored, 0, binary.copies)
    while len(results) < count:
        cuts = []
        if results:
            if stop := limits.reached():
                return results, stop
            earlier = np.array([result.counts for result in results]) * (copies > 0)
            cuts.append(HammingCuts(earlier, differ, copies))
        is_last = len(results) == count - 1
        search_limits = _limits_of_one_search(binary.problem, limits, is_last=is_last)
        result = optimise_under(binary, cuts, search_limits, known_bounds)
        if _timed_out_empty(result):  # its share was too little, so it gets all that is left
            result = optimise_under(binary, cuts, limits, known_bounds)
        if not result.found or (results and _timed_out_empty(result)):
            is_exhausted = result.status in (Status.INFEASIBLE, Status.CUTOFF)
            return results, None if is_exhausted else result.status
        solved_before = results[-1].knapsacks if results else 0
        results.append(replace(result, knapsacks=solved_before + result.knapsacks))
    return results, None


def _limits_of_one_search(problem: Problem, limits: Limits, *, is_last: bool) -> Limits:
    """Gives a search its share of the time left and, under a work budget, the work of one solve."""
    share = 1 if is_last else _TIME_SHARE
    limits = limits._replace(deadline=perf_counter() + share * limits.seconds_left())
    if limits.work_budget is None:
        return limits
    return limits.with_work_budget(full_work(problem))


def _timed_out_empty(result: Result) -> bool:
    """Whether time ran out with no selection, or with the empty one that a search starts from."""
    return result.status is Status.TIME_LIMIT and not result.x.any()


def _by_falling_profit(results: list[Result]) -> list[Result]:
    """Sorts the results, as a search that stopped short of its optimum may lose to a later one.

    A selection that moves up takes the bound of the first result that it passes. That bound covers
    all that differs from the results before that one, and those all keep a place before it.
    """
    ordered = []
    placed = set()
    first_unplaced = 0
    for index, result in sorted(enumerate(results), key=lambda entry: -entry[1].profit):
        if index == first_unplaced:
            ordered.append(result)
        else:
            ordered.append(_under_bound_of(results[first_unplaced], result))
        placed.add(index)
        while first_unplaced in placed:
            first_unplaced += 1
    return ordered


def _under_bound_of(passed: Result, result: Result) -> Result:
    """Returns the selection and the effort of `result`, with the bound and status of `passed`."""
    moved = with_selection(passed, result, result.load)
    return replace(moved, knapsacks=result.knapsacks, seconds=result.seconds)
