"""The proven optimum."""

from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.outcome import conclude
from ckp._engine.profits import finer_units, profit_units
from ckp._engine.search import search
from ckp._model.evaluate import assess
from ckp._model.problem import Problem, check_problem
from ckp._model.result import Result, Status


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Result:
    """Finds the most profitable selection that fits, and proves it the best.

    A search that meets a limit returns the best selection so far, and a valid bound.

    Args:
        problem: What to solve.
        time_limit: In seconds.
        gap: Stop once the bound is within this share of the profit.
        memory_limit: In bytes, for the search itself. 2 GiB by default, and None for no limit.

    >>> solve(Problem([3, 3, 3, 3, 8], [2, 2, 2, 2, 9], [1, 1, 1, 1, 0], capacity=12, z=2)).selected
    [0, 1, 2, 3]
    """
    return solve_within(problem, start_limits(time_limit, gap, memory_limit))


def solve_within(problem: Problem, limits: Limits) -> Result:
    check_problem(problem)
    profits = profit_units(problem)
    while True:
        outcome = search(problem, profits.counts, limits.in_units(profits))
        result = conclude(Result, outcome, profits, limits, assess(problem, outcome.x), problem)
        if result.gap <= limits.gap or result.status is not Status.FEASIBLE or outcome.stop:
            return result
        # The search ran to its end, so the gap that is left is the rounding of real profits.
        finer = None if profits.exact else finer_units(profits, result.profit, result.bound)
        if finer is None:
            return result
        profits = finer
