"""The ordinary knapsack in HiGHS, through scipy.optimize.milp."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp

import ckp
from benchmarks.harness import Answer


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    x, finished, bound = maximise(problem.profit, problem.mean, problem.capacity, True, time_limit)
    return Answer(None if x is None else x > 0.5, finished, bound)


def maximise(
    profit: NDArray[Any], rows: NDArray[Any], capacity: float, whole: bool, time_limit: float
) -> tuple[NDArray[np.float64] | None, bool, float]:
    """Runs HiGHS, and returns its best point, whether that is proven, and an upper bound."""
    result = milp(
        -profit,
        integrality=np.full(len(profit), int(whole)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(rows, -np.inf, capacity),
        options={"time_limit": time_limit, "mip_rel_gap": 0},
    )
    if whole:
        bound = result.mip_dual_bound
    elif result.success:
        bound = result.fun  # a linear program's optimum is its own bound
    else:
        bound = None
    return result.x, result.success, np.inf if bound is None else 1e-6 - bound
