"""`ckp.solve`: checks the call, calibrates a problem from samples, and runs the exact engine."""

from numpy.typing import ArrayLike

from ckp._base.checks import lower_limit
from ckp._base.public import public
from ckp._base.types import Numbers
from ckp._engine.cutoff import optimise_above
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, NO_CUTOFF, Limits, start_limits
from ckp._engine.optimise import optimise
from ckp._model.assessment import selection
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity, has_fixed_work
from ckp._model.result import Result


@public
def solve(
    problem: Problem,
    *,
    cutoff: float | None = None,
    start: Result | ArrayLike | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Result:
    """Finds the most profitable selection that fits, and proves it the best.

    A search that meets a limit returns the best selection so far, and a valid bound. A problem
    from samples is calibrated first.

    Args:
        problem: What to solve.
        cutoff: Look only for more profit than this. If there is proved to be none, the status is
            "cutoff" and `found` is false. A `gap` never hides a selection that beats the cutoff.
            For real profits that proof holds to a relative 1e-9, as "optimal" does.
        start: A result, a mask or counts to begin from. The answer is at least as good, and is the
            start itself if nothing is better. A start that does not fit is ignored.
        time_limit: In seconds. Without one, the search on calibrated samples or on scenarios ends
            after a fixed amount of work, some seconds' worth. Any other goes on to its proof.
        gap: Stop once the bound is within this share of the profit.
        memory_limit: In bytes, for the search itself. 2 GiB by default, and None for no limit.

    >>> solve(Problem([3, 3, 3, 3, 8], [2, 2, 2, 2, 9], [1, 1, 1, 1, 0], capacity=12, z=2)).selected
    [0, 1, 2, 3]
    """
    check_capacity(problem)
    limits = start_limits(time_limit, gap, memory_limit)
    if cutoff is None and start is None:
        return solve_within(problem, limits)
    cutoff = NO_CUTOFF if cutoff is None else lower_limit("cutoff", cutoff)
    hint = None if start is None else selection(problem, start, "start")
    return solve_within(problem, limits, cutoff, hint)


def solve_within(
    problem: Problem, limits: Limits, cutoff: float = NO_CUTOFF, start: Numbers | None = None
) -> Result:
    """Runs `solve` for the command and for batches, which have already started the clock."""
    if has_fixed_work(problem):
        from ckp._calibration.selections import ready_to_solve

        problem, limits = ready_to_solve(problem, limits)
    if cutoff == NO_CUTOFF and start is None:
        return optimise(problem, limits)
    return optimise_above(problem, limits, cutoff, start)
