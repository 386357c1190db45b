"""`ckp.solve_profits`: one problem under many objectives.

The rows are cut into blocks, which threads share. If the problem is simple enough, the core loops
over a block by itself. Otherwise each row is an ordinary solve.
"""

import math
from collections.abc import Sequence
from functools import partial
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ckp._base import checks
from ckp._base.foreign import is_series
from ckp._base.public import public
from ckp._base.types import Numbers
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, NO_CUTOFF, Limits, start_limits
from ckp._engine.profit_rows import RowSolver, row_solver
from ckp._model.batch_result import BatchResult, batch_of, joined, with_rows
from ckp._model.item_rows import item_rows
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity
from ckp._model.result import Result
from ckp._solvers.exact import solve_within
from ckp._solvers.threads import map_on_threads, processor_count, solve_while_quick

_BLOCKS_PER_THREAD = 4  # so that a thread with easy rows can take over from one with hard rows
_MOST_NUMBERS_IN_A_BLOCK = 2**18  # which bounds the scratch memory of a thread
_LEAST_NUMBERS_FOR_THREADS = 30_000  # fewer are solved before threads would have started
_NUMBERS_WORTH_A_BLOCK = 100_000  # in the core's loop, where a block has a fixed cost in Python


@public
def solve_profits(
    problem: Problem,
    profits: ArrayLike,
    *,
    cutoff: ArrayLike | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    threads: int | None = None,
) -> BatchResult:
    """Solves the problem for each row of profits, as `solve(problem.replace(profit=row))` would.

    It runs that loop in the core, which is faster, for independent weights with no rules, or with
    only nested `Count` rules and no copies. Other problems take about as long as the loop, but can
    use threads.

    Args:
        problem: What to solve. Its own profits are not used.
        profits: A row for each objective, and a column for each item. The columns of a data frame
            are matched to the items' names.
        cutoff: As in `solve`. It is one number for all the rows, or one for each.
        time_limit: As in `solve`, for each row. So are `gap` and `memory_limit`.
        threads: How many to use. By default there is one for each processor, unless the batch is
            too quick to gain from them. The answers do not depend on it.

    >>> problem = Problem(mean=[50, 30, 20], std=[12, 3, 2], capacity=90)
    >>> solve_profits(problem, [[60, 45, 30], [90, 45, 30]]).profit.tolist()
    [75, 90]
    """
    check_capacity(problem)
    limits = start_limits(time_limit, gap, memory_limit)
    threads = None if threads is None else checks.count("threads", threads, 1)
    rows = item_rows("profits", profits, problem)
    if rows.dtype == bool:
        rows = rows.astype(np.int64)
    cutoffs = _checked_cutoffs(cutoff, len(rows))
    _check_row_order(cutoff, profits)

    solver = row_solver(problem, rows) if cutoffs.dtype == float else None
    if solver is None:
        return _solve_each(problem, rows, cutoffs, limits, threads)
    if threads is None:
        threads = processor_count() if rows.size >= _LEAST_NUMBERS_FOR_THREADS else 1
    work = partial(_solve_in_core, problem, solver, rows, cutoffs, limits)
    per_thread = min(max(rows.size // (threads * _NUMBERS_WORTH_A_BLOCK), 1), _BLOCKS_PER_THREAD)
    return joined(map_on_threads(work, _blocks(rows, threads, per_thread), threads))


def _checked_cutoffs(cutoff: Any, row_count: int) -> Numbers:
    """Returns a cutoff for each row, which is −∞ for none.

    They are floats, unless that would round a large integer. They are then Python's own numbers.
    """
    if cutoff is None or checks.is_number(cutoff):
        one = NO_CUTOFF if cutoff is None else checks.lower_limit("cutoff", cutoff)
        return np.full(row_count, one, float if float(one) == one else object)
    cutoffs = checks.array_of("cutoff", cutoff)
    if cutoffs.shape != (row_count,):
        raise ValueError(
            f"cutoff must be one number, or one for each of the {row_count} rows, "
            f"but has shape {cutoffs.shape}"
        )
    checks.refuse_non_numbers("cutoff", cutoffs)
    reals = cutoffs.astype(float)
    checks.refuse_any("cutoff", cutoffs, ~(reals < math.inf), "must be finite")
    if (np.abs(reals[reals != NO_CUTOFF]) < 2**53).all():
        return reals
    given = cutoff if isinstance(cutoff, list | tuple) else cutoffs
    exact = np.array([checks.lower_limit("cutoff", each) for each in given], object)
    return reals if (exact == reals).all() else exact


def _check_row_order(cutoff: Any, profits: Any) -> None:
    """Refuses a Series of cutoffs that has the labels of a data frame's rows in another order."""
    if is_series(cutoff) and hasattr(profits, "iloc"):
        labels = list(profits.index)
        if list(cutoff.index) != labels and set(cutoff.index) == set(labels):
            raise ValueError(
                "cutoff and the rows of profits list their labels in different orders, and are "
                "matched by position; reindex them alike, or pass a plain list"
            )


def _blocks(rows: Numbers, threads: int, per_thread: int = _BLOCKS_PER_THREAD) -> list[slice]:
    """Cuts the rows into blocks of about equal size."""
    row_count, item_count = rows.shape
    wanted = 1 if threads == 1 else threads * per_thread
    size = min(math.ceil(row_count / wanted), _MOST_NUMBERS_IN_A_BLOCK // max(item_count, 1)) or 1
    return [slice(first, first + size) for first in range(0, row_count, size)]


def _solve_in_core(
    problem: Problem,
    solver: RowSolver,
    rows: Numbers,
    cutoffs: Numbers,
    limits: Limits,
    block: slice,
    cancel: Event | None,
) -> BatchResult:
    """Solves a block by the core's loop, and then the few rows that need an ordinary solve."""
    rows, cutoffs = rows[block], cutoffs[block]
    limits = limits._replace(cancel=cancel)
    result, again = solver.solve(rows, cutoffs, limits)
    if not again.any():
        return result
    others = _solve_block(problem, rows[again], cutoffs[again], limits, slice(None), cancel)
    return with_rows(result, again, _as_batch(problem, others))


def _solve_each(
    problem: Problem, rows: Numbers, cutoffs: Numbers, limits: Limits, threads: int | None
) -> BatchResult:
    """Gives each row an ordinary solve."""
    results: list[Result] = []
    if threads is None:
        problems = (problem.replace(profit=row) for row in rows)
        results += solve_while_quick(zip(problems, cutoffs.tolist(), strict=True), limits)
        rows, cutoffs = rows[len(results) :], cutoffs[len(results) :]
        threads = processor_count()
    work = partial(_solve_block, problem, rows, cutoffs, limits)
    for block in map_on_threads(work, _blocks(rows, threads), threads):
        results += block
    return _as_batch(problem, results)


def _solve_block(
    problem: Problem,
    rows: Numbers,
    cutoffs: Numbers,
    limits: Limits,
    block: slice,
    cancel: Event | None,
) -> list[Result]:
    """Gives each row of the block an ordinary solve."""
    limits = limits._replace(cancel=cancel)
    results = []
    for row, cutoff in zip(rows[block], cutoffs[block].tolist(), strict=True):
        if cancel is not None and cancel.is_set():
            raise InterruptedError("the batch was cancelled")
        results.append(solve_within(problem.replace(profit=row), limits.restarted(), cutoff))
    return results


def _as_batch(problem: Problem, results: Sequence[Result]) -> BatchResult:
    has_copies = problem.copies is not None
    return batch_of(results, len(problem.mean), has_copies=has_copies)
