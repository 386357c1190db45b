"""The paper's linear reformulation in HiGHS, with the cuts of Atamtürk and Narayanan (2008)."""

from time import perf_counter

import numpy as np
from numpy.typing import NDArray

import ckp
from benchmarks.baselines.highs import maximise
from benchmarks.harness import Answer, excess

_MOST_ROOT_CUTS = 30


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    """Adds Edmonds' greedy inequalities as they are violated: first to the LP, then to the MIP.

    SciPy has no callback for lazy constraints, so each cut in the MIP means a new solve.
    """
    deadline, bound = perf_counter() + time_limit, np.inf
    cuts, whole = [problem.mean], False
    while (left := deadline - perf_counter()) > 0:
        x, finished, new_bound = maximise(
            problem.profit, np.array(cuts), problem.capacity, whole, left
        )
        bound = min(bound, new_bound)
        if x is None:
            break
        if whole and excess(problem, x > 0.5) <= 1e-9:
            return Answer(x > 0.5, finished, bound)
        cuts.append(_greedy_cut(problem, x))
        violated = cuts[-1] @ x > problem.capacity + 1e-6
        whole = whole or len(cuts) > _MOST_ROOT_CUTS or not violated
    return Answer(bound=bound)


def _greedy_cut(problem: ckp.Problem, x: NDArray[np.float64]) -> NDArray[np.float64]:
    """The extreme point that x violates most. Ties go by efficiency, as good selections do."""
    order = np.lexsort((problem.mean / np.maximum(problem.profit, 1e-9), -np.round(x, 6)))
    cut = problem.mean.copy()
    cut[order] += problem.z * np.diff(np.sqrt(np.cumsum(problem.std[order] ** 2)), prepend=0)
    return cut
