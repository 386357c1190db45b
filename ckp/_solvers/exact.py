"""`ckp.solve`: checks the call, calibrates a problem from samples, and runs the exact engine."""

from ckp._base.public import public
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.optimise import optimise
from ckp._model.problem import Problem, check_capacity, has_fixed_work
from ckp._model.result import Result


@public
def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Result:
    """Finds the most profitable selection that fits, and proves it the best.

    A search that meets a limit returns the best selection so far, and a valid bound. A problem
    from samples is calibrated first.

    Args:
        problem: What to solve.
        time_limit: In seconds. Without one, the search on calibrated samples or on scenarios ends
            after a fixed amount of work, some seconds' worth. Any other goes on to its proof.
        gap: Stop once the bound is within this share of the profit.
        memory_limit: In bytes, for the search itself. 2 GiB by default, and None for no limit.

    >>> solve(Problem([3, 3, 3, 3, 8], [2, 2, 2, 2, 9], [1, 1, 1, 1, 0], capacity=12, z=2)).selected
    [0, 1, 2, 3]
    """
    check_capacity(problem)
    return solve_within(problem, start_limits(time_limit, gap, memory_limit))


def solve_within(problem: Problem, limits: Limits) -> Result:
    """Runs `solve` for the command and for batches, which have already started the clock."""
    if has_fixed_work(problem):
        from ckp._calibration.selections import ready_to_solve

        problem, limits = ready_to_solve(problem, limits)
    return optimise(problem, limits)
