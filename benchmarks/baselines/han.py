"""The upper bound of Han et al. (2016), reconstructed from Joung and Lee's account of it."""

from time import perf_counter

import numpy as np

import ckp
from benchmarks.harness import Answer


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    """Cuts each deviation into m = 4n pieces, of which the worst m count.

    That is a robust knapsack, and each of its mn − m + 1 subproblems is solved on ckp's kernel.
    Its selection may not fit, so only the bound is claimed.
    """
    deadline, n = perf_counter() + time_limit, len(problem.profit)
    m = 4 * n
    spread, roots = problem.z * problem.std, np.sqrt(np.arange(m + 1) / m)
    shares = np.diff(roots)  # of a deviation, in each piece; they fall
    thresholds = [0.0, *np.sort(np.outer(spread, shares), axis=None)[: m * n - m].tolist()]
    bound = 0.0
    for threshold in thresholds:
        if perf_counter() > deadline:
            return Answer()
        if (capacity := problem.capacity - m * threshold) >= 0:
            above = np.searchsorted(-shares, -threshold / np.maximum(spread, 1e-300))
            weight = problem.mean + np.maximum(spread * roots[above] - above * threshold, 0)
            bound = max(bound, ckp.solve_knapsack(problem.profit, weight, capacity=capacity).bound)
    return Answer(bound=bound, subproblems=len(thresholds))
